#include "core/scene/contact_policy.h"

#include <algorithm>

namespace insat {

EngineFilter::EngineFilter(const mjModel& model)
    : model_(model), excludes_(model.exclude_signature, model.exclude_signature + model.nexclude) {
  for (int i = 0; i < model.npair; ++i) {
    explicit_pairs_.emplace(std::minmax(model.pair_geom1[i], model.pair_geom2[i]), i);
    paired_geoms_.insert({model.pair_geom1[i], model.pair_geom2[i]});
  }
}

std::vector<GeomPair> EngineFilter::Candidates() const {
  const auto piece_of = [&](int geom) { return model_.body_weldid[model_.geom_bodyid[geom]]; };
  const auto moves = [&](int geom) { return IsJointed(model_, model_.geom_bodyid[geom]); };
  std::vector<int> shapes;
  for (int geom = 0; geom < model_.ngeom; ++geom) {
    if (IsShape(geom)) shapes.push_back(geom);
  }
  std::vector<int> moving;
  std::copy_if(shapes.begin(), shapes.end(), std::back_inserter(moving), moves);

  std::vector<GeomPair> pairs;
  for (const int other : shapes) {
    for (const int geom : moving) {
      if (moves(other) && (geom <= other || piece_of(geom) == piece_of(other))) continue;
      if (Apply({geom, other}) != Outcome::kNoShapes) pairs.push_back({geom, other});
    }
  }
  return pairs;
}

bool EngineFilter::IsShape(int geom) const {
  return (model_.geom_contype[geom] | model_.geom_conaffinity[geom]) != 0 ||
         paired_geoms_.contains(geom);
}

EngineFilter::Outcome EngineFilter::Apply(GeomPair pair) const {
  const auto [a, b] = pair;
  const auto [low_type, high_type] = std::minmax(model_.geom_type[a], model_.geom_type[b]);
  if (mjCOLLISIONFUNC[low_type][high_type] == nullptr) return Outcome::kNoShapes;
  if (ExplicitPair(pair) >= 0) return Outcome::kCollides;
  if (!IsShape(a) || !IsShape(b)) return Outcome::kNoShapes;
  const auto [first, second] = std::minmax(model_.geom_bodyid[a], model_.geom_bodyid[b]);
  if (excludes_.contains((first << 16) + second)) return Outcome::kExcluded;
  if ((model_.geom_contype[a] & model_.geom_conaffinity[b]) == 0 &&
      (model_.geom_contype[b] & model_.geom_conaffinity[a]) == 0) {
    return Outcome::kContactTypes;
  }
  const int piece_a = model_.body_weldid[first];
  const int piece_b = model_.body_weldid[second];
  const auto parent = [&](int piece) { return model_.body_weldid[model_.body_parentid[piece]]; };
  const bool related =
      piece_a != 0 && piece_b != 0 && (parent(piece_a) == piece_b || parent(piece_b) == piece_a);
  const bool filtered = related && (model_.opt.disableflags & mjDSBL_FILTERPARENT) == 0;
  return filtered ? Outcome::kParentAndChild : Outcome::kCollides;
}

int EngineFilter::ExplicitPair(GeomPair pair) const {
  const auto found = explicit_pairs_.find(std::minmax(pair[0], pair[1]));
  return found == explicit_pairs_.end() ? -1 : found->second;
}

bool IsJointed(const mjModel& model, int body) {
  return model.body_jntnum[model.body_weldid[body]] > 0;
}

bool IsMountedOn(const mjModel& model, int body, int ancestor) {
  while (body > ancestor) body = model.body_parentid[body];
  return ancestor != 0 && body == ancestor;
}

int ObstacleOf(const mjModel& model, int geom) {
  const int root = model.body_rootid[model.geom_bodyid[geom]];
  for (int joint = 0; joint < model.njnt; ++joint) {
    if (model.body_rootid[model.jnt_bodyid[joint]] == root) return 0;
  }
  return root;
}

bool MayLean(const mjModel& model, const std::vector<bool>& may_touch, int geom_a, int geom_b) {
  int moving = model.geom_bodyid[geom_a];
  int fixed = model.geom_bodyid[geom_b];
  if (!IsJointed(model, moving)) std::swap(moving, fixed);
  return may_touch[geom_a] && may_touch[geom_b] && IsJointed(model, moving) &&
         model.body_weldid[fixed] == 0 && !IsMountedOn(model, moving, fixed);
}

std::vector<CollisionPair> ListCollisionPairs(const mjModel& model,
                                              const std::vector<bool>& may_touch,
                                              const std::vector<GeomPair>& unsimulated) {
  const EngineFilter filter(model);
  const std::set<GeomPair> added(unsimulated.begin(), unsimulated.end());
  std::vector<CollisionPair> pairs;
  for (const GeomPair pair : filter.Candidates()) {
    const bool simulated = filter.Apply(pair) == EngineFilter::Outcome::kCollides;
    if (!simulated && !added.contains(pair)) continue;
    const auto [geom, other] = pair;
    pairs.push_back({.geom = geom,
                     .other = other,
                     .other_is_fixed = !IsJointed(model, model.geom_bodyid[other]),
                     .allowed = simulated && MayLean(model, may_touch, geom, other),
                     .simulated = simulated,
                     .explicit_pair = filter.ExplicitPair(pair)});
  }
  return pairs;
}

}  // namespace insat
