#include "clients/cli/identify/load_fit.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <deque>

#include "clients/cli/identify/contact_forces.h"
#include "clients/cli/identify/regression.h"

namespace insat::identify {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kMinTorqueNoise = 0.015;  // N·m: no model of an arm is taken to be better.
constexpr double kUnexplainedTorque = 1;   // N·m RMS. No sound sensor and model differ by more.
constexpr double kMinLever = 1e-4;         // m. A force with a shorter one makes no torque.
constexpr double kMinMass = 1e-3;          // kg. A fit may find less, but a scene needs some.
// Standard deviations: of how late the torques are read beside the positions (s), and of how far
// the forces act from the points that the shapes give (m).
constexpr double kLagPrior = 0.003;
constexpr double kContactPointPrior = 0.003;
// Of the finite differences, in kg and m. The torques are all but linear in both.
constexpr double kPayloadStep = 1e-3;

// Where each parameter is. All but the last two are changes to the present estimate.
struct LoadColumns {
  int Lag() const { return joints; }
  int ContactPoint() const { return joints + 1; }
  int Mass() const { return joints + 4; }
  int Center() const { return joints + 5; }
  int Count() const { return Mass() + (has_payload ? 4 : 0); }

  int joints;  // The offsets come first.
  bool has_payload;
};

// Rows that span the torques which no force at these places can make.
MatrixXd BlindToContact(const std::vector<Touch>& touches, Eigen::Index joints) {
  MatrixXd reach = MatrixXd::Zero(joints, joints);
  for (const Touch& touch : touches) {
    reach += touch.contact.jacobian.transpose() * touch.contact.jacobian;
  }
  const Eigen::SelfAdjointEigenSolver<MatrixXd> axes(reach);
  const Eigen::Index count = (axes.eigenvalues().array() < kMinLever * kMinLever).count();
  return axes.eigenvectors().leftCols(count).transpose();
}

// How the readings would change if every force acted a metre farther along each axis.
MatrixXd ByContactPoint(const ArmPose& pose, const std::vector<Touch>& touches,
                        const VectorXd& relief) {
  const std::vector<Eigen::Vector3d> forces = ExplainByContact(touches, relief).forces;
  MatrixXd change = MatrixXd::Zero(relief.size(), 3);
  for (std::size_t i = 0; i < touches.size(); ++i) {
    pose.ForEachCarrier(touches[i].link, [&](int joint) {
      change.row(joint) += pose.JointTwist(joint).angular.cross(forces[i]);
    });
  }
  return change;
}

// With the payload's mass, and then each coordinate of its centre, a step larger.
std::deque<Cell> NudgedCells(const TaskScene& task, const Estimate& estimate) {
  std::deque<Cell> cells;
  for (int i = 0; task.spec.payload && i < 4; ++i) {
    Estimate nudged = estimate;
    (i == 0 ? nudged.load.mass.value : nudged.load.center[i - 1]) += kPayloadStep;
    cells.emplace_back(task, nudged);
  }
  return cells;
}

Observation ObserveTorques(const Sample& sample, const LoadColumns& columns, Cell& cell,
                           std::deque<Cell>& nudged) {
  const VectorXd free = cell.FreeReading(sample);
  const std::vector<Touch> touches = cell.FindTouches(sample);
  MatrixXd regressor = MatrixXd::Identity(columns.joints, columns.Count());
  regressor.col(columns.Lag()) = -sample.torque_rate;
  regressor.middleCols(columns.ContactPoint(), 3) =
      ByContactPoint(cell.pose(), touches, free - sample.torque);
  for (int i = 0; i < std::ssize(nudged); ++i) {
    regressor.col(columns.Mass() + i) = (nudged[i].FreeReading(sample) - free) / kPayloadStep;
  }
  const MatrixXd blind = BlindToContact(touches, columns.joints);
  return {blind * regressor, blind * (sample.torque - free), sample.share};
}

Prior LoadPrior(const LoadColumns& columns, const LoadEstimate& described,
                const LoadEstimate& present) {
  Prior prior = {VectorXd::Zero(columns.Count()), VectorXd::Zero(columns.Count())};
  prior.mean.head(columns.joints) = described.offset - present.offset;
  prior.deviation.head(columns.joints) = described.offset_error;
  prior.deviation[columns.Lag()] = kLagPrior;
  prior.deviation.segment(columns.ContactPoint(), 3).setConstant(kContactPointPrior);
  if (!columns.has_payload) return prior;
  prior.mean.tail(4) << described.mass.value - present.mass.value,
      described.center - present.center;
  prior.deviation.tail(4) << described.mass.error, described.center_error;
  return prior;
}

void NoteMisfit(std::vector<double> misfits, LoadEstimate& load) {
  if (misfits.empty()) return;
  const auto explained =
      std::ranges::count_if(misfits, [](double misfit) { return misfit < kUnexplainedTorque; });
  load.unexplained_share = 1 - static_cast<double>(explained) / std::ssize(misfits);
  const auto middle = misfits.begin() + std::ssize(misfits) / 2;
  std::ranges::nth_element(misfits, middle);
  load.misfit = *middle;
}

}  // namespace

LoadEstimate FitLoad(const TaskScene& task, const std::vector<Sample>& samples,
                     const Estimate& estimate) {
  const LoadColumns columns = {task.scene.joint_count(), task.spec.payload.has_value()};
  Cell cell(task, estimate);
  std::deque<Cell> nudged = NudgedCells(task, estimate);
  std::vector<Observation> observations;
  for (const Sample& sample : samples) {
    Observation observation = ObserveTorques(sample, columns, cell, nudged);
    if (observation.value.size() > 0) observations.push_back(std::move(observation));
  }
  LoadEstimate load = estimate.load;
  const Posterior fit =
      FitRobustly(observations, LoadPrior(columns, task.Described().load, load), kMinTorqueNoise);
  const VectorXd errors = fit.covariance.diagonal().cwiseSqrt();
  NoteMisfit(fit.misfits, load);
  load.offset += fit.mean.head(columns.joints);
  load.offset_error = errors.head(columns.joints);
  if (!columns.has_payload) return load;
  load.mass = {std::max(load.mass.value + fit.mean[columns.Mass()], kMinMass),
               errors[columns.Mass()]};
  load.center += fit.mean.segment(columns.Center(), 3);
  load.center_error = errors.segment(columns.Center(), 3);
  return load;
}

}  // namespace insat::identify
