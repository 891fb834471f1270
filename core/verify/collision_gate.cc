#include "core/verify/collision_gate.h"

#include <algorithm>

namespace insat {
namespace {

// m. A survey looks this far, and opens the gate to a pair that is nearer than the next figure.
constexpr double kSurveyRange = 0.02;
constexpr double kOpeningGap = 0.003;
constexpr double kSurveyTolerance = 0.001;
// m: within this, MuJoCo's iterative colliders could take a pair that is apart for touching.
constexpr double kColliderError = 0.0005;

// Does a step look for contacts only where it begins, and only within small margins?
bool CanBeGated(const mjModel& model) {
  const auto small = [](const double* values, mjtSize count, double most) {
    return std::all_of(values, values + count, [&](double value) { return value <= most; });
  };
  return model.opt.integrator != mjINT_RK4 && (model.opt.enableflags & mjENBL_OVERRIDE) == 0 &&
         model.opt.ccd_tolerance < kColliderError && small(model.geom_gap, model.ngeom, 0) &&
         small(model.pair_gap, model.npair, 0) &&
         small(model.geom_margin, model.ngeom, kSurveyRange) &&
         small(model.pair_margin, model.npair, kSurveyRange);
}

}  // namespace

CollisionGate::CollisionGate(const GeometryModel& geometry, const mjModel& model)
    : geometry_(geometry),
      model_(model),
      applies_(CanBeGated(model)),
      gated_(CopyAllButMeshes(model)),
      pose_(geometry.tree()),
      broad_(geometry.pair_table()),
      shapes_(model),
      surveyed_(geometry.tree()) {
  for (int body = 0; body < model.nbody; ++body) {
    const Eigen::Vector3d stated = Vector3At(geometry.scene().model().body_pos, body);
    shift_ = std::max(shift_, (Vector3At(model.body_pos, body) - stated).norm());
    gated_->body_contype[body] = gated_->body_conaffinity[body] = 0;
  }
  std::fill_n(gated_->geom_contype, model.ngeom, 0);
  std::fill_n(gated_->geom_conaffinity, model.ngeom, 0);
}

const mjModel& CollisionGate::ModelAt(const VectorView& position) {
  if (!applies_) return model_;
  pose_.Set(position);
  if (room_ < 0 || HasLeftItsRoom()) Survey();
  return *gated_;
}

bool CollisionGate::HasLeftItsRoom() const {
  const PairTable& table = geometry_.pair_table();
  for (std::size_t slot = 0; slot < table.capsules.size(); ++slot) {
    const int link = table.links[slot];
    const double moved = Displacement(table.capsules[slot], surveyed_.link(link), pose_.link(link));
    if (!(moved < room_)) return true;
  }
  return false;
}

void CollisionGate::Open(int geom) {
  const int body = model_.geom_bodyid[geom];
  gated_->body_contype[body] |= gated_->geom_contype[geom] = model_.geom_contype[geom];
  gated_->body_conaffinity[body] |= gated_->geom_conaffinity[geom] = model_.geom_conaffinity[geom];
  open_geoms_.push_back(geom);
}

void CollisionGate::Survey() {
  for (const int geom : open_geoms_) {
    const int body = model_.geom_bodyid[geom];
    gated_->body_contype[body] = gated_->body_conaffinity[body] = 0;
    gated_->geom_contype[geom] = gated_->geom_conaffinity[geom] = 0;
  }
  open_geoms_.clear();
  surveyed_ = pose_;
  broad_.Place(pose_);
  const double range = kSurveyRange + shift_;
  double least = range;
  for (const NearPair& near : broad_.Find({range, range})) {
    const ContactPair& pair = geometry_.pair(near.pair);
    if (!pair.simulated) continue;
    const PlacedShape own{shapes_[pair.geom], pose_.GeomFrame(pair.geom)};
    const Frame other = pose_.GeomFrame(pair.other);
    const Separation slab = model_.geom_type[pair.other] == mjGEOM_PLANE
                                ? SeparateFromPlane(own, other)
                                : Separate(own, {shapes_[pair.other], other},
                                           {.hint = broad_.GuessNormal(model_, pair, near, other),
                                            .wanted = least + pair.margin,
                                            .tolerance = kSurveyTolerance,
                                            .measure_depth = false});
    if (slab.distance - pair.margin > kOpeningGap + shift_) {
      least = std::min(least, slab.distance - pair.margin);
    } else {
      Open(pair.geom);
      Open(pair.other);
    }
  }
  room_ = (least - shift_ - kColliderError) / 2;  // Both geoms of a pair may move.
  gated_->opt.disableflags = model_.opt.disableflags | (open_geoms_.empty() ? mjDSBL_CONTACT : 0);
}

}  // namespace insat
