#include "core/search/improvement.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace insat {
namespace {

using Eigen::VectorXd;

// Rounds go through these in turn, since no one weight on effort suits every scene. Each is what a
// second of the best plan's effort costs in shaping, at a thrift of 1.
constexpr std::array<double, 3> kEffortPrices = {30, 100, 300};
// A joint's effort is priced as if its RMS torque were at least this share of the mean.
constexpr double kLeastRmsShare = 0.3;
// At a thrift of 0 and of 1, in multiples of the cruise speed.
constexpr double kHastyPace = 1.3;
constexpr double kThriftyPace = 0.8;
// A better plan may not be longer (s) or idler than this, unless the best already is.
constexpr double kLongestImprovedPlan = 10;
constexpr double kMostIdleShare = 0.12;
constexpr double kLeastImprovement = 0.003;  // Of the score.
constexpr size_t kPointsPerWaypoint = 8;

// Prices each squared torque by 1 / RMS, which to first order minimises the sum of the RMS values.
VectorXd EffortWeights(const VectorXd& limit, const VectorXd& rms, double price) {
  const VectorXd typical = rms.cwiseMax(kLeastRmsShare * rms.mean()).cwiseMax(1e-3 * limit);
  return price / typical.sum() * limit.cwiseAbs2().cwiseQuotient(typical);
}

// The poses of `candidate`'s plan, ending on the goal that it was aimed at.
Path Retrace(const Candidate& candidate) {
  Path path;
  for (size_t i = 0; i < candidate.plan.size(); i += kPointsPerWaypoint) {
    path.push_back(candidate.plan[i].position);
  }
  path.push_back(candidate.chain.back().position);
  return path;
}

}  // namespace

void Improve(const Workbench& bench, Candidate first, double thrift, const PlanSources& sources,
             const std::function<void(const Candidate&)>& on_better) {
  const double first_effort = std::max(first.motion.braced.rms.sum(), 1e-9);
  const double first_duration = std::max(first.plan.back().time, 1e-9);
  const auto score = [&](const Candidate& candidate) {
    return std::lerp(candidate.plan.back().time / first_duration,
                     candidate.motion.braced.rms.sum() / first_effort, thrift);
  };
  Candidate best = std::move(first);
  // Returns whether `found` is the new best.
  const auto offer = [&](std::optional<Candidate> found) {
    if (!found || found->plan.back().time > std::max(kLongestImprovedPlan, best.plan.back().time) ||
        found->motion.idle_share > std::max(kMostIdleShare, best.motion.idle_share)) {
      return false;
    }
    const int sturdier = found->motion.disturbed_arrivals - best.motion.disturbed_arrivals;
    if (sturdier < 0 || (sturdier == 0 && score(*found) > score(best) - kLeastImprovement))
      return false;
    best = std::move(*found);
    on_better(best);
    return true;
  };

  for (int round = 0; !bench.stop(); ++round) {
    Workbench tuned = bench;
    tuned.pace = std::lerp(kHastyPace, kThriftyPace, thrift);
    tuned.thrift = EffortWeights(bench.model().limits().torque, best.motion.braced.rms,
                                 thrift * thrift * kEffortPrices[round % kEffortPrices.size()]);
    std::optional<Candidate> reshaped = sources.follow(tuned, Retrace(best));
    if (reshaped) reshaped->chain = best.chain;
    if (!offer(std::move(reshaped))) offer(sources.search(tuned, round));
  }
}

}  // namespace insat
