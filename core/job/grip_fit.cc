#include "core/job/grip_fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "core/geometry/contact_pairs.h"
#include "core/geometry/convex.h"
#include "core/model/placement.h"

namespace insat {

std::optional<std::string> ExplainMisfit(const Scene& scene, const Grip& grip) {
  constexpr double kMaxSqueeze = 0.005;  // m: pads give, and a closure is seldom known better.
  // m. A model may lack its fingers, or have them open, so the gripper's frame counts as a part.
  constexpr double kMaxReach = 0.05;

  const mjModel& model = scene.model();
  const DataPtr data = MakeData(model);
  mj_kinematics(&model, data.get());
  const int object = mj_name2id(&model, mjOBJ_BODY, grip.object.c_str());
  const EngineFilter filter(model);
  std::vector<int> held;
  std::vector<int> holding;
  for (int geom = 0; geom < model.ngeom; ++geom) {
    const int body = model.geom_bodyid[geom];
    if (!filter.IsShape(geom) || model.body_weldid[body] != model.body_weldid[object]) continue;
    (body == object ? held : holding).push_back(geom);
  }

  ConvexShapes shapes(model);
  const Eigen::Vector3d gripper =
      BodyFrame(*data, object) *
      Eigen::Vector3d(ToIsometry(grip.placement).inverse().translation());
  const ConvexShape point(std::vector<Eigen::Vector3d>{gripper});
  double nearest = std::numeric_limits<double>::infinity();
  for (const int part : held) {
    const PlacedShape placed{shapes[part], GeomFrame(*data, part)};
    nearest = std::min(nearest, Separate({point, {}}, placed).distance);
    for (const int geom : holding) {
      const double gap = Separate({shapes[geom], GeomFrame(*data, geom)}, placed).distance;
      nearest = std::min(nearest, gap);
      // A hull covers hollows, and a finger may be in one.
      if (gap >= -kMaxSqueeze || !grip.closure || scene.IsApproximate(geom) ||
          scene.IsApproximate(part))
        continue;
      return fmt::format(
          R"(at a closure of {:g}, "{}" would be {:.0f} mm inside "{}". Lower the closure, or move the grasp.)",
          *grip.closure, scene.BodyName(geom), -1000 * gap, grip.object);
    }
  }
  if (nearest <= kMaxReach) return std::nullopt;
  return fmt::format(
      R"(the gripper would close {:.0f} mm away from "{}". A grasp places it in the object's own frame.)",
      1000 * nearest, grip.object);
}

}  // namespace insat
