#include "core/scene/overlaps.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/model/mujoco_arrays.h"
#include "core/parallel/random.h"

namespace insat {
namespace {

bool Touches(const mjModel& model, mjData& data, GeomPair pair) {
  const auto [a, b] = pair;
  const double margin = model.geom_margin[a] + model.geom_margin[b];
  const bool bounded = model.geom_rbound[a] > 0 && model.geom_rbound[b] > 0;  // A plane is not.
  if (bounded && mju_dist3(data.geom_xpos + 3L * a, data.geom_xpos + 3L * b) >
                     model.geom_rbound[a] + model.geom_rbound[b] + margin) {
    return false;
  }
  return mj_geomDistance(&model, &data, a, b, margin, nullptr) < margin;
}

// Drops the candidates that are apart in the pose of `data`.
void KeepOverlapping(const mjModel& model, mjData& data, std::vector<GeomPairs>& candidates) {
  mj_kinematics(&model, &data);
  for (GeomPairs& pairs : candidates) {
    const auto found =
        std::ranges::find_if(pairs, [&](GeomPair pair) { return Touches(model, data, pair); });
    if (found == pairs.end()) {
      pairs.clear();
    } else {
      std::iter_swap(pairs.begin(), found);  // It is the likeliest to overlap in the next pose.
    }
  }
  std::erase_if(candidates, [](const GeomPairs& pairs) { return pairs.empty(); });
}

}  // namespace

std::vector<GeomPairs> OverlapInEveryPose(const mjModel& model, std::vector<GeomPairs> candidates) {
  const DataPtr data = MakeData(model);
  Random random = RandomStream(0, 0, 0);
  for (int pose = 0; pose < kOverlapPoses && !candidates.empty(); ++pose) {
    for (std::ptrdiff_t joint = 0; joint < model.njnt; ++joint) {
      const bool limited = model.jnt_limited[joint];
      data->qpos[joint] =
          std::lerp(limited ? model.jnt_range[2 * joint] : -std::numbers::pi,
                    limited ? model.jnt_range[2 * joint + 1] : std::numbers::pi, Uniform(random));
    }
    KeepOverlapping(model, *data, candidates);
  }
  return candidates;
}

std::vector<GeomPairs> OverlapInReferencePose(const mjModel& model,
                                              std::vector<GeomPairs> candidates) {
  if (candidates.empty()) return candidates;
  const DataPtr data = MakeData(model);
  for (std::ptrdiff_t joint = 0; joint < model.njnt; ++joint) {
    if (!model.jnt_limited[joint]) continue;
    data->qpos[joint] =
        mju_clip(model.qpos0[joint], model.jnt_range[2 * joint], model.jnt_range[2 * joint + 1]);
  }
  KeepOverlapping(model, *data, candidates);
  return candidates;
}

}  // namespace insat
