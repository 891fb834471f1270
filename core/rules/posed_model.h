#pragma once

#include <Eigen/Core>

#include "core/geometry/link_frame.h"
#include "core/scene/problem.h"

namespace insat {

// Measures a motion against a task by MuJoCo's own kinematics, as the verifier must. A motion has a
// pose in each column, and goals and lines are as CheckProblem returns them.
class PosedModel {
 public:
  // The scene must outlive it.
  explicit PosedModel(const Scene& scene) : scene_(scene), data_(MakeData(scene.model())) {}

  Frame FrameAt(const LinkFrame& frame, const VectorView& pose);

  // How far a pose is from a goal, in the goal's tolerances.
  double Miss(const Goal& goal, const VectorView& pose);

  // How a motion keeps to a straight stretch, which runs from where its frame is in the pose `end`.
  struct Straightness {
    double deviation = 0;  // m: the furthest that it is from the half-line,
    int worst = 0;         // in this column.
    double length = 0;     // m: how far along the stretch it gets.
  };
  Straightness Measure(const StraightLine& line, bool is_retreat, const VectorView& end,
                       const Eigen::MatrixXd& motion);
  // How far a motion is off its approach, or short of it, in the line's tolerances.
  double MissOfApproach(const StraightLine& line, const Eigen::MatrixXd& motion);

 private:
  const Scene& scene_;
  DataPtr data_;
};

// The unit vector that points along a straight stretch, from the end at which its frame is `frame`.
Eigen::Vector3d Outward(const StraightLine& line, bool is_retreat, const Frame& frame);

// Which of GoalsOf(problem) the motion comes nearest to meeting, its approach included.
int ChooseGoal(const Scene& scene, const Problem& problem, const Eigen::MatrixXd& motion);

}  // namespace insat
