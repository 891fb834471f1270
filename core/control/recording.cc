#include "core/control/recording.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "core/verify/replay.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kPointTime = 0.01;         // s between a plan's points,
constexpr int kMaxPointNumbers = 350'000;  // unless the plan would then outgrow a 4 MB message.
constexpr double kSmoothingReach = 0.015;   // s to each side, for velocities and torques.
constexpr double kSettlingTime = 0.6;       // s allowed for coming to rest,
constexpr double kSettledSpeed = 0.03;      // which is to be slower than this (rad/s)
constexpr double kSettledDistance = 0.004;  // with less than this still to creep (rad)
constexpr double kSettledTorque = 0.015;    // and to change, in torque limits.
// 1/s: damping over inertia, for a joint's lightest mode. A loop with 5 ms of delay bears this.
constexpr double kDampingRate = 100;
constexpr double kMaxDampingPerStep = 0.4;  // Likewise for each step, should the scene's be long.
constexpr double kMaxDamping = 1.5;         // Torque limits for each rad/s.
constexpr double kMaxStiffness = 60;        // Torque limits for each rad.
constexpr int kEasingKnots = 20;
constexpr int kKnotsPerInertiaSample = 10;
// A sliding contact rattles, and never twice alike, so feedback answers it with noise. The gains
// are turned down where that noise, over this window (s), would pass this share of a torque limit.
constexpr double kChatterWindow = 0.3;
constexpr double kMaxChatter = 0.018;

// A spring and damper on each joint. Unlike gains that couple the joints, these stay stable when
// one joint saturates or a contact comes late.
MatrixXd JointGains(const PlanningContext& context, const Rollout& rollout) {
  const auto arm = context.arms.Borrow();
  const mjModel& scene = context.model().scene().model();
  const Eigen::Index n = rollout.joint_count();
  const double rate = std::min(kDampingRate, kMaxDampingPerStep / scene.opt.timestep);
  VectorXd damping = kMaxDamping * context.model().limits().torque;
  for (int k = 0; k <= rollout.stages(); k += kKnotsPerInertiaSample) {
    arm->SetPosition(rollout.positions().col(k));
    MatrixXd mass = arm->MassMatrix();
    mass.diagonal() -= PlanningModel::kStep * JointArray(scene, scene.dof_damping);
    damping = damping.cwiseMin(rate * mass.inverse().diagonal().cwiseInverse());
  }
  MatrixXd gain = MatrixXd::Zero(n, 2 * n);
  // Critically damped for that lightest mode, counting the joint's own damping.
  const VectorXd stiffness = rate / 4 * (damping + JointArray(scene, scene.dof_damping));
  gain.leftCols(n).diagonal() = -stiffness.cwiseMin(kMaxStiffness * context.model().limits().torque);
  gain.rightCols(n).diagonal() = -damping;
  return gain;
}

// Eases the last poses onto the target, so that feedback closes whatever gap is left.
Trajectory ToTrajectory(const Rollout& rollout, const VectorXd& limit, const MatrixXd& gain) {
  const VectorXd gap =
      rollout.intent.rightCols<1>().topRows(limit.size()) - rollout.positions().rightCols<1>();
  const double easing = std::min(kEasingKnots, rollout.stages());
  Trajectory trajectory;
  for (int k = 0; k <= rollout.stages(); ++k) {
    VectorXd velocity = rollout.velocities().col(k);
    if (k == rollout.stages()) {
      velocity.setZero();
    } else if (k > 0) {  // The long step's velocity is half a step old.
      velocity += (rollout.velocities().col(k + 1) - velocity) / (2 * kStepsPerKnot);
    }
    const double eased = std::max(0.0, 1 - (rollout.stages() - k) / easing);
    trajectory.push_back({k * kKnotTime, rollout.positions().col(k) + eased * gap, velocity,
                          rollout.torques().col(k).cwiseProduct(limit), gain});
  }
  return trajectory;
}

