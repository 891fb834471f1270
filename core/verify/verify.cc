#include "core/verify/verify.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/geometry/pose_error.h"
#include "core/verify/replay.h"
#include "core/rules/tolerances.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// With a margin, a plan may use this share of a tolerance, and this share of a machine's limit.
constexpr double kToleranceShare = 0.85;
constexpr double kLimitShare = 0.98;
constexpr double kDisturbedTolerance = 2.5;
constexpr std::size_t kMaxPairsNamed = 20;

bool WellFormed(const Trajectory& plan, Eigen::Index n) {
  const auto fits = [](const auto& values, Eigen::Index rows, Eigen::Index columns) {
    return values.rows() == rows && values.cols() == columns && values.allFinite();
  };
  double earlier = -1;
  for (const TrajectoryPoint& point : plan) {
    if (!(point.time > earlier) || !fits(point.position, n, 1) || !fits(point.velocity, n, 1) ||
        !fits(point.torque, n, 1) || !fits(point.gain, n, 2 * n)) {
      return false;
    }
    earlier = point.time;
  }
  return !plan.empty() && plan[0].time == 0 && earlier <= kMaxPlanDuration;
}

VectorXd RowPeaks(const MatrixXd& values) { return values.cwiseAbs().rowwise().maxCoeff(); }

VectorXd StartState(const Problem& problem) {
  VectorXd state(2 * problem.start_position.size());
  state << problem.start_position, problem.start_velocity;
  return state;
}

class Inspector {
 public:
  Inspector(const Scene& scene, const Problem& problem, const Trajectory& plan,
            const Replay& replay, double tolerance_share, double limit_share)
      : scene_(scene),
        limits_(scene.limits()),
        problem_(problem),
        plan_(plan),
        replay_(replay),
        n_(scene.joint_count()),
        tolerance_share_(tolerance_share),
        limit_share_(limit_share) {}

  bool Arrives() {
    CheckArrival();
    CheckContacts();
    return faults_.empty();
  }

  std::vector<Fault> Run() {
    Arrives();
    CheckLimits();
    CheckContactForces();
    CheckTruthfulness();
    CheckDrivability();
    return std::move(faults_);
  }

 private:
  void Require(Rule rule, const char* what, const VectorXd& values, const VectorXd& bounds) {
    for (int joint = 0; joint < n_; ++joint) {
      if (values[joint] <= bounds[joint] * kRoundingSlack) continue;
      faults_.push_back({rule, fmt::format("{}: {} is {:.4g}, over {:.4g}", scene_.JointName(joint),
                                           what, values[joint], bounds[joint])});
    }
  }

  VectorXd Tolerance(double bound) const {
    return VectorXd::Constant(n_, tolerance_share_ * bound);
  }
  VectorXd StrayTorque() const { return tolerance_share_ * kMaxStrayTorque * limits_.torque; }

  // By joint, the largest value of measure(point).
  template <typename Measure>
  VectorXd PlanPeak(const Measure& measure) const {
    VectorXd peak = measure(plan_[0]);
    for (const TrajectoryPoint& point : plan_) peak = peak.cwiseMax(measure(point));
    return peak;
  }

  void CheckArrival() {
    const MatrixXd held =
        replay_.state.rightCols(std::clamp(replay_.StepsIn(kHoldTime), 1, replay_.steps()));
    if (problem_.goal_pose) {
      CheckGoalPose(*problem_.goal_pose, held.topRows(n_));
    } else {
      VectorXd miss = VectorXd::Zero(n_);
      for (const auto& state : held.colwise()) {
        const VectorXd goal = NearestTurn(scene_, state.head(n_), problem_.goal_position);
        miss = miss.cwiseMax((state.head(n_) - goal).cwiseAbs());
      }
      Require(Rule::kGoal, "the distance from the goal during the hold", miss,
              Tolerance(problem_.goal_tolerance));
    }
    Require(Rule::kRest, "the speed during the hold", RowPeaks(held.bottomRows(n_)),
            Tolerance(kRestingSpeed));
  }

