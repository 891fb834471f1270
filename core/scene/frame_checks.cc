#include "core/scene/frame_checks.h"

#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "core/model/errors.h"
#include "core/model/placement.h"
#include "core/scene/frames.h"

namespace insat {

void ResolveLink(const Scene& scene, const std::string& field, std::string& link,
                 Placement& offset) {
  const mjModel& model = scene.model();
  std::vector<std::string> moving;
  for (int body = 1; body < model.nbody; ++body) {
    const char* name = mj_id2name(&model, mjOBJ_BODY, body);
    if (name != nullptr && model.body_weldid[body] != 0) moving.emplace_back(name);
  }
  const NamedFrame frame =
      FindFrame(field + ".link", link, "moving body", moving, scene.parts().frames);
  link = frame.link;
  offset = frame.placement * offset;
}

void MakeUnit(const std::string& field, std::span<double> values) {
  Eigen::Map<Eigen::VectorXd> vector(values.data(), std::ssize(values));
  if (!vector.allFinite() || vector.isZero(0)) {
    throw InvalidInput(field, fmt::format("is [{}], and must be finite and not all zero",
                                          fmt::join(values, ", ")));
  }
  vector /= vector.stableNorm();
}

void FillTolerance(const std::string& field, double fallback, double& tolerance) {
  if (!std::isfinite(tolerance) || tolerance < 0) {
    throw InvalidInput(field, fmt::format("is {} and must be finite and not negative", tolerance));
  }
  if (tolerance == 0) tolerance = fallback;
}

void CheckOrientation(const std::string& field, std::optional<std::array<double, 4>>& orientation,
                      std::optional<AxisGoal>& axis, double& angle_tolerance) {
  constexpr double kDefaultAngleTolerance = 0.05;  // rad
  if (orientation && axis) {
    throw InvalidInput(field + ".axis", "cannot be given together with an orientation");
  }
  if (orientation) MakeUnit(field + ".orientation", *orientation);
  if (axis) {
    MakeUnit(field + ".axis.axis", axis->axis);
    MakeUnit(field + ".axis.direction", axis->direction);
  }
  FillTolerance(field + ".angle_tolerance", kDefaultAngleTolerance, angle_tolerance);
}

}  // namespace insat
