#include "clients/cli/identify/contact_forces.h"

#include <Eigen/Geometry>
#include <array>

#include "core/dynamics/bounded_least_squares.h"

namespace insat::identify {
namespace {

// A cone's coefficient is this many times the task's, and this much more.
constexpr double kFrictionFactor = 2;
constexpr double kExtraFriction = 0.2;
// m². Among forces that explain as much, it picks the smallest.
constexpr double kForceWeight = 1e-6;

using ConeEdges = std::array<Eigen::Vector3d, 4>;

ConeEdges EdgesOf(const Touch& touch) {
  const Eigen::Vector3d& normal = touch.contact.normal;
  const Eigen::Vector3d along =
      (kFrictionFactor * touch.friction + kExtraFriction) * normal.unitOrthogonal();
  const Eigen::Vector3d across = normal.cross(along);
  return {normal + along, normal - along, normal + across, normal - across};
}

}  // namespace

ContactForces ExplainByContact(const std::vector<Touch>& touches, const Eigen::VectorXd& relief) {
  if (touches.empty()) return {.unexplained = relief.norm()};
  BoundedLeastSquares problem;
  for (const double torque : relief) problem.AddRow({.offset = -torque, .weight = 1});
  for (const Touch& touch : touches) {
    for (const Eigen::Vector3d& edge : EdgesOf(touch)) {
      problem.AddVariable({.weight = kForceWeight}) = touch.contact.Torque(edge);
    }
  }
  problem.Solve(0);  // If it fails, the forces are zero.
  ContactForces result = {.unexplained = problem.t().norm()};
  Eigen::Index variable = 0;
  for (const Touch& touch : touches) {
    Eigen::Vector3d& force = result.forces.emplace_back(Eigen::Vector3d::Zero());
    for (const Eigen::Vector3d& edge : EdgesOf(touch)) force += problem.x()[variable++] * edge;
  }
  return result;
}

}  // namespace insat::identify
