#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/scene/scene.h"

namespace insat {

// How far a real cell may be from its scene, either way.
struct CellError {
  // m: how far a surface may be from its place. An obstacle that is out by `position` may be a
  // little tilted too.
  double SurfaceShift() const;
  // m: how far the payload's centre of mass may be from its place, along each axis.
  double PayloadShift() const;
  // By joint, the friction that the scene does not know of (N·m), and the error of a drive's
  // torque.
  Eigen::VectorXd JointFriction(const Scene& scene) const;
  Eigen::VectorXd TorqueOffset(const Scene& scene) const;
  // By joint, the error of an encoder (rad or m).
  Eigen::VectorXd EncoderOffset(const Scene& scene) const;
  // s: how late feedback is.
  double Delay() const;

  bool operator==(const CellError&) const = default;

  double position = 0;      // m, of each obstacle along each axis.
  double payload_mass = 0;  // A share of it.
  double friction = 0;      // A share of each surface's.
  double arm = 0;           // The arm's own errors, as a share of those in kRoughCell.
};

// A cell that was measured by hand, and a geared arm. docs/robustness.md gives the figures' basis.
inline constexpr CellError kRoughCell = {
    .position = 0.005, .payload_mass = 0.1, .friction = 0.5, .arm = 1};

// What a plan should withstand: the scene's uncertainty where it is stated, and else kRoughCell.
CellError AimedError(const Scene& scene);

// That, and then the ever smaller errors to settle for. Each has the figures that are stated.
std::vector<CellError> ErrorsToTry(const Scene& scene);

}  // namespace insat
