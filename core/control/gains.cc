#include "core/control/gains.h"

#include <Eigen/LU>
#include <algorithm>

namespace insat {

Eigen::MatrixXd JointGains(PlanningData& arm, const Rollout& rollout,
                           const GainSettings& settings) {
  const mjModel& scene = arm.model().scene().model();
  const Eigen::VectorXd& limit = arm.model().limits().torque;
  const Eigen::Index n = rollout.joint_count();
  const double rate =
      std::min(settings.damping_rate, settings.max_damping_per_step / scene.opt.timestep);
  Eigen::VectorXd damping = settings.max_damping * limit;
  for (int k = 0; k <= rollout.stages(); k += settings.knots_per_inertia_sample) {
    arm.SetPosition(rollout.positions().col(k));
    Eigen::MatrixXd mass = arm.MassMatrix();
    for (Eigen::Index j = 0; j < n; ++j) mass(j, j) -= PlanningModel::kStep * scene.dof_damping[j];
    const Eigen::MatrixXd mobility = mass.inverse();
    for (Eigen::Index j = 0; j < n; ++j) damping[j] = std::min(damping[j], rate / mobility(j, j));
  }
  Eigen::MatrixXd gain = Eigen::MatrixXd::Zero(n, 2 * n);
  for (Eigen::Index j = 0; j < n; ++j) {
    // Critically damped for that lightest mode, counting the joint's own damping.
    const double stiffness = rate / 4 * (damping[j] + scene.dof_damping[j]);
    gain(j, j) = -std::min(stiffness, settings.max_stiffness * limit[j]);
    gain(j, n + j) = -damping[j];
  }
  return gain;
}

}  // namespace insat