// The mean of the columns about `center`, weighted as linear interpolation will spread it again.
VectorXd TentMean(const MatrixXd& values, int center, int reach) {
  VectorXd sum = VectorXd::Zero(values.rows());
  double total = 0;
  const int last = std::min(center + reach - 1, static_cast<int>(values.cols()) - 1);
  for (int k = std::max(center - reach + 1, 0); k <= last; ++k) {
    const double weight = reach - std::abs(k - center);
    sum += weight * values.col(k);
    total += weight;
  }
  return sum / total;
}

// The step from which the arm stays at rest.
int SettlingStep(const Replay& replay, const VectorXd& limit, const MatrixXd& gain) {
  const Eigen::Index n = replay.torque.rows();
  const auto settled = [&](int k) {
    const VectorXd to_go = replay.state.rightCols<1>() - replay.state.col(k);
    return replay.state.col(k).tail(n).lpNorm<Eigen::Infinity>() < kSettledSpeed &&
           to_go.head(n).lpNorm<Eigen::Infinity>() < kSettledDistance &&
           (gain.leftCols(n) * to_go.head(n)).cwiseQuotient(limit).lpNorm<Eigen::Infinity>() <
               kSettledTorque;
  };
  int step = replay.steps() - 1;
  while (step > 1 && settled(step - 1)) --step;
  return step;
}

// The plan that tells what happened in `replay`.
Trajectory Record(const Replay& replay, const VectorXd& limit, const MatrixXd& gain) {
  const Eigen::Index n = limit.size();
  const int end = SettlingStep(replay, limit, gain);
  const auto most_points = static_cast<int>(kMaxPointNumbers / (n * (2 * n + 3)) + 1);
  const int stride = std::max(replay.StepsIn(kPointTime), end / most_points + 1);
  const int reach = std::max(stride, replay.StepsIn(kSmoothingReach));
  const auto torque_at = [&](int k) -> VectorXd {
    return TentMean(replay.torque, k, reach).cwiseMax(-limit).cwiseMin(limit);
  };
  MatrixXd velocity(n, replay.steps());
  for (int k = 0; k < replay.steps(); ++k) {
    velocity.col(k) = TentMean(replay.state, k, std::min(reach, k + 1)).tail(n);
  }
  const MatrixXd chatter = (limit.cwiseInverse().asDiagonal() * gain.rightCols(n) *
                           (replay.state.bottomRows(n) - velocity))
                              .cwiseAbs2();

  Trajectory plan;
  for (int k = 0; k < std::min(end + stride, replay.steps()); k += stride) {
    const VectorXd noise = TentMean(chatter, k, replay.StepsIn(kChatterWindow) + 1).cwiseSqrt();
    const VectorXd share = kMaxChatter / noise.array().max(kMaxChatter);
    plan.push_back({k * replay.step_time, replay.state.col(k).head(n), velocity.col(k),
                    torque_at(k), share.asDiagonal() * gain});
  }
  if (plan.size() > 1) {  // The last point is held, so it must be the equilibrium.
    plan.back().position = replay.state.rightCols<1>().topRows(n);
    plan.back().velocity.setZero();
    plan.back().torque = torque_at(replay.steps() - 1);
  }
  return plan;
}

}  // namespace

std::optional<Trajectory> RecordPlan(const PlanningContext& context, const Rollout& rollout) {
  const Scene& scene = context.model().scene();
  const VectorXd& limit = context.model().limits().torque;
  const MatrixXd gain = JointGains(context, rollout);
  const Replay replay = ReplayPlan(scene, rollout.states.col(0).head(2 * rollout.joint_count()),
                                   ToTrajectory(rollout, limit, gain), kSettlingTime, context.stop);
  context.arms.steps += replay.steps();
  if (!replay.complete) return std::nullopt;
  return Record(replay, limit, gain);
}

}  // namespace insat
