#include "core/shooting/tracking.h"

#include <algorithm>
#include <cmath>

#include "core/shooting/contact_problem.h"
#include "core/spline/spline_optimizer.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// rad/s. Each torque is chosen one knot ahead, and that delay caps the bandwidth.
constexpr double kTrackingBandwidth = 16;
constexpr double kTrackingDamping = 0.8;  // Of critical.
// The share of the last knot's unplanned acceleration that is expected to go on.
constexpr double kPersistence = 0.5;

// Stiffens each virtual spring in turn to take on what it can of the excess in `torque`.
void Help(const PlanningModel& model, const ContactDynamics& dynamics,
          std::vector<VirtualContact>& helpers, VectorXd& torque) {
  const MatrixXd derivative = dynamics.VirtualDerivative();
  for (Eigen::Index i = 0; i < std::ssize(helpers); ++i) {
    const VectorXd relief = derivative.col(3 * i).cwiseQuotient(model.limits().torque);
    const VectorXd excess = torque - ClipTorque(torque);
    const double borne = relief.dot(excess);
    if (borne <= 0) continue;
    helpers[i].parameters[0] =
        std::min(excess.squaredNorm() / borne, kMaxParameter * ParameterUnits(model)[0]);
    torque -= helpers[i].parameters[0] * relief;
  }
}

}  // namespace

Rollout Track(const PlanningContext& context, const Spline& reference,
              const std::optional<VectorXd>& start_torque, VirtualSchedule* helpers) {
  const PlanningModel& model = context.model();
  const Eigen::Index n = model.joint_count();
  const int knots = static_cast<int>(std::ceil(reference.duration / kKnotTime)) + kRestStages + 1;
  Rollout rollout{MatrixXd::Zero(3 * n, knots), MatrixXd::Zero(2 * n, knots)};
  MatrixXd feed_forward = MatrixXd::Zero(n, knots);
  std::vector<MatrixXd> inertia(knots);  // In torque limits.
  context.executor.ParallelChunks(knots, [&](int begin, int end) {
    const auto arm = context.arms.Borrow();
    for (int k = begin; k < end && !context.stop(); ++k) {
      const double time = k * kKnotTime;
      // The integrator's velocity is that of the step just taken.
      rollout.intent.col(k) << reference.At(time).col(0),
          reference.At(time - PlanningModel::kStep / 2).col(1);
      feed_forward.col(k) = FeedForward(context, *arm, reference, time);
      inertia[k] = model.limits().torque.cwiseInverse().asDiagonal() * arm->MassMatrix();
    }
  });

  const auto arm = context.arms.Borrow();
  ContactDynamics dynamics(*arm, 0);
  rollout.states.col(0) << rollout.intent.col(0),
      start_torque.value_or(ClipTorque(feed_forward.col(0)));
  VectorXd last_lag = VectorXd::Zero(n);
  for (int k = 0; k + 1 < knots; ++k) {
    if (context.stop()) return Truncate(rollout, k);
    const VectorXd error = rollout.intent.col(k) - rollout.states.col(k).head(2 * n);
    const VectorXd lag = error.tail(n) + kPersistence * (error.tail(n) - last_lag);
    const VectorXd offset = error.head(n) + kKnotTime * lag;
    last_lag = error.tail(n);
    const VectorXd correction =
        kTrackingBandwidth * (kTrackingBandwidth * offset + 2 * kTrackingDamping * lag);
    VectorXd torque = feed_forward.col(k + 1) + inertia[k + 1] * correction;
    std::vector<VirtualContact> none;
    std::vector<VirtualContact>& helping = helpers != nullptr ? (*helpers)[k] : none;
    if (k > 0) Help(model, dynamics, helping, torque);
    rollout.states.col(k + 1) =
        AdvanceKnot(model, dynamics, rollout.states.col(k), ClipTorque(torque), helping);
    context.arms.steps += kStepsPerKnot;
  }
  return rollout;
}

}  // namespace insat