  void CheckGoalPose(const GoalPose& goal, const MatrixXd& held) {
    const mjModel& model = scene_.model();
    const DataPtr data = MakeData(model);
    double distance = 0;
    double angle = 0;
    for (const auto& position : held.colwise()) {
      JointArray(model, data->qpos) = position;
      mj_kinematics(&model, data.get());
      const PoseError error = MeasurePose(model, *data, goal);
      distance = std::max(distance, error.shift.norm());
      angle = std::max(angle, error.turn.norm());
    }
    if (distance > tolerance_share_ * goal.position_tolerance ||
        angle > tolerance_share_ * goal.angle_tolerance) {
      faults_.push_back(
          {Rule::kGoal,
           fmt::format(R"("{}" is {:.1f} mm and {:.3f} rad from its goal during the hold)",
                       goal.link, 1000 * distance, angle)});
    }
  }

  void CheckLimits() {
    Require(Rule::kTorqueLimit, "the planned torque",
            PlanPeak([](const TrajectoryPoint& p) -> VectorXd { return p.torque.cwiseAbs(); }),
            limits_.torque);

    // A start that is already inside the margin is no fault of the plan.
    const MatrixXd velocity = replay_.state.bottomRows(n_);
    Require(Rule::kVelocityLimit, "the speed", PlanPeak([](const TrajectoryPoint& p) -> VectorXd {
                                                 return p.velocity.cwiseAbs();
                                               }).cwiseMax(RowPeaks(velocity)),
            (limit_share_ * limits_.velocity)
                .cwiseMax(problem_.start_velocity.cwiseAbs() / limit_share_)
                .cwiseMin(limits_.velocity));
    Require(Rule::kAccelerationLimit, "the acceleration",
            PeakMean(Changes(velocity), replay_.StepsIn(kShortWindow)) / replay_.step_time,
            limit_share_ * limits_.acceleration);

    const auto overrun = [&](const VectorXd& q) -> VectorXd {
      return (q - limits_.upper).cwiseMax(limits_.lower - q);
    };
    const MatrixXd position = replay_.state.topRows(n_);
    Require(Rule::kPositionLimit, "the travel past its range",
            PlanPeak([&](const TrajectoryPoint& p) { return overrun(p.position); })
                .cwiseMax(overrun(position.rowwise().maxCoeff()))
                .cwiseMax(overrun(position.rowwise().minCoeff())),
            Tolerance(kRangeSlack));
    Require(Rule::kEndStop, "the torque from its end stop",
            PeakMean(replay_.stop_torque, replay_.StepsIn(kHoldTime)), StrayTorque());
  }

  void CheckContacts() {
    const int* body_of = scene_.model().geom_bodyid;
    std::set<std::pair<int, int>> named;  // Bodies.
    const Touch* deepest = nullptr;
    const auto names = [&](const Touch& touch) {
      return fmt::format(R"("{}" and "{}")", scene_.BodyName(touch.geom),
                         scene_.BodyName(touch.other));
    };
    for (const Touch& touch : replay_.touches) {
      if (!scene_.ContactAllowed(touch.geom, touch.other) && named.size() < kMaxPairsNamed &&
          named.emplace(body_of[touch.geom], body_of[touch.other]).second) {
        faults_.push_back({Rule::kForbiddenContact, names(touch) + " touch, and may not"});
      }
      if (deepest == nullptr || touch.depth > deepest->depth) deepest = &touch;
    }
    if (deepest != nullptr && deepest->depth > tolerance_share_ * kMaxPenetration) {
      faults_.push_back({Rule::kPenetration, fmt::format("{} overlap by {:.1f} mm", names(*deepest),
                                                         1000 * deepest->depth)});
    }
  }

