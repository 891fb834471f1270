#include "core/search/joint_lattice.h"

#include <algorithm>
#include <utility>

#include "core/search/projection.h"
#include "core/spline/swing.h"

namespace insat {

using Eigen::VectorXd;

JointLattice::JointLattice(PlanningContext context, VectorXd origin, std::uint64_t random_seed,
                           bool quasi_static, const LatticeSettings& settings)
    : context_(std::move(context)),
      settings_(settings),
      origin_(std::move(origin)),
      seeder_(context_, random_seed, quasi_static, settings.seeds) {
  const VectorXd& lever = context_.model().lever();
  step_ = (settings_.step_share_of_reach * lever.maxCoeff() * lever.cwiseInverse())
              .cwiseMin(settings_.max_step);
}

Cell JointLattice::CellOf(const VectorXd& pose) const {
  const Eigen::VectorXi cell = (pose - origin_).cwiseQuotient(step_).array().round().cast<int>();
  return {cell.begin(), cell.end()};
}

Cell JointLattice::RegionOf(const VectorXd& pose) const {
  const auto arm = context_.arms.Borrow();
  arm->SetPosition(pose);
  const double side = settings_.region_share_of_reach * context_.model().lever().maxCoeff();
  const Eigen::Vector3i region = (arm->FarEnd() / side).array().floor().cast<int>();
  return {region.begin(), region.end()};
}

std::vector<VectorXd> JointLattice::Successors(const VectorXd& pose) {
  return Neighbors(pose, settings_.node);
}

std::vector<VectorXd> JointLattice::PassingSuccessors(const VectorXd& pose) {
  const auto arm = context_.arms.Borrow();
  const Projector holding(*arm, context_.rules, settings_.node);
  std::vector<VectorXd> passing = Neighbors(pose, settings_.passing);
  std::erase_if(passing, [&](const VectorXd& next) {
    return holding.Admits(next) || !CanSwingThrough(*arm, settings_.swing);
  });
  return passing;
}

std::vector<VectorXd> JointLattice::Neighbors(const VectorXd& pose,
                                              const PoseAllowance& allowance) {
  const auto arm = context_.arms.Borrow();
  const Projector projector(*arm, context_.rules, allowance);
  const Cell cell = CellOf(pose);
  std::vector<VectorXd> successors;
  for (int joint = 0; joint < pose.size(); ++joint) {
    for (const double direction : {1, -1}) {
      const VectorXd stepped = pose + direction * step_[joint] * VectorXd::Unit(pose.size(), joint);
      const auto projected = projector.Project(stepped);
      if (projected && CellOf(*projected) != cell && Route(pose, *projected))
        successors.push_back(*projected);
    }
  }
  return successors;
}

// Heads straight for `to`, sliding along whatever is in the way for as long as that gains ground.
std::optional<Path> JointLattice::Route(const VectorXd& from, const VectorXd& to) {
  const auto arm = context_.arms.Borrow();
  const Projector projector(*arm, context_.rules, settings_.edge);
  Path route;
  VectorXd pose = from;
  for (double left = (to - pose).norm(); left > settings_.route_step; left = (to - pose).norm()) {
    ++context_.arms.extensions;
    const auto next = projector.Project(pose + settings_.route_step / left * (to - pose));
    if (context_.stop() || !next || (to - *next).norm() > left - settings_.min_route_gain ||
        !projector.AdmitsLine(pose, *next)) {
      return std::nullopt;
    }
    route.push_back(pose = *next);
  }
  if (!projector.AdmitsLine(to, pose)) return std::nullopt;
  return route;
}

double JointLattice::Distance(const VectorXd& from, const VectorXd& to) const {
  return (to - from).cwiseQuotient(context_.model().cruise_speed()).norm();
}

std::vector<Path> JointLattice::SeedPaths(const VectorXd& start, const VectorXd& goal, int round) {
  return seeder_.Find(start, goal, round);
}

}  // namespace insat
