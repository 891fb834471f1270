#include "core/search/joint_lattice.h"

#include <algorithm>
#include <atomic>
#include <numbers>
#include <utility>

#include "core/dynamics/support.h"
#include "core/search/projection.h"
#include "core/search/seed_path.h"

namespace insat {

using Eigen::VectorXd;

JointLattice::JointLattice(PlanningContext context, VectorXd origin, std::uint64_t random_seed,
                           bool quasi_static, const LatticeSettings& settings)
    : context_(std::move(context)),
      settings_(settings),
      origin_(std::move(origin)),
      random_seed_(random_seed),
      quasi_static_(quasi_static),
      extensions_(settings.seeds.first_extensions) {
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
  const PlanningModel& model = context_.model();
  const Eigen::Vector3d end = arm->pose().Place(model.tree().body_centers[model.far_body()]).origin;
  const Eigen::Vector3i region =
      (end / (settings_.region_share_of_reach * model.lever().maxCoeff()))
          .array()
          .floor()
          .cast<int>();
  return {region.begin(), region.end()};
}

std::vector<VectorXd> JointLattice::Successors(const VectorXd& pose) {
  const auto arm = context_.arms.Borrow();
  const Projector projector(*arm, context_.rules, settings_.node);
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
  const SeedSettings& seeds = settings_.seeds;
  std::vector<SeedSearch> found(seeds.allowances.size());
  std::atomic<int> budget = static_cast<int>(extensions_);
  context_.executor.ParallelFor(static_cast<int>(found.size()), [&](int i) {
    const auto arm = context_.arms.Borrow();
    SeedRequest request{.rule = seeds.allowances[quasi_static_ ? 0 : i],
                        .extensions = static_cast<int>(extensions_),
                        .roaming = round == 0 ? seeds.first_roaming : std::numbers::pi,
                        .detour = round > 0,
                        .wrap = (round + 1) % seeds.rounds_per_wrap == 0,
                        .shared_budget = &budget};
    for (const VectorXd* end : {&start, &goal}) {
      arm->SetPosition(*end);
      const Hold hold = HoldPose(*arm, arm->FindContacts({request.rule.support_range, 0}),
                                 request.rule.load - seeds.load_room, Friction::kIgnored);
      request.rule.load = std::max(request.rule.load, hold.load + seeds.load_room);
    }
    Random random = RandomStream(random_seed_, round, i);
    found[i] =
        FindSeedPath(*arm, context_.rules, start, goal, request, random, context_.stop, seeds.tree);
    if (!found[i].path) return;
    const int enough =
        static_cast<int>(seeds.patience * found[i].extensions) + seeds.min_extensions;
    for (int seen = budget; enough < seen && !budget.compare_exchange_weak(seen, enough);) {
    }
  });
  // Whatever a search did beyond the last budget depends on the threads, and so does not count.
  std::vector<Path> paths;
  for (SeedSearch& search : found) {
    context_.arms.extensions += std::min<int>(search.extensions, budget);
    if (!search.path || search.extensions > budget) continue;
    if (paths.empty() || *search.path != paths.back()) paths.push_back(std::move(*search.path));
  }
  if (paths.empty())
    extensions_ = std::min(seeds.extension_growth * extensions_, seeds.max_extensions);
  return paths;
}

}  // namespace insat
