#include "core/search/seeder.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/dynamics/support.h"
#include "core/search/seed_path.h"

namespace insat {

using Eigen::VectorXd;

Seeder::Seeder(PlanningContext context, std::uint64_t random_seed, bool quasi_static,
               const SeedSettings& settings)
    : context_(std::move(context)),
      settings_(settings),
      random_seed_(random_seed),
      quasi_static_(quasi_static),
      has_begun_(!settings.quick_round),
      metric_(context_.model(), settings.tree.min_joint_weight),
      failures_(settings.failure_share_of_reach * context_.model().lever().maxCoeff()) {}

std::vector<Path> Seeder::Find(const VectorXd& start, const VectorXd& goal, int round) {
  if (!std::exchange(has_begun_, true)) return unweighed_ = FindQuickly(start, goal, round);
  findings_.needed_trees = true;
  for (const Path& path : std::exchange(unweighed_, {})) Weigh(path);
  for (const VectorXd* end : {&start, &goal}) {
    const auto arm = context_.arms.Borrow();
    arm->SetPosition(*end);
    failures_.Clear(*arm);
  }
  const Terrain terrain{context_.rules, metric_, failures_,
                        Admitting(settings_.first_allowance, start, goal)};
  Random random = RandomStream(random_seed_, round, 0);
  std::optional<Path> path = Bridge(terrain, random);
  if (!path) path = GrowTrees(start, goal, terrain, random);
  if (path) {
    Weigh(*path);
    return {std::move(*path)};
  }
  failures_.ForgetOldest();
  if (!findings_.lightest && !findings_.blocked) Survey(start, goal, random);
  return {};
}

void Seeder::Avoid(const Setback& setback) {
  const auto arm = context_.arms.Borrow();
  arm->SetPosition(setback.pose);
  failures_.Add(*arm);
  findings_.last_failure = setback.pose;
}

void Seeder::Reuse(const Setback& setback) {
  const auto size = [](const Setback& some) { return some.before.size() + some.after.size(); };
  if (!kept_ || size(setback) > size(*kept_)) kept_ = setback;
}

PoseAllowance Seeder::Admitting(PoseAllowance allowance, const VectorXd& start,
                                const VectorXd& goal) const {
  const auto arm = context_.arms.Borrow();
  for (const VectorXd* end : {&start, &goal}) {
    arm->SetPosition(*end);
    const Hold hold = HoldPose(*arm, arm->FindContacts({allowance.support_range, 0}),
                               allowance.load - settings_.load_room, Friction::kIgnored);
    allowance.load = std::max(allowance.load, hold.load + settings_.load_room);
  }
  return allowance;
}

std::vector<Path> Seeder::FindQuickly(const VectorXd& start, const VectorXd& goal, int round) {
  std::vector<SeedSearch> found(settings_.allowances.size());
  std::atomic<int> budget = settings_.quick_extensions;
  context_.executor.ParallelFor(static_cast<int>(found.size()), [&](int i) {
    const SeedRequest request{
        .rule = Admitting(settings_.allowances[quasi_static_ ? 0 : i], start, goal),
        .extensions = settings_.quick_extensions,
        .roaming = round == 0 ? settings_.first_roaming : std::numbers::pi,
        .detour = round > 0,
        .wrap = (round + 1) % settings_.rounds_per_wrap == 0,
        .shared_budget = &budget};
    Random random = RandomStream(random_seed_, round, i);
    found[i] = FindSeedPath(*context_.arms.Borrow(), context_.rules, start, goal, request, random,
                            context_.stop, settings_.tree);
    if (!found[i].path) return;
    const int enough =
        static_cast<int>(settings_.patience * found[i].extensions) + settings_.min_extensions;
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
  return paths;
}

std::optional<Path> Seeder::Connect(const Path& from_start, const Path& to_goal,
                                    const Terrain& terrain, int extensions, Random& random) const {
  SeedTrees trees(context_, metric_, from_start, to_goal, settings_.growth);
  while (trees.extensions() < extensions && !context_.stop()) {
    if (std::optional<Path> path = trees.Grow(terrain, random)) return path;
  }
  return std::nullopt;
}

std::optional<Path> Seeder::Bridge(const Terrain& terrain, Random& random) {
  const std::optional<Setback> kept = std::exchange(kept_, std::nullopt);
  std::optional<Path> path;
  if (kept && bridges_ < settings_.max_bridges) {
    path = Connect(kept->before, kept->after, terrain, settings_.bridge_extensions, random);
  }
  bridges_ = path ? bridges_ + 1 : 0;
  return path;
}

std::optional<Path> Seeder::GrowTrees(const VectorXd& start, const VectorXd& goal, Terrain terrain,
                                      Random& random) {
  if (!trees_ || trees_->extensions() > settings_.max_extensions) {
    trees_.emplace(context_, metric_, Path{start}, Path{goal}, settings_.growth);
    const auto& doublings = settings_.extensions_per_doubling;
    doubling_ = doublings[plantings_++ % doublings.size()];
  }
  trees_->AddGoal(goal);
  const double first_load = terrain.allowance.load;
  const int limit = trees_->extensions() + settings_.round_extensions;
  while (trees_->extensions() < limit && !context_.stop()) {
    if (!quasi_static_) {
      const double load = first_load * std::exp2(trees_->extensions() / doubling_);
      terrain.allowance.load = load > settings_.max_load ? kAnyLoad : load;
    }
    if (std::optional<Path> path = trees_->Grow(terrain, random)) {
      trees_.reset();
      return path;
    }
  }
  return std::nullopt;
}

void Seeder::Survey(const VectorXd& start, const VectorXd& goal, Random& random) {
  const FailureMap none(0);
  const Terrain terrain{context_.rules, metric_, none, {.load = kAnyLoad}};
  const std::optional<Path> path =
      Connect({start}, {goal}, terrain, settings_.round_extensions, random);
  if (path) Weigh(*path);
  findings_.blocked = !path && !context_.stop();
  if (findings_.blocked && context_.rules.has_path_rules())
    SurveyUnconstrained(start, goal, random);
}

void Seeder::SurveyUnconstrained(const VectorXd& start, const VectorXd& goal, Random& random) {
  const RuleSet unconstrained(context_.rules.scene(), context_.model().margins());
  const FailureMap none(0);
  const Terrain terrain{unconstrained, metric_, none, {.load = kAnyLoad}};
  const auto arm = context_.arms.Borrow();
  double worst = 0;
  for (const VectorXd& pose :
       Connect({start}, {goal}, terrain, settings_.round_extensions, random).value_or(Path())) {
    arm->SetPosition(pose);
    const Instant instant{.stage = Stage::kEndpoint, .arm = *arm, .position = NumbersOf(pose)};
    for (const Residual& broken : context_.rules.Evaluate(instant, Residuals::Detail::kValues)) {
      if (broken.value <= worst) continue;
      worst = broken.value;
      findings_.unconstrained = pose;
    }
  }
}

void Seeder::Weigh(const Path& path) {
  Bottleneck found = FindBottleneck(*context_.arms.Borrow(), path);
  findings_.payload_share = std::max(findings_.payload_share, found.payload_share);
  if (!findings_.lightest || found.load < findings_.lightest->load) {
    findings_.lightest = std::move(found);
  }
}

}  // namespace insat
