#include "core/dynamics/support.h"

#include <array>

#include "core/dynamics/soft_qp.h"

namespace insat {
namespace {

using Eigen::VectorXd;

// Small enough that an overload of 0.1% outweighs leaning with a hundred times the arm's weight.
constexpr double kHoldForceWeight = 1e-6;

VectorXd FreeLoad(const PlanningModel& model, const VectorXd& free_torque) {
  VectorXd load = VectorXd::Zero(free_torque.size() + model.force_limit_count());
  load.head(free_torque.size()) = free_torque.cwiseQuotient(model.limits().torque);
  return load;
}

}  // namespace

LoadSharing::LoadSharing(const PlanningModel& model, const VectorXd& free_torque,
                         Eigen::Index forces)
    : model(model),
      free_load(FreeLoad(model, free_torque)),
      relief(free_load.size(), forces),
      force_weight(forces),
      effort_weight(VectorXd::Zero(free_load.size())) {}

void LoadSharing::SetForce(Eigen::Index index, const Contact& contact,
                           const Eigen::Vector3d& direction) {
  relief.col(index)
      << (contact.jacobian.transpose() * direction).cwiseQuotient(model.limits().torque),
      model.ForceShares(contact.pair);
  relief.col(index) *= model.weight();
}

std::optional<VectorXd> SolveLoadSharing(const LoadSharing& sharing) {
  const Eigen::Index forces = sharing.relief.cols();
  if (forces == 0) return VectorXd();
  // A force across a wide gap can cost a billion times what its neighbour does, and mju_QP would
  // then run out of iterations. So each is solved for in units that make its curvature 1.
  const VectorXd unit =
      (sharing.force_weight + sharing.relief.cwiseAbs2().transpose() * sharing.effort_weight)
          .array()
          .rsqrt();
  SoftQp qp{.lower = VectorXd::Zero(forces),
            .upper = VectorXd::Constant(forces, mjMAXVAL),
            .rows = sharing.relief * unit.asDiagonal(),
            .row_lower = sharing.free_load.array() - sharing.level,
            .row_upper = sharing.free_load.array() + sharing.level,
            .row_weight = sharing.overload_weight};
  const Eigen::MatrixXd weighted = qp.rows.transpose() * sharing.effort_weight.asDiagonal();
  qp.hessian = weighted.lazyProduct(qp.rows);
  qp.hessian.diagonal().setOnes();
  qp.gradient = -weighted * sharing.free_load;
  std::optional<VectorXd> force = Solve(qp);
  if (force) *force = force->cwiseProduct(unit);
  return force && force->allFinite() ? force : std::nullopt;
}

Hold HoldPose(PlanningData& arm, const std::vector<Contact>& contacts, double level,
              Friction friction) {
  Hold hold = HoldTorque(arm.model(), arm.FreeTorque(), contacts, level, friction);
  if (!hold.solved) ++arm.failed_support_solves;
  return hold;
}

Hold HoldTorque(const PlanningModel& model, const VectorXd& free_torque,
                const std::vector<Contact>& contacts, double level, Friction friction) {
  const VectorXd& limit = model.limits().torque;
  Hold hold{free_torque, VectorXd::Zero(static_cast<int>(contacts.size()))};
  hold.loads = FreeLoad(model, free_torque);
  hold.load = hold.loads.lpNorm<Eigen::Infinity>();
  if (hold.load <= level) return hold;

  // With friction, each contact pushes along the four edges of a pyramid inside its cone.
  const int edges = friction == Friction::kUsed ? 4 : 1;
  std::vector<int> owners;
  for (int i = 0; i < std::ssize(contacts); ++i) {
    if (model.pair(contacts[i].pair).allowed) owners.insert(owners.end(), edges, i);
  }
  LoadSharing sharing(model, hold.torque, std::ssize(owners));
  sharing.level = level;
  sharing.force_weight.setConstant(kHoldForceWeight);
  for (int i = 0; i < std::ssize(owners); ++i) {
    const Contact& contact = contacts[owners[i]];
    const double tilt = edges > 1 ? model.pair(contact.pair).friction : 0;
    const Eigen::Vector3d side = tilt * contact.normal.unitOrthogonal();
    const Eigen::Vector3d other_side = contact.normal.cross(side);
    const std::array<Eigen::Vector3d, 4> tilts = {side, -side, other_side, -other_side};
    sharing.SetForce(i, contact, contact.normal + tilts[i % edges]);
  }
  const std::optional<VectorXd> solution = SolveLoadSharing(sharing);
  hold.solved = solution.has_value();
  if (!solution) return hold;
  const VectorXd& force = *solution;
  for (int i = 0; i < force.size(); ++i) hold.normal_force[owners[i]] += model.weight() * force[i];
  hold.loads.noalias() -= sharing.relief * force;
  hold.torque = hold.loads.head(limit.size()).cwiseProduct(limit);
  hold.load = hold.loads.lpNorm<Eigen::Infinity>();
  return hold;
}

}  // namespace insat
