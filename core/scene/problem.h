#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/scene/goal_pose.h"
#include "core/scene/path_rules.h"
#include "core/scene/scene.h"

namespace insat {

// A goal besides a problem's own. Its fields mean what that one's do.
struct Goal {
  Eigen::VectorXd position;
  double tolerance = 0;
  std::optional<GoalPose> pose = {};
  bool tolerance_is_default = false;
  std::map<std::string, double> joints = {};
  std::string state = {};
  std::optional<StraightLine> approach = {};
};

// Where the arm is and where it should go.
struct Problem {
  Eigen::VectorXd start_position;
  Eigen::VectorXd start_velocity;  // Empty means at rest.
  Eigen::VectorXd goal_position;
  double goal_tolerance = 0;               // For every joint. 0 means 0.02.
  std::optional<GoalPose> goal_pose;       // In place of `goal_position`.
  bool goal_tolerance_is_default = false;  // Set by CheckProblem.
  // Either of these may stand in place of a position: joints by name, or a state of the model.
  std::map<std::string, double> start_joints = {};
  std::map<std::string, double> goal_joints = {};
  std::string start_state = {};
  std::string goal_state = {};
  std::vector<std::string> notes = {};  // Set by CheckProblem, for the user.
  std::vector<Constraint> constraints = {};
  std::optional<StraightLine> retreat = {};   // The first stretch,
  std::optional<StraightLine> approach = {};  // and the last.
  std::vector<Goal> waypoints = {};           // To pass through, in order.
  std::vector<Goal> other_goals = {};         // Any of these would do as well.
};

// The problem's own goal.
Goal GoalOf(const Problem& problem);
void SetGoal(Goal goal, Problem& problem);
// That, and then its other goals.
std::vector<Goal> GoalsOf(const Problem& problem);
// What the request calls one of those.
std::string GoalField(int index);

// Has it a retreat, a waypoint or an approach?
bool HasItinerary(const Problem& problem);

// Takes a problem in the request's joint order and returns it in the model's, with its defaults
// filled in, its names resolved, the joints that follow others added, and each endless joint's goal
// the short way round from its start. Throws InvalidInput.
Problem CheckProblem(const Scene& scene, const Problem& problem);

// By joint, how near its goal a new plan must end. A tolerance that was stated holds for every
// joint, and the default is tighter for a slide. `problem` is as CheckProblem returns it.
Eigen::VectorXd PlannedGoalTolerance(const Scene& scene, const Problem& problem);
Eigen::VectorXd PlannedGoalTolerance(const Scene& scene, const Goal& goal);

// `goal`, with each endless joint the short way round from `start`.
Eigen::VectorXd NearestTurn(const Scene& scene, const Eigen::VectorXd& start, Eigen::VectorXd goal);

}  // namespace insat
