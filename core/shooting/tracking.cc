#include "core/shooting/tracking.h"

#include <algorithm>
#include <cmath>

#include "core/shooting/shooting_problem.h"
#include "core/spline/spline_optimizer.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Stiffens each virtual spring in turn to take on what it can of the excess in `torque`.
void StiffenVirtualContacts(const PlanningContext& context, const ContactDynamics& dynamics,
                            std::vector<VirtualContact>& contacts, VectorXd& torque) {
  const PlanningModel& model = context.model();
  const MatrixXd derivative = dynamics.VirtualDerivative();
  for (Eigen::Index i = 0; i < std::ssize(contacts); ++i) {
    const VectorXd relief = derivative.col(3 * i).cwiseQuotient(model.limits().torque);
    const VectorXd excess = torque - ClipTorque(context.rules, torque);
    const double borne = relief.dot(excess);
    if (borne <= 0) continue;
    contacts[i].parameters[0] =
        std::min(excess.squaredNorm() / borne, kMaxParameter * ParameterUnits(model)[0]);
    torque -= contacts[i].parameters[0] * relief;
  }
}

}  // namespace

Rollout Track(const PlanningContext& context, const ShootingSettings& settings,
              const Spline& reference, const std::optional<VectorXd>& start_torque,
              VirtualSchedule* contacts) {
  const PlanningModel& model = context.model();
  const Eigen::Index n = model.joint_count();
  const int knots = static_cast<int>(std::ceil(reference.duration / kKnotTime)) + kRestStages + 1;
  Rollout rollout{MatrixXd::Zero(3 * n, knots), MatrixXd::Zero(2 * n, knots)};
  MatrixXd feed_forward = MatrixXd::Zero(n, knots);
  std::vector<MatrixXd> inertia(knots);  // In torque limits.
  context.executor.ParallelFor(LanesFor(knots), [&](int batch) {
    if (context.stop()) return;
    const auto arm = context.arms.Borrow();
    const int first = batch * kLanes;
    const int count = std::min(kLanes, knots - first);
    feed_forward.middleCols(first, count) = FeedForward(
        *arm, context.rules, settings.spline, reference, first * kKnotTime, kKnotTime, count);
    arm->batch().SolveTorquesAndDerivatives();
    const VectorXd implicit = model.implicit_inertia().cwiseQuotient(model.limits().torque);
    for (int k = first; k < first + count; ++k) {
      const Eigen::MatrixX3d motion = reference.At(k * kKnotTime);
      // The integrator's velocity is that of the step just taken.
      rollout.intent.col(k) << motion.col(0),
          reference.At(k * kKnotTime - PlanningModel::kStep / 2).col(1);
      feed_forward.col(k) += implicit.cwiseProduct(motion.col(2));
      arm->batch().GetMass(k - first, inertia[k]);
      inertia[k].array().colwise() /= model.limits().torque.array();
      inertia[k].diagonal() += implicit;
    }
  });

  const auto arm = context.arms.Borrow();
  ContactDynamics dynamics(*arm, 0);
  rollout.states.col(0) << rollout.intent.col(0),
      start_torque.value_or(ClipTorque(context.rules, feed_forward.col(0)));
  const TrackingSettings& gains = settings.tracking;
  VectorXd last_lag = VectorXd::Zero(n);
  for (int k = 0; k + 1 < knots; ++k) {
    if (context.stop()) return Truncate(rollout, k);
    const VectorXd error = rollout.intent.col(k) - rollout.states.col(k).head(2 * n);
    const VectorXd lag = error.tail(n) + gains.persistence * (error.tail(n) - last_lag);
    const VectorXd offset = error.head(n) + kKnotTime * lag;
    last_lag = error.tail(n);
    const VectorXd correction =
        gains.bandwidth * (gains.bandwidth * offset + 2 * gains.damping_ratio * lag);
    VectorXd torque = feed_forward.col(k + 1) + inertia[k + 1] * correction;
    std::vector<VirtualContact> none;
    std::vector<VirtualContact>& active = contacts != nullptr ? (*contacts)[k] : none;
    if (k > 0) StiffenVirtualContacts(context, dynamics, active, torque);
    rollout.states.col(k + 1) = AdvanceKnot(model, dynamics, rollout.states.col(k),
                                            ClipTorque(context.rules, torque), active);
    context.arms.steps += kStepsPerKnot;
  }
  return rollout;
}

}  // namespace insat
