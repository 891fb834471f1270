#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

#include "core/dynamics/bounded_least_squares.h"
#include "core/dynamics/planning_data.h"

namespace insat {

enum class Friction { kIgnored, kUsed };

// Shares a load between the joints and some supports. There is a load for each joint's torque and
// then for each limit on contact force, in multiples of the limit. Forces are in multiples of the
// arm's weight, and can only push. With loads = free loads - relief * f, the forces minimise
//
//   Σ weight f² + Σ effort_weight loads² + overload_weight |max(|loads| - level, 0)|².
//
// It keeps its storage from one load to the next.
class LoadSolver {
 public:
  // The model must outlive it.
  explicit LoadSolver(const PlanningModel& model) : model_(&model) {}

  // Begins with this torque (N·m) and nothing to lean on. An empty `effort_weight` is zero. The
  // limits on force have `force_level`, if it is given.
  void Reset(const VectorView& free_torque, double level,
             const VectorView& effort_weight = Eigen::VectorXd(),
             std::optional<double> force_level = {});
  // Adds weight |max(|loads| - level, 0)|², as a share of the overload's weight, for the joints'
  // loads less their friction at `velocity`. It comes before any force.
  void AddReserve(const Eigen::VectorXd& level, const VectorView& velocity, double weight);
  // Adds a force at `contact`, in a `direction` whose normal part is 1. Its weight is positive.
  void AddForce(const Contact& contact, const Eigen::Vector3d& direction, double weight);
  // Returns false, and leaves the forces zero, if the solver fails. That says nothing of what the
  // supports could bear.
  bool Solve(double overload_weight) { return problem_.Solve(overload_weight); }

  // All three at once, as HoldPose does it. With friction, each allowed contact has four forces.
  bool SolveHold(const VectorView& free_torque, std::span<const Contact> contacts, double level,
                 Friction friction);

  auto forces() const { return problem_.x(); }
  auto loads() const { return problem_.t().head(load_count()); }
  // What one unit of a force adds to the loads.
  auto LoadsPerForce(Eigen::Index force) const { return problem_.column(force).head(load_count()); }

 private:
  Eigen::Index load_count() const { return model_->joint_count() + model_->force_limit_count(); }

  const PlanningModel* model_;
  double reserve_scale_ = 0;  // Of the rows for the reserve, which repeat the joints' loads.
  BoundedLeastSquares problem_;
};

// The best way to hold the arm still in one pose.
struct Hold {
  // A solution approaches the level that it was given from above, to within this.
  static constexpr double kAccuracy = 1e-3;

  bool Within(double level) const { return load <= level + kAccuracy; }

  Eigen::VectorXd torque;        // N·m
  Eigen::VectorXd normal_force;  // N, by contact.
  double load = 0;               // The largest of `loads`, in magnitude.
  Eigen::VectorXd loads;         // The share of each limit that is taken, as in LoadSolver.
  // False if the solver failed. The rest is then as with no support, but a support may yet do.
  bool solved = true;
};

// Holds the arm's pose while leaning on those of `contacts` that are allowed, whatever their
// distance, with forces inside their friction cones. Leans just enough to bring the load down to
// `level`, or as near to that as it can. A failure of the solver is counted in `arm`.
Hold HoldPose(PlanningData& arm, const std::vector<Contact>& contacts, double level,
              Friction friction);

// The same for a given torque (N·m) with nothing to lean on. It counts nothing.
Hold HoldTorque(const PlanningModel& model, const Eigen::VectorXd& free_torque,
                const std::vector<Contact>& contacts, double level, Friction friction);

}  // namespace insat
