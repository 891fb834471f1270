#include "core/search/contact_free.h"

#include <algorithm>

#include "core/control/spline_plan.h"
#include "core/search/plan_trial.h"
#include "core/spline/time_optimizer.h"

namespace insat {

using Eigen::VectorXd;

std::optional<double> ContactFreePlanner::FreeLoad(const VectorXd& pose) const {
  const ContactFreeSettings& settings = settings_.contact_free;
  const auto arm = context_.arms.Borrow();
  arm->SetPosition(pose);
  const double load =
      arm->FreeTorque().cwiseQuotient(context_.model().limits().torque).lpNorm<Eigen::Infinity>();
  if (load > settings.optimizer.max_load) return std::nullopt;
  for (const Contact& contact : arm->FindContacts({.allowed = kStartSupportRange})) {
    const bool passes_by = contact.distance > settings.min_passing_gap &&
                           contact.Gradient().norm() < settings.max_passing_lever;
    if (context_.model().pair(contact.pair).allowed && !passes_by) return std::nullopt;
  }
  return load;
}

std::optional<double> ContactFreePlanner::FreeLoad(const Path& poses) const {
  double most = 0;
  for (const VectorXd& pose : poses) {
    const std::optional<double> load = FreeLoad(pose);
    if (!load) return std::nullopt;
    most = std::max(most, *load);
  }
  return most;
}

std::vector<Path> ContactFreePlanner::FindLegs(const Path& stops, const SeedRequest& request,
                                               Random& random) const {
  std::vector<Path> legs;
  for (std::size_t i = 1; i < stops.size(); ++i) {
    SeedSearch search =
        FindSeedPath(*context_.arms.Borrow(), context_.rules, stops[i - 1], stops[i], request,
                     random, context_.stop, settings_.contact_free.tree);
    context_.arms.extensions += search.extensions;
    if (!search.path) return {};
    legs.push_back(std::move(*search.path));
  }
  return legs;
}

std::optional<VerifiedPlan> ContactFreePlanner::Plan(const Itinerary& itinerary,
                                                     std::uint64_t seed) {
  const ContactFreeSettings& settings = settings_.contact_free;
  const Scene& scene = context_.rules.scene();
  if (!FreeLoad(problem_.start_position)) return std::nullopt;
  std::vector<std::size_t> free_goals;
  for (std::size_t goal = 0; goal < itinerary.approaches.size(); ++goal) {
    if (FreeLoad(itinerary.approaches[goal].back())) free_goals.push_back(goal);
  }
  if (free_goals.empty()) return std::nullopt;
  std::vector<bool> tried(itinerary.approaches.size());
  for (int round = 0; round < std::ssize(settings.searches) && !context_.stop(); ++round) {
    enter_(Phase::kSeeding);
    const ContactFreeSettings::Search& scope = settings.searches[round];
    const std::size_t goal = free_goals[round % free_goals.size()];
    const Path stops = itinerary.Stops(scene, goal, round);
    const std::optional<double> end_load = FreeLoad(stops);
    if (!end_load) continue;
    const SeedRequest request{.rule = {.load = std::max(scope.load, (*end_load + 1) / 2),
                                       .support_range = -kStartSupportRange},
                              .extensions = scope.extensions,
                              .roaming = scope.roaming,
                              .detour = tried[goal],
                              .wrap = scope.wrap};
    Random random = RandomStream(seed, round, settings.random_stream);
    const std::vector<Path> legs = FindLegs(stops, request, random);
    if (legs.empty()) continue;
    ++counts_.seed_paths;
    tried[goal] = true;
    if (std::optional<VerifiedPlan> plan = Follow(itinerary.Join(scene, legs, goal))) return plan;
  }
  return std::nullopt;
}

std::optional<VerifiedPlan> ContactFreePlanner::Quicken(const VerifiedPlan& found) {
  const VectorXd& goal = found.chain.back().position;
  if (!found.motion.contacts.empty() || !FreeLoad(problem_.start_position) || !FreeLoad(goal)) {
    return std::nullopt;
  }
  Path path;
  for (const TrajectoryPoint& point : found.plan) path.push_back(point.position);
  path.push_back(goal);
  std::optional<VerifiedPlan> quicker = Follow(path);
  if (!quicker || quicker->plan.back().time >= found.plan.back().time ||
      quicker->motion.robustness.failures > found.motion.robustness.failures) {
    return std::nullopt;
  }
  quicker->chain = found.chain;
  return quicker;
}

std::optional<VerifiedPlan> ContactFreePlanner::Follow(const Path& path) {
  enter_(Phase::kOptimizing);
  ++counts_.edge_optimizations;
  const ContactFreeSettings& settings = settings_.contact_free;
  std::optional<Spline> spline =
      OptimizeTime(context_, settings.optimizer, path, problem_.start_velocity);
  if (!spline) return std::nullopt;

  enter_(Phase::kVerifying);
  double settling = 0;
  for (int retry = 0; retry <= settings.retries; ++retry) {
    Trajectory plan =
        PlanAlongSpline(*context_.arms.Borrow(), *spline, settling, settings_.control);
    PlanTrial trial =
        TryPlan(context_, problem_, plan, settings.disturbed_replays, settings_.control.loads);
    if (trial.verdict.holds()) {
      std::vector<ChainNode> chain;
      for (const VectorXd& pose : path) {
        chain.push_back({pose, chain.empty() ? NodeOrigin::kStart : NodeOrigin::kSeed});
      }
      return VerifiedPlan{std::move(plan), std::move(trial.verdict.motion), std::move(chain),
                          std::move(trial.loads)};
    }
    const auto is_early = [](const Fault& fault) {
      return fault.rule == Rule::kGoal || fault.rule == Rule::kRest;
    };
    const auto is_astray = [](const Fault& fault) {
      return fault.rule == Rule::kForbiddenContact || fault.rule == Rule::kPenetration ||
             fault.rule == Rule::kSimulates;
    };
    if (std::ranges::all_of(trial.verdict.faults, is_early)) {
      settling = std::max(settings.first_settling, settings.settling_growth * settling);
    } else if (std::ranges::none_of(trial.verdict.faults, is_astray) &&
               problem_.start_velocity.isZero(0)) {
      spline->duration *= settings.slowing;
    } else {
      break;
    }
  }
  if (!context_.stop()) ++counts_.rejected_plans;
  return std::nullopt;
}

}  // namespace insat
