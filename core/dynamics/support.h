#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "core/dynamics/planning_data.h"

namespace insat {

// How the joints and some supports share a load. There is a row for each joint's torque and then
// for each limit on contact force, in multiples of the limit. Forces are in multiples of the arm's
// weight, and can only push.
struct LoadSharing {
  // For this torque (N·m) with nothing to lean on, and room for this many forces.
  LoadSharing(const PlanningModel& model, const Eigen::VectorXd& free_torque, Eigen::Index forces);
  // Lets force `index` act at `contact`, in a `direction` whose normal part is 1.
  void SetForce(Eigen::Index index, const Contact& contact, const Eigen::Vector3d& direction);

  const PlanningModel& model;
  Eigen::VectorXd free_load;
  Eigen::MatrixXd relief;
  Eigen::VectorXd force_weight;  // Positive.
  Eigen::VectorXd effort_weight;
  double level = 1;
  double overload_weight = 1;
};

// Returns the forces f >= 0 that minimise, with t = free_load - relief * f,
//   sum(force_weight * f^2) + sum(effort_weight * t^2) + overload_weight * |max(|t| - level, 0)|^2.
// Returns nullopt if the solver fails, which says nothing of what the supports could bear.
std::optional<Eigen::VectorXd> SolveLoadSharing(const LoadSharing& sharing);

// The best way to hold the arm still in one pose.
struct Hold {
  // A solution approaches the level that it was given from above, to within this.
  static constexpr double kAccuracy = 1e-3;

  bool Within(double level) const { return load <= level + kAccuracy; }

  Eigen::VectorXd torque;        // N·m
  Eigen::VectorXd normal_force;  // N, by contact.
  double load = 0;               // The largest of `loads`, in magnitude.
  Eigen::VectorXd loads;         // The share of each limit that is taken, as in LoadSharing.
  // False if the solver failed. The rest is then as with no support, but a support may yet do.
  bool solved = true;
};

enum class Friction { kIgnored, kUsed };

// Holds the arm's pose while leaning on those of `contacts` that are allowed, whatever their
// distance, with forces inside their friction cones. Leans just enough to bring the load down to
// `level`, or as near to that as it can. A failure of the solver is counted in `arm`.
Hold HoldPose(PlanningData& arm, const std::vector<Contact>& contacts, double level,
              Friction friction);

// The same for a given torque (N·m) with nothing to lean on. It counts nothing.
Hold HoldTorque(const PlanningModel& model, const Eigen::VectorXd& free_torque,
                const std::vector<Contact>& contacts, double level, Friction friction);

}  // namespace insat
