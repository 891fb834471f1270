#pragma once

#include <Eigen/Core>
#include <functional>
#include <string>
#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/rules/fault.h"
#include "core/rules/replay_record.h"
#include "core/scene/problem.h"
#include "core/scene/trajectory.h"

namespace insat {

inline constexpr double kHoldTime = 0.5;     // s for which a replay holds the last point.
inline constexpr double kShortWindow = 0.1;  // s over which accelerations and forces are averaged.
inline constexpr double kImpactWindow = 0.02;  // s over which the force of a landing is.
// In torque limits: what feedback or an end stop may add, and the change in one step.
inline constexpr double kMaxStrayTorque = 0.05;
inline constexpr double kRoundingSlack = 1 + 1e-9;  // A bound may be passed by this factor.
inline constexpr double kMaxOvershoot = 1;          // rad or m
inline constexpr std::size_t kMaxPairsNamed = 20;   // In the faults of one check.

// With a column for each point of a plan.
Eigen::MatrixXd ColumnsOf(const Trajectory& plan, Eigen::VectorXd TrajectoryPoint::*member);

// By point of a plan: does its replay touch nothing within `window` (s) of it?
std::vector<bool> ContactFreePoints(const Trajectory& plan, const Replay& replay,
                                    double window = kShortWindow);

// How strictly a replay is held to the rules. The defaults are the rules as they stand.
struct VerifySettings {
  double tolerance_share = 1;  // Of each tolerance.
  double limit_share = 1;      // Of each limit on velocity, acceleration and force.
  // Are a slide's tolerances scaled by Scene::tolerance_scale()? If not, they are a hinge's
  // figures.
  bool scale_slides = false;
  // m from what may not be touched, or half of the gap at an end of the plan if that is less.
  double min_gap = 0;
  // Must a pair that the replay never pressed together stay apart between its steps too?
  bool forbid_unseen_contact = false;
  bool acceleration_at_each_point = false;  // The first release's plans do not keep it there.
  double clearance_slack = 0.0005;  // m by which the replay, but not the plan, may cut a clearance.
  bool limit_impacts = false;       // Must forces keep their limits over kImpactWindow too?
};

// One replay of a well-formed plan, and the faults that the rules have found in it so far.
struct Verification {
  // By joint, the share that may be used of a tolerance that is given for a hinge.
  Eigen::VectorXd Tolerance(double for_a_hinge) const;
  // By joint, the same for kMaxStrayTorque.
  Eigen::VectorXd StrayTorque() const;
  // How much of a limit may be used. That is more than its share if an end of the plan needs more.
  double Allowed(double limit, double at_an_end) const;

  // These have a column for each step of the replay,
  Eigen::MatrixXd Positions() const { return replay.state.topRows(scene.joint_count()); }
  Eigen::MatrixXd Velocities() const { return replay.state.bottomRows(scene.joint_count()); }
  // and this for each point of the plan.
  Eigen::MatrixXd Planned(Eigen::VectorXd TrajectoryPoint::*member) const {
    return ColumnsOf(plan, member);
  }

  // Calls visit(poses, time_of) for the plan's points and then for its replay's steps, unless the
  // first adds a fault. time_of(column) is in seconds.
  template <typename Visit>
  void ForPlanAndReplay(const Visit& visit) {
    using TimeOf = std::function<double(int)>;
    const std::size_t before = faults.size();
    visit(Planned(&TrajectoryPoint::position), TimeOf([this](int k) { return plan[k].time; }));
    if (faults.size() > before) return;
    visit(Positions(), TimeOf([this](int k) { return k * replay.step_time; }));
  }

  // By joint, how far the plan's points go beyond all that the replay reached.
  Eigen::VectorXd Overshoot() const;
  // Those points, which an arm under position control follows. Only the first if one is past
  // kMaxOvershoot, which is a fault in itself: the way to it could take for ever to prove.
  Eigen::MatrixXd PlannedPath() const;

  // By joint, the largest acceleration (1) or jerk (2) from one point to the next, where the arm
  // touches nothing. Coming to rest after the last point counts too.
  Eigen::VectorXd PeakFreeRate(int order) const;

  // Adds a fault for each joint whose value is over its bound. `what` names the value.
  void Require(Rule rule, const char* what, const Eigen::VectorXd& values,
               const Eigen::VectorXd& bounds);
  // Adds a fault that says `what` of the bodies of two geoms, unless they have one for this rule.
  void FaultPair(Rule rule, int geom, int other, const std::string& what);

  const Scene& scene;
  const Problem& problem;
  const Trajectory& plan;
  const Replay& replay;
  const VerifySettings& settings;
  const StopCondition& stop;  // A check that it cuts short proves nothing.
  std::vector<Fault> faults;
  int goal = 0;  // Which of GoalsOf(problem) the plan is held to.
};

}  // namespace insat
