#include "core/scene/overlaps.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/model/mujoco_arrays.h"
#include "core/parallel/random.h"

namespace insat {
namespace {

struct OverlapTest {
  int poses = kOverlapPoses;
  int max_poses_apart = 0;
  bool with_margins = false;
};

bool Touches(const mjModel& model, mjData& data, GeomPair pair, bool with_margins) {
  const auto [a, b] = pair;
  const double margin = with_margins ? model.geom_margin[a] + model.geom_margin[b] : 0;
  const bool bounded = model.geom_rbound[a] > 0 && model.geom_rbound[b] > 0;  // A plane is not.
  if (bounded && mju_dist3(data.geom_xpos + 3L * a, data.geom_xpos + 3L * b) >
                     model.geom_rbound[a] + model.geom_rbound[b] + margin) {
    return false;
  }
  return mj_geomDistance(&model, &data, a, b, margin, nullptr) <
         (with_margins ? margin : -kFlushDepth);
}

void SetRandomPose(const mjModel& model, Random& random, mjData& data) {
  for (std::ptrdiff_t joint = 0; joint < model.njnt; ++joint) {
    const bool limited = model.jnt_limited[joint];
    data.qpos[joint] =
        std::lerp(limited ? model.jnt_range[2 * joint] : -std::numbers::pi,
                  limited ? model.jnt_range[2 * joint + 1] : std::numbers::pi, Uniform(random));
  }
  mj_kinematics(&model, &data);
}

std::vector<GeomPairs> KeepOverlapping(const mjModel& model, std::vector<GeomPairs> candidates,
                                       const OverlapTest& test) {
  if (candidates.empty()) return candidates;
  const DataPtr data = MakeData(model);
  Random random = RandomStream(0, 0, 0);
  std::vector<int> poses_apart(candidates.size());
  std::size_t left = candidates.size();
  for (int pose = 0; pose < test.poses && left > 0; ++pose) {
    SetRandomPose(model, random, *data);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      GeomPairs& pairs = candidates[i];
      const auto found = std::ranges::find_if(
          pairs, [&](GeomPair pair) { return Touches(model, *data, pair, test.with_margins); });
      if (found != pairs.end()) {
        std::iter_swap(pairs.begin(), found);  // It is the likeliest to overlap in the next pose.
      } else if (!pairs.empty() && ++poses_apart[i] > test.max_poses_apart) {
        pairs.clear();
        --left;
      }
    }
  }
  std::erase_if(candidates, [](const GeomPairs& pairs) { return pairs.empty(); });
  return candidates;
}

}  // namespace

std::vector<GeomPairs> OverlapInEveryPose(const mjModel& model, std::vector<GeomPairs> candidates) {
  return KeepOverlapping(model, std::move(candidates), {});
}

std::vector<GeomPairs> InContactInEveryPose(const mjModel& model,
                                            std::vector<GeomPairs> candidates) {
  return KeepOverlapping(model, std::move(candidates), {.with_margins = true});
}

std::vector<GeomPairs> OverlapInMostPoses(const mjModel& model, std::vector<GeomPairs> candidates) {
  return KeepOverlapping(model, std::move(candidates), {.poses = 99, .max_poses_apart = 49});
}

}  // namespace insat
