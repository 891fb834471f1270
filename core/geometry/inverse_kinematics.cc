#include "core/geometry/inverse_kinematics.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace insat {

using Eigen::MatrixXd;
using Eigen::VectorXd;

PoseError InverseKinematics::Measure(const VectorXd& q) {
  arm_.SetPosition(q);
  return MeasurePose(arm_.model().scene().model(), arm_.data(), goal_);
}

double InverseKinematics::Miss(const VectorXd& q) {
  const PoseError error = Measure(q);
  return std::max(error.shift.norm() / goal_.position_tolerance,
                  error.turn.norm() / goal_.angle_tolerance);
}

VectorXd InverseKinematics::Solve(VectorXd q) {
  const GeometryModel& model = arm_.model();
  const JointLimits& limits = model.scene().limits();
  RowMatrix rows(6, model.joint_count());
  for (int i = 0; i < settings_.iterations && (i == 0 || Miss(q) > settings_.accuracy); ++i) {
    const PoseError error = Measure(q);
    mj_jacBody(&model.engine(), &arm_.data(), rows.data(), &rows(3, 0), error.body);
    MatrixXd jacobian = rows;
    const MatrixXd turns = settings_.turn_length * error.held_turns;
    jacobian.bottomRows(3) = MatrixXd(turns * MatrixXd(jacobian.bottomRows(3)));
    VectorXd move(6);
    move << error.shift, settings_.turn_length * error.turn;
    const MatrixXd transposed = jacobian.transpose();
    MatrixXd gram = jacobian * transposed;
    gram.diagonal().array() += settings_.damping;
    const VectorXd step = transposed * VectorXd(gram.llt().solve(move));
    q += step / std::max(1.0, step.lpNorm<Eigen::Infinity>() / settings_.max_step);
    q = q.cwiseMax(limits.lower).cwiseMin(limits.upper);
  }
  return q;
}

}  // namespace insat
