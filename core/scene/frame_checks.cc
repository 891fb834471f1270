#include "core/scene/frame_checks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/model/errors.h"
#include "core/scene/frames.h"

namespace insat {

NamedFrame FindMovingFrame(const Scene& scene, const std::string& field, const std::string& link) {
  const mjModel& model = scene.model();
  std::vector<std::string> moving;
  for (int body = 1; body < model.nbody; ++body) {
    const char* name = mj_id2name(&model, mjOBJ_BODY, body);
    if (name != nullptr && model.body_weldid[body] != 0) moving.emplace_back(name);
  }
  return FindFrame(field + ".link", link, "moving body", moving, scene.parts().frames);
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
  constexpr double kMinTolerance = 1e-12;
  tolerance = tolerance == 0 ? fallback : std::max(tolerance, kMinTolerance);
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
