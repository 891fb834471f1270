#include "core/search/improvement.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace insat {
namespace {

using Eigen::VectorXd;

// A price is what a second of a plan's effort costs in shaping, at a thrift of 1. A high one swamps
// the penalties that keep a path feasible unless the path is nearly the best already, so it starts
// low, rises while reshaping gives a plan, and falls when it does not.
constexpr double kFirstPrice = 10;
constexpr double kMaxPrice = 300;
constexpr double kPriceRise = 3;
constexpr double kPriceFall = 2;
constexpr int kMaxSetbacks = 2;  // Reshapings that give no usable plan, before the next search.
// Of the score. After a smaller gain, the time is better spent on another way round.
constexpr double kWorthwhileGain = 0.1;
// Enough for a few seed paths. It doubles when a search finds nothing.
constexpr std::int64_t kFirstSearchWork = 300'000;
constexpr std::int64_t kMaxSearchWork = 16 * kFirstSearchWork;
// A joint's effort is priced as if its RMS torque were at least this share of the mean.
constexpr double kMinRmsShare = 0.3;
// At a thrift of 0 and of 1, in multiples of the cruise speed.
constexpr double kHastyPace = 1.3;
constexpr double kThriftyPace = 0.8;
// A better plan may not be longer (s) or idler than this, unless the best already is.
constexpr double kMaxImprovedPlan = 10;
constexpr double kMaxIdleShare = 0.12;
constexpr double kMinImprovement = 0.003;  // Of the score.
constexpr size_t kPointsPerWaypoint = 8;

// Prices each squared torque by 1 / RMS, which to first order minimises the sum of the RMS values.
VectorXd EffortWeights(const VectorXd& limit, const VectorXd& rms, double price) {
  const VectorXd typical = rms.cwiseMax(kMinRmsShare * rms.mean()).cwiseMax(1e-3 * limit);
  return price / typical.sum() * limit.cwiseAbs2().cwiseQuotient(typical);
}

// The poses of `candidate`'s plan, ending on the goal that it was aimed at.
Path Retrace(const VerifiedPlan& candidate) {
  Path path;
  for (size_t i = 0; i < candidate.plan.size(); i += kPointsPerWaypoint) {
    path.push_back(candidate.plan[i].position);
  }
  path.push_back(candidate.chain.back().position);
  return path;
}

bool IsBrisk(const VerifiedPlan& candidate) {
  return candidate.plan.back().time <= kMaxImprovedPlan &&
         candidate.motion.idle_share <= kMaxIdleShare;
}

class Improver {
 public:
  Improver(const PlanningContext& context, const VerifiedPlan& first, double thrift,
           const PlanSources& sources, const StopCondition& enough,
           const std::function<void(const VerifiedPlan&)>& on_better)
      : context_(context),
        first_(first),
        thrift_(thrift),
        sources_(sources),
        enough_(enough),
        on_better_(on_better),
        best_(first) {}

  void Run() {
    Polish(first_);
    std::int64_t work = kFirstSearchWork;
    for (int round = 0; !Done(); ++round) {
      std::optional<VerifiedPlan> found = sources_.search(Tune(best_, kFirstPrice), round, work);
      if (!found) {
        work = std::min(2 * work, kMaxSearchWork);
        continue;
      }
      // Even if it is worse than the best: another way round may end up better.
      Offer(*found);
      Polish(std::move(*found));
    }
  }

 private:
  bool Done() const { return context_.stop() || enough_(); }

  void Polish(VerifiedPlan current) {
    double price = kFirstPrice;
    for (int setbacks = 0; setbacks < kMaxSetbacks && !Done();) {
      std::optional<VerifiedPlan> reshaped = sources_.follow(Tune(current, price), Retrace(current));
      price = reshaped ? std::min(kPriceRise * price, kMaxPrice) : price / kPriceFall;
      if (reshaped) {
        reshaped->chain = current.chain;
        Offer(*reshaped);
        if (Score(*reshaped) > (1 - kWorthwhileGain) * Score(current)) return;
      }
      if (reshaped && Beats(*reshaped, current)) {
        current = std::move(*reshaped);
      } else {
        ++setbacks;
      }
    }
  }

  PlanningContext Tune(const VerifiedPlan& like, double price) const {
    PlanningContext tuned = context_;
    tuned.pace = std::lerp(kHastyPace, kThriftyPace, thrift_);
    tuned.thrift = EffortWeights(context_.model().limits().torque, like.motion.braced.rms,
                                 thrift_ * thrift_ * price);
    return tuned;
  }

  void Offer(const VerifiedPlan& candidate) {
    if (!Beats(candidate, best_)) return;
    best_ = candidate;
    on_better_(best_);
  }

  bool Beats(const VerifiedPlan& challenger, const VerifiedPlan& holder) const {
    if (challenger.plan.back().time > std::max(kMaxImprovedPlan, holder.plan.back().time) ||
        challenger.motion.idle_share > std::max(kMaxIdleShare, holder.motion.idle_share)) {
      return false;
    }
    const int sturdier = challenger.motion.disturbed_arrivals - holder.motion.disturbed_arrivals;
    if (sturdier != 0) return sturdier > 0;
    if (IsBrisk(challenger) && !IsBrisk(holder)) return true;
    return Score(challenger) < Score(holder) - kMinImprovement;
  }

  double Score(const VerifiedPlan& candidate) const {
    return std::lerp(
        candidate.plan.back().time / std::max(first_.plan.back().time, 1e-9),
        candidate.motion.braced.rms.sum() / std::max(first_.motion.braced.rms.sum(), 1e-9),
        thrift_);
  }

  const PlanningContext& context_;
  const VerifiedPlan& first_;
  const double thrift_;
  const PlanSources& sources_;
  const StopCondition& enough_;
  const std::function<void(const VerifiedPlan&)>& on_better_;
  VerifiedPlan best_;
};

}  // namespace

void Improve(const PlanningContext& context, const VerifiedPlan& first, double thrift,
             const PlanSources& sources, const StopCondition& enough,
             const std::function<void(const VerifiedPlan&)>& on_better) {
  Improver(context, first, thrift, sources, enough, on_better).Run();
}

}  // namespace insat
