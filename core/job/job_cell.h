#pragma once

#include <Eigen/Core>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/job/job.h"
#include "core/job/job_result.h"
#include "core/scene/scene.h"

namespace insat {

// How the meshes of links and payloads collide. See hulls_first.h.
enum class MovingMeshes { kHulls, kSplit };

// Compiles the job's scene in one state. Each loose object that stands is an obstacle that is kept
// off, and the one that is held is a payload of the same name on the gripper. The fingers are held
// at the grip's closure, or open. Throws InvalidInput, and gives null if the work is abandoned.
using CellSource = std::function<std::shared_ptr<const Scene>(const CellState&, MovingMeshes)>;

// Thrown where a CellSource gives null.
struct JobAbandoned : std::exception {};

// Between two steps.
struct JobState {
  int step = 0;  // The next one.
  CellState cell;
  Eigen::VectorXd position;  // Empty before the first step, which begins at the job's start.
};

// What each step of a job does to its cell, and the single-motion task that it poses. The planner
// and the verifier share it. For one thread at a time.
class JobCell {
 public:
  // Both must outlive this. Checks the job's order and its first scene, and throws InvalidInput.
  JobCell(const Job& job, const CellSource& source, MovingMeshes meshes);

  // Checks each step in its scene and filters the clouds, until it is stopped. Call it first.
  // Throws InvalidInput.
  void Prepare(const StopCondition& stop);

  const Job& job() const { return job_; }
  // Does a hull stand in for a mesh in any scene so far?
  bool has_unsplit_mesh() const { return has_unsplit_mesh_; }

  // The cell while the arm moves in the next step. A release has let go by then.
  CellState CellDuring(const JobState& state) const;
  std::shared_ptr<const Scene> SceneOf(const CellState& cell);
  // The same with these meshes, which is not kept. Null if the work is abandoned.
  std::shared_ptr<const Scene> Compile(const CellState& cell, MovingMeshes meshes) const;
  // As SceneOf but for its clouds, with no need to compile it for each placement of its objects. It
  // is for kinematics and statics, and not for simulating.
  std::shared_ptr<const Scene> SketchOf(const CellState& cell);

  // The next step's motion to one of its targets.
  Problem ProblemOf(const JobState& state, int target) const;
  // Where things stand once that motion has ended at the joint positions `end`. No object jumps.
  JobState After(const JobState& state, int target, const Eigen::VectorXd& end);
  // What the gripper picks up, carries or lets go between these two.
  std::optional<HeldObject> ObjectBetween(const JobState& before, const JobState& after);

  // Returns work(), which is about that motion. What it throws names the job's own field.
  template <typename Work>
  auto InStep(int step, int target, const Work& work) const {
    try {
      return work();
    } catch (const InvalidInput& error) {
      throw InTermsOfJob(error, job_.steps[step].kind, step, target);
    }
  }

 private:
  void CheckSteps(const StopCondition& stop);
  void FilterCloudsAtStart(const StopCondition& stop);
  Problem StatedProblem(const JobState& state, int target) const;
  // The scene with the same object held at the same closure, and none of them in its true place.
  std::shared_ptr<const Scene> ModelOf(const std::optional<Grip>& grip);
  Placement GripperAt(const Grip& grip, const Eigen::VectorXd& position);

  const Job& job_;
  const CellSource& source_;
  MovingMeshes meshes_;
  bool has_unsplit_mesh_ = false;
  std::vector<SensedCloud> clouds_;  // Once they are filtered.
  std::vector<std::string> cloud_notes_;
  std::deque<std::pair<CellState, std::shared_ptr<const Scene>>> scenes_;  // The last used first.
};

}  // namespace insat
