#pragma once

#include <optional>

#include "core/parallel/stop_condition.h"
#include "core/scene/margins.h"
#include "core/scene/problem.h"

namespace insat {

// A new plan keeps within a URDF's soft limits where its ends do, and a stored plan need not.
enum class SoftLimits { kIgnored, kKept };

// A task whose ends rest on the supports that they are within the stated uncertainty of.
//
// The arm's encoders are a better measure than a tape, so such a support is moved to meet a start
// that is at rest. Nothing has measured the goal's support, so the goal is moved onto it. The
// scene's notes say what was moved. Nothing is, unless the scene states a position uncertainty.
class FittedTask {
 public:
  // `problem` is in the request's joint order. The scene must outlive this. Throws InvalidInput.
  FittedTask(const Scene& scene, const Problem& problem, const Margins& margins,
             const StopCondition& stop, SoftLimits soft_limits = SoftLimits::kIgnored);

  const Scene& scene() const { return fitted_ ? *fitted_ : covered_ ? *covered_ : stated_; }
  // As CheckProblem returns it.
  const Problem& problem() const { return problem_; }

 private:
  void MeetStart(double uncertainty);
  // Of GoalsOf(problem()).
  Goal ReachAtGoal(int index, double uncertainty, const Margins& margins,
                   const StopCondition& stop);
  // Replaces the scene with a copy that has this note, and the body moved.
  void Amend(std::string note, int body = 0,
             const Eigen::Vector3d& shift = Eigen::Vector3d::Zero());

  const Scene& stated_;
  std::optional<Scene> covered_;  // With its clouds made solid. `fitted_` borrows its meshes.
  std::optional<Scene> fitted_;
  Problem problem_;
};

}  // namespace insat
