#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/model/errors.h"
#include "core/model/scene_spec.h"
#include "core/scene/problem.h"

// A job as a user describes it: motions in a row, with a gripper that picks objects up and puts
// them down. Vectors are in the request's joint order.

namespace insat {

inline constexpr std::size_t kMaxJobSteps = 64;
inline constexpr std::size_t kMaxStepTargets = 64;  // A grasp's poses, or a move's other goals.

enum class StepKind { kMove, kGrasp, kRelease };

// One way for a step to end.
struct StepTarget {
  // For a grasp, a place for the gripper in the frame of the object. A release has none.
  Goal goal;
  std::string name = {};
  // For a grasp: from 0 (open) to 1 (shut). Unset, the fingers are planned as open.
  std::optional<double> closure = {};
};

struct JobStep {
  std::string name;
  StepKind kind = StepKind::kMove;
  std::vector<StepTarget> targets;  // Any will do, and the preferred come first.
  std::optional<StraightLine> retreat = {};
  std::vector<Goal> waypoints = {};
  std::vector<Constraint> constraints = {};
  std::string object = {};  // What a grasp picks up.
  double max_drop = 0.005;  // m: how far above its support a release may let go.
};

// An obstacle that some step grasps.
struct LooseObject {
  Placement placement;  // At the job's start.
  double mass = 0;      // kg
};

struct Job {
  Problem start;        // Only what it says of the start counts.
  std::string gripper;  // The link, site or frame that holds objects.
  std::map<std::string, LooseObject> objects;
  std::vector<JobStep> steps;
};

// How the gripper holds an object.
struct Grip {
  std::string object;
  int target = 0;       // Of the step that grasped it.
  Placement placement;  // In the gripper's frame.
  std::optional<double> closure;
};

// What the steps so far have changed in the cell.
struct CellState {
  std::map<std::string, Placement> moved;  // Where each object that has been grasped now is.
  std::optional<Grip> grip;
};

// Throws InvalidInput unless the steps make sense in their order. Their goals need a scene to be
// checked.
void CheckJob(const Job& job);

// Where a loose object is.
const Placement& PlacementOf(const Job& job, const CellState& cell, const std::string& object);

// A pose that is given in the frame `object`, in the frame that `object` is given in.
GoalPose InFrameOfCell(GoalPose pose, const Placement& object);

// Such as `steps[2] ("set it down")`.
std::string DescribeStep(const Job& job, int step);

// `error` is about the single motion that takes a step to its target of this index, and to those
// after it as its other goals. Returns it with the job's own field.
InvalidInput InTermsOfJob(const InvalidInput& error, StepKind kind, int step, int target);

// Likewise for the reason why that motion failed. A field at its head, as in `goal.approach: ...`,
// gets the name that it has within the step.
std::string InTermsOfStep(const std::string& reason, StepKind kind, int target);

// Pairs of a field and what it is called elsewhere.
using FieldNames = std::vector<std::pair<std::string, std::string>>;

// `error`, renamed by the first of `names` that is its field or holds it.
InvalidInput RenameField(const InvalidInput& error, const FieldNames& names);

}  // namespace insat