  void CheckContactForces() {
    std::vector<const Touch*> all;
    std::map<int, std::vector<const Touch*>> by_support;
    for (const Touch& touch : replay_.touches) {
      all.push_back(&touch);
      by_support[touch.other].push_back(&touch);
    }
    const auto require = [&](const std::string& what, const auto& touches, double limit) {
      const double peak = PeakForce(touches, replay_.StepsIn(kShortWindow));
      if (peak <= limit_share_ * limit) return;
      faults_.push_back(
          {Rule::kContactForce, fmt::format("the force on {} is {:.1f} N, over {:.1f} N", what,
                                            peak, limit_share_ * limit)});
    };
    for (const auto& [support, touches] : by_support) {
      require('"' + scene_.BodyName(support) + '"', touches, scene_.ContactForceLimit(support));
    }
    require("all contacts", all, scene_.contact_force_limit());
  }

  void CheckTruthfulness() {
    Require(Rule::kStart, "the first point's distance from the start",
            (plan_[0].position - problem_.start_position)
                .cwiseAbs()
                .cwiseMax((plan_[0].velocity - problem_.start_velocity).cwiseAbs()),
            Tolerance(kMaxStartError));
    const VectorXd error = RowPeaks(replay_.state - replay_.planned_state);
    Require(Rule::kPositionError, "the distance from the planned position", error.head(n_),
            Tolerance(kMaxPositionError));
    Require(Rule::kVelocityError, "the distance from the planned velocity", error.tail(n_),
            Tolerance(kMaxVelocityError));
    const MatrixXd feedback = replay_.torque - replay_.planned_torque;
    Require(Rule::kFeedbackTorque, "the RMS feedback torque",
            PeakMean(feedback.cwiseAbs2(), replay_.StepsIn(kHoldTime)).cwiseSqrt(), StrayTorque());
  }

  void CheckDrivability() {
    const MatrixXd changes = Changes(replay_.torque);
    Require(Rule::kTorqueChatter, "the RMS change of torque in a step",
            changes.rowwise().norm() / std::sqrt(std::max<Eigen::Index>(changes.cols(), 1)),
            StrayTorque());
    Require(Rule::kPositionGain, "the position gain",
            PlanPeak([&](const TrajectoryPoint& p) { return RowPeaks(p.gain.leftCols(n_)); }),
            kMaxPositionGain * limits_.torque);
    Require(Rule::kVelocityGain, "the velocity gain",
            PlanPeak([&](const TrajectoryPoint& p) { return RowPeaks(p.gain.rightCols(n_)); }),
            kMaxVelocityGain * limits_.torque);
  }

  static MatrixXd Changes(const MatrixXd& values) {
    return values.rightCols(values.cols() - 1) - values.leftCols(values.cols() - 1);
  }

  const Scene& scene_;
  const JointLimits& limits_;
  const Problem& problem_;
  const Trajectory& plan_;
  const Replay& replay_;
  int n_;
  double tolerance_share_;
  double limit_share_;
  std::vector<Fault> faults_;
};

}  // namespace

Verdict Verify(const Scene& scene, const Problem& problem, const Trajectory& plan, Margin margin,
               const StopCondition& stop) {
  if (!WellFormed(plan, scene.joint_count())) {
    return {{{Rule::kWellFormed,
              fmt::format("a plan needs finite values for each of the {} joints, at times that "
                          "rise strictly from 0 to at most {} s",
                          scene.joint_count(), kMaxPlanDuration)}}};
  }
  const Replay replay = ReplayPlan(scene, StartState(problem), plan, kHoldTime, stop);
  if (!replay.complete) return {{{Rule::kSimulates, "the simulation did not run to its end"}}};
  const bool some = margin == Margin::kSome;
  Inspector inspector(scene, problem, plan, replay, some ? kToleranceShare : 1,
                      some ? kLimitShare : 1);
  return {inspector.Run(), ReportMotion(scene, replay)};
}

bool Survives(const Scene& scene, const Problem& problem, const Trajectory& plan,
              const Disturbance& disturbance, const StopCondition& stop) {
  const ModelPtr model = Disturb(scene, disturbance);
  const Replay replay = ReplayPlan(scene, StartState(problem), plan, kHoldTime, stop,
                                   {.model = model.get(), .delay_steps = 1});
  return replay.complete &&
         Inspector(scene, problem, plan, replay, kDisturbedTolerance, 1).Arrives();
}

}  // namespace insat
