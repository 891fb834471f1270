#include "core/search/joint_lattice.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numbers>
#include <utility>

#include "core/search/projection.h"
#include "core/dynamics/support.h"
#include "core/search/seed_path.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr double kAnyLoad = std::numeric_limits<double>::infinity();
// A step moves the arm by this share of its reach, but turns no joint by more than this (rad).
constexpr double kStepShareOfReach = 0.4;
constexpr double kMaxLatticeStep = 1.5;
// The side of a region, likewise.
constexpr double kRegionShareOfReach = 0.15;
constexpr PoseAllowance kNodeRule = {.load = 0.9};
// An edge may swing through poses that cannot be held.
constexpr PoseAllowance kEdgeRule = {.load = kAnyLoad};

constexpr double kRouteStep = 0.1;        // rad
constexpr double kMinRouteGain = 0.01;  // rad, in each step.

// Each round looks for two paths at once. Both count a nearby support as touched, which thickens
// the set of braced poses enough for a tree to grow in it; shaping closes the gaps later. The
// second also admits an overload, for where the arm has to swing.
constexpr std::array<PoseAllowance, 2> kSeedRules = {{{0.9, 0.03}, {1.2, 0.05}}};
constexpr double kSeedLoadRoom = 0.05;       // Above the load at the ends, should those be heavier.
constexpr double kFirstExtensions = 4500;    // The trees' budget,
constexpr double kExtensionGrowth = 1.5;     // which grows by this when a round finds nothing,
constexpr double kMaxExtensions = 100'000;  // up to this, to bound their memory.
constexpr double kFirstRoaming = 2;          // rad. Later rounds roam by half a turn.
constexpr int kRoundsPerWrap = 4;            // One round in this many may go the long way round.

}  // namespace

JointLattice::JointLattice(const PlanningContext& context, VectorXd origin, std::uint64_t random_seed,
                           bool quasi_static)
    : context_(context),
      origin_(std::move(origin)),
      random_seed_(random_seed),
      quasi_static_(quasi_static),
      extensions_(kFirstExtensions) {
  const VectorXd& lever = context.model().lever();
  step_ =
      (kStepShareOfReach * lever.maxCoeff() * lever.cwiseInverse()).cwiseMin(kMaxLatticeStep);
}

Cell JointLattice::CellOf(const VectorXd& pose) const {
  const Eigen::VectorXi cell = (pose - origin_).cwiseQuotient(step_).array().round().cast<int>();
  return {cell.begin(), cell.end()};
}

Cell JointLattice::RegionOf(const VectorXd& pose) const {
  const auto arm = context_.arms.Borrow();
  arm->SetPosition(pose);
  const PlanningModel& model = context_.model();
  const Eigen::Vector3d end = Vector3At(arm->data().xipos, model.far_body());
  const Eigen::Vector3i region =
      (end / (kRegionShareOfReach * model.lever().maxCoeff())).array().floor().cast<int>();
  return {region.begin(), region.end()};
}

std::vector<VectorXd> JointLattice::Successors(const VectorXd& pose) {
  const auto arm = context_.arms.Borrow();
  const Cell cell = CellOf(pose);
  std::vector<VectorXd> successors;
  for (int joint = 0; joint < pose.size(); ++joint) {
    for (const double direction : {1, -1}) {
      const VectorXd stepped = pose + direction * step_[joint] * VectorXd::Unit(pose.size(), joint);
      const auto projected = Project(*arm, stepped, kNodeRule);
      if (projected && CellOf(*projected) != cell && Route(pose, *projected))
        successors.push_back(*projected);
    }
  }
  return successors;
}

// Heads straight for `to`, sliding along whatever is in the way for as long as that gains ground.
std::optional<Path> JointLattice::Route(const VectorXd& from, const VectorXd& to) {
  const auto arm = context_.arms.Borrow();
  Path route;
  VectorXd pose = from;
  for (double left = (to - pose).norm(); left > kRouteStep; left = (to - pose).norm()) {
    const auto next = Project(*arm, pose + kRouteStep / left * (to - pose), kEdgeRule);
    if (context_.stop() || !next || (to - *next).norm() > left - kMinRouteGain ||
        !AdmitsLine(*arm, pose, *next, kEdgeRule)) {
      return std::nullopt;
    }
    route.push_back(pose = *next);
  }
  if (!AdmitsLine(*arm, to, pose, kEdgeRule)) return std::nullopt;
  return route;
}

double JointLattice::Distance(const VectorXd& from, const VectorXd& to) const {
  return (to - from).cwiseQuotient(context_.model().cruise_speed()).norm();
}

std::vector<Path> JointLattice::SeedPaths(const VectorXd& start, const VectorXd& goal, int round) {
  std::array<std::optional<Path>, kSeedRules.size()> found;
  context_.executor.ParallelFor(kSeedRules.size(), [&](int i) {
    const auto arm = context_.arms.Borrow();
    SeedRequest request{.rule = kSeedRules[quasi_static_ ? 0 : i],
                        .extensions = static_cast<int>(extensions_),
                        .roaming = round == 0 ? kFirstRoaming : std::numbers::pi,
                        .detour = round > 0,
                        .wrap = (round + 1) % kRoundsPerWrap == 0};
    for (const VectorXd* end : {&start, &goal}) {
      arm->SetPosition(*end);
      const Hold hold =
          HoldPose(*arm, arm->FindContacts({request.rule.support_range, 0}),
                   request.rule.load - kSeedLoadRoom, Friction::kIgnored);
      request.rule.load = std::max(request.rule.load, hold.load + kSeedLoadRoom);
    }
    Random random = RandomStream(random_seed_, round, i);
    SeedSearch search = FindSeedPath(*arm, start, goal, request, random, context_.stop);
    context_.arms.extensions += search.extensions;
    found[i] = std::move(search.path);
  });
  std::vector<Path> paths;
  for (std::optional<Path>& path : found) {
    if (path && (paths.empty() || *path != paths.back())) paths.push_back(std::move(*path));
  }
  if (paths.empty()) extensions_ = std::min(kExtensionGrowth * extensions_, kMaxExtensions);
  return paths;
}

}  // namespace insat
