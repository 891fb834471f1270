#pragma once

#include "core/dynamics/support.h"
#include "core/physics/simulator.h"

namespace insat {

struct LoadSharing {
  LoadSharing(const PlanningModel& model, const Eigen::VectorXd& free_torque, Eigen::Index forces)
      : model(model),
        free_load(Eigen::VectorXd::Zero(free_torque.size() + model.force_limit_count())),
        relief(free_load.size(), forces),
        force_weight(forces),
        effort_weight(Eigen::VectorXd::Zero(free_load.size())) {
    free_load.head(free_torque.size()) = free_torque.cwiseQuotient(model.limits().torque);
  }

  void SetForce(Eigen::Index index, const Contact& contact, const Eigen::Vector3d& direction) {
    relief.col(index) << contact.Torque(direction).cwiseQuotient(model.limits().torque),
        model.ForceShares(contact.pair);
    relief.col(index) *= model.weight();
  }

  const PlanningModel& model;
  Eigen::VectorXd free_load;
  Eigen::MatrixXd relief;
  Eigen::VectorXd force_weight;
  Eigen::VectorXd effort_weight;
  double level = 1;
  double overload_weight = 1;
};

inline Eigen::VectorXd ShareLoad(const LoadSharing& sharing) {
  BoundedLeastSquares problem;
  for (Eigen::Index row = 0; row < sharing.free_load.size(); ++row) {
    problem.AddRow(
        {sharing.free_load[row], sharing.effort_weight[row], -sharing.level, sharing.level});
  }
  for (Eigen::Index force = 0; force < sharing.relief.cols(); ++force) {
    problem.AddVariable({.weight = sharing.force_weight[force]}) = -sharing.relief.col(force);
  }
  problem.Solve(sharing.overload_weight);
  return problem.x();
}

}  // namespace insat
