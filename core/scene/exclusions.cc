#include "core/scene/exclusions.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <random>
#include <set>
#include <span>

#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/model/spec_access.h"

namespace insat {
namespace {

// Links that are apart in 1% of poses are mistaken for overlapping 4 times in 100,000.
constexpr int kOverlapPoses = 1000;

using GeomPair = std::pair<int, int>;

void Exclude(mjSpec& model, const std::string& first, const std::string& second) {
  const mjsExclude* exclude = mjs_addExclude(&model);
  mjs_setString(exclude->bodyname1, first.c_str());
  mjs_setString(exclude->bodyname2, second.c_str());
}

// The ancestor that is a child of the world.
const mjsBody* RootOf(const mjsBody* body) {
  while (ParentOf(body) != nullptr && ParentOf(ParentOf(body)) != nullptr) body = ParentOf(body);
  return body;
}

void SetRandomPose(const mjModel& model, mjData& data, std::mt19937& random) {
  for (std::ptrdiff_t joint = 0; joint < model.njnt; ++joint) {
    const bool limited = model.jnt_limited[joint];
    const double lower = limited ? model.jnt_range[2 * joint] : -std::numbers::pi;
    const double upper = limited ? model.jnt_range[2 * joint + 1] : std::numbers::pi;
    data.qpos[joint] = std::uniform_real_distribution(lower, upper)(random);
  }
  mj_kinematics(&model, &data);
}

std::set<GeomPair> FindPermanentOverlaps(const mjModel& model) {
  const std::unique_ptr<mjData, void (*)(mjData*)> data(mj_makeData(&model), mj_deleteData);
  std::mt19937 random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): one model, one answer.
  SetRandomPose(model, *data, random);
  mj_collision(&model, data.get());
  std::set<GeomPair> overlaps;
  for (const mjContact& contact : std::span(data->contact, data->ncon)) {
    const auto [a, b] = contact.geom;
    const bool one_robot =
        model.body_rootid[model.geom_bodyid[a]] == model.body_rootid[model.geom_bodyid[b]];
    if (one_robot && contact.dist < 0) overlaps.emplace(a, b);
  }
  for (int pose = 1; pose < kOverlapPoses && !overlaps.empty(); ++pose) {
    SetRandomPose(model, *data, random);
    std::erase_if(overlaps, [&](const GeomPair& pair) {
      return mj_geomDistance(&model, data.get(), pair.first, pair.second, 0, nullptr) >= 0;
    });
  }
  return overlaps;
}

}  // namespace

void ExcludeBaseFromFirstLinks(mjSpec& model) {
  const std::vector<mjsBody*> bodies = Bodies(model);
  for (const mjsBody* link : bodies) {
    if (!HasJoint(link) || IsMoving(ParentOf(link))) continue;
    for (const mjsBody* base : bodies) {
      if (!IsMoving(base) && RootOf(base) == RootOf(link))
        Exclude(model, NameOf(base), NameOf(link));
    }
  }
}

void ExcludeRequestedPairs(mjSpec& model, const std::vector<BodyPair>& pairs,
                           std::vector<std::string>& notes) {
  if (pairs.empty()) return;
  const std::vector<std::string> bodies = BodyNames(model);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto& [first, second] = pairs[i];
    const std::string field = fmt::format("scene.ignored_pairs[{}]", i);
    RequireKnownName(field + ".first", first, "body", bodies);
    RequireKnownName(field + ".second", second, "body", bodies);
    if (first == second) throw InvalidInput(field, fmt::format(R"(names "{}" twice)", first));
    Exclude(model, first, second);
    notes.push_back(
        fmt::format(R"(Collisions between "{}" and "{}" are ignored, as asked.)", first, second));
  }
}

bool ExcludePermanentOverlaps(mjSpec& model, const mjModel& compiled,
                              std::vector<std::string>& notes) {
  const auto body_of = [&](int geom) {
    return mj_id2name(&compiled, mjOBJ_BODY, compiled.geom_bodyid[geom]);
  };
  std::set<std::pair<std::string, std::string>> links;
  for (const auto& [a, b] : FindPermanentOverlaps(compiled)) {
    links.emplace(body_of(std::min(a, b)), body_of(std::max(a, b)));
  }
  for (const auto& [first, second] : links) {
    Exclude(model, first, second);
    notes.push_back(fmt::format(R"("{}" and "{}" overlap in all of {} poses tried, so collisions )"
                                "between them are ignored.",
                                first, second, kOverlapPoses));
  }
  return !links.empty();
}

}  // namespace insat
