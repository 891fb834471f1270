#include "core/search/improvement.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace insat {
namespace {

using Eigen::VectorXd;

class Improver {
 public:
  Improver(const VerifiedPlan& first, const VectorXd& torque_limit, double thrift,
           const ImprovementSources& sources, const StopCondition& enough,
           const std::function<void(const VerifiedPlan&)>& on_better,
           const ImprovementSettings& settings)
      : settings_(settings),
        torque_limit_(torque_limit),
        first_(first),
        thrift_(thrift),
        sources_(sources),
        enough_(enough),
        on_better_(on_better),
        best_(first) {}

  void Run() {
    Polish(first_);
    std::int64_t work = settings_.first_search_work;
    for (int round = 0; !enough_(); ++round) {
      std::optional<VerifiedPlan> found =
          sources_.search(Tune(best_, settings_.first_price), round, work);
      EndAttempt(found);
      if (found) {
        // Even if it is worse than the best: another way round may end up better.
        Polish(std::move(*found));
      } else {
        work = std::min(2 * work, settings_.max_search_work);
      }
    }
    Confirm();
  }

 private:
  void Polish(VerifiedPlan current) {
    double price = settings_.first_price;
    for (int setbacks = 0; setbacks < settings_.max_setbacks && !enough_();) {
      const Objective objective = Tune(current, price);
      std::optional<VerifiedPlan> next = sources_.follow(objective, Retrace(current));
      if (next) next->chain = current.chain;
      const bool cut_short = !next && enough_();
      EndAttempt(next);
      if (cut_short || guard_margins_ != objective.guard_margins) continue;  // At the same price.
      price = next ? std::min(settings_.price_rise * price, settings_.max_price)
                   : price / settings_.price_fall;
      if (next && Score(*next) > (1 - settings_.worthwhile_gain) * Score(current)) return;
      if (next && Beats(*next, current)) {
        current = std::move(*next);
        setbacks = settings_.max_setbacks - 1;
      } else {
        ++setbacks;
      }
    }
  }

  // Prices each squared torque by 1 / RMS, which to first order minimises the sum of the RMS
  // values.
  Objective Tune(const VerifiedPlan& like, double price) const {
    const VectorXd& rms = like.motion.braced.rms;
    const VectorXd typical =
        rms.cwiseMax(settings_.min_rms_share * rms.mean()).cwiseMax(1e-3 * torque_limit_);
    return {.pace = std::lerp(settings_.quickest_pace, settings_.slowest_pace, thrift_),
            .effort_weight = thrift_ * thrift_ * price / typical.sum() *
                             torque_limit_.cwiseAbs2().cwiseQuotient(typical),
            .guard_margins = guard_margins_};
  }

  // The poses of the plan, ending on the goal that it was aimed at.
  Path Retrace(const VerifiedPlan& candidate) const {
    Path path;
    for (size_t i = 0; i < candidate.plan.size(); i += settings_.points_per_waypoint) {
      path.push_back(candidate.plan[i].position);
    }
    path.push_back(candidate.chain.back().position);
    return path;
  }

  bool IsPrompt(const VerifiedPlan& candidate) const {
    return candidate.plan.back().time <= settings_.max_duration &&
           candidate.motion.idle_share <= settings_.max_idle_share;
  }

  void EndAttempt(const std::optional<VerifiedPlan>& found) {
    if (found && !sources_.confirm) {
      Offer(*found);
    } else if (found && Screen(*found)) {
      const auto outdone = [&](const VerifiedPlan& other) { return Beats(*found, other); };
      waiting_.insert(std::ranges::find_if(waiting_, outdone), *found);
      sources_.on_waiting(true);
    }
    if (waiting_.empty()) return;
    if (++attempts_waited_ >= settings_.attempts_per_confirmation || enough_()) Confirm();
  }

  void Confirm() {
    for (const VerifiedPlan& candidate : std::exchange(waiting_, {})) {
      if (!Screen(candidate)) continue;
      if (const std::optional<VerifiedPlan> confirmed = sources_.confirm(candidate)) {
        Offer(*confirmed);
      }
    }
    attempts_waited_ = 0;
    sources_.on_waiting(false);
  }

  // Could it replace the best? More disturbed replays can only add to its failures and take from
  // its margins. Once a plan has been turned down for its margin, later attempts guard theirs.
  bool Screen(const VerifiedPlan& candidate) {
    if (!Beats(candidate, best_)) return false;
    const Robustness& offered = candidate.motion.robustness;
    const bool keeps_margin =
        offered.failures < best_.motion.robustness.failures ||
        offered.LeastMargin() >= std::min(least_margin_, settings_.ample_margin);
    guard_margins_ |= !keeps_margin;
    return keeps_margin;
  }

  void Offer(const VerifiedPlan& candidate) {
    if (!Screen(candidate)) return;
    const Robustness& offered = candidate.motion.robustness;
    if (offered.failures < best_.motion.robustness.failures) least_margin_ = offered.LeastMargin();
    best_ = candidate;
    on_better_(best_);
  }

  bool Beats(const VerifiedPlan& challenger, const VerifiedPlan& holder) const {
    if (challenger.plan.back().time > std::max(settings_.max_duration, holder.plan.back().time) ||
        challenger.motion.idle_share >
            std::max(settings_.max_idle_share, holder.motion.idle_share)) {
      return false;
    }
    const int fewer_failures =
        holder.motion.robustness.failures - challenger.motion.robustness.failures;
    if (fewer_failures != 0) return fewer_failures > 0;
    if (IsPrompt(challenger) && !IsPrompt(holder)) return true;
    return Score(challenger) < Score(holder) - settings_.min_improvement;
  }

  double Score(const VerifiedPlan& candidate) const {
    return std::lerp(
        candidate.plan.back().time / std::max(first_.plan.back().time, 1e-9),
        candidate.motion.braced.rms.sum() / std::max(first_.motion.braced.rms.sum(), 1e-9),
        thrift_);
  }

  const ImprovementSettings& settings_;
  const VectorXd& torque_limit_;
  const VerifiedPlan& first_;
  const double thrift_;
  const ImprovementSources& sources_;
  const StopCondition& enough_;
  const std::function<void(const VerifiedPlan&)>& on_better_;
  VerifiedPlan best_;
  // Of the first plan that failed as few disturbed replays as the best does.
  double least_margin_ = first_.motion.robustness.LeastMargin();
  std::vector<VerifiedPlan> waiting_;  // To be confirmed, the best first.
  int attempts_waited_ = 0;
  bool guard_margins_ = false;
};

}  // namespace

void Improve(const VerifiedPlan& first, const VectorXd& torque_limit, double thrift,
             const ImprovementSources& sources, const StopCondition& enough,
             const std::function<void(const VerifiedPlan&)>& on_better,
             const ImprovementSettings& settings) {
  Improver(first, torque_limit, thrift, sources, enough, on_better, settings).Run();
}

void SearchUntilRobust(const VerifiedPlan& first, const ImprovementSources& sources,
                       const StopCondition& enough,
                       const std::function<void(const VerifiedPlan&)>& on_better,
                       const ImprovementSettings& settings) {
  Robustness best = first.motion.robustness;
  for (int round = 0; best.failures > 0 && !enough(); ++round) {
    const std::optional<VerifiedPlan> found = sources.search({}, round, settings.fragile_plan_work);
    if (!found || found->motion.robustness.failures >= best.failures) continue;
    best = found->motion.robustness;
    on_better(*found);
  }
}

}  // namespace insat
