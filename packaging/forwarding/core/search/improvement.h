// What the first release declared here besides. It is appended to the header of this name.

#include "core/optimize/workbench.h"
#include "core/search/spaces.h"

namespace insat {

struct Candidate {
  bool IsSturdy() const { return motion.disturbed_arrivals == motion.disturbed_replays; }

  Trajectory plan;
  MotionReport motion;
  std::vector<ChainNode> chain;
};

struct PlanSources {
  std::function<std::optional<Candidate>(const Workbench&, int round, std::int64_t work)> search;
  std::function<std::optional<Candidate>(const Workbench&, const Path&)> follow;
};

inline void Improve(const Workbench& bench, const Candidate& first, double thrift,
                    const PlanSources& sources, const StopCondition& enough,
                    const std::function<void(const Candidate&)>& on_better) {
  const auto tuned = [&](const Objective& objective) {
    Workbench copy = bench;
    copy.pace = objective.pace;
    copy.thrift = objective.effort_weight;
    return copy;
  };
  const auto renamed = [](const std::optional<Candidate>& found) -> std::optional<VerifiedPlan> {
    if (!found) return std::nullopt;
    return VerifiedPlan{found->plan, found->motion, found->chain};
  };
  const auto search = [&](const Objective& objective, int round, std::int64_t work) {
    return renamed(sources.search(tuned(objective), round, work));
  };
  const auto follow = [&](const Objective& objective, const Path& path) {
    return renamed(sources.follow(tuned(objective), path));
  };
  Improve(
      {first.plan, first.motion, first.chain}, bench.model().limits().torque, thrift,
      {search, follow}, [&] { return bench.stop() || enough(); },
      [&](const VerifiedPlan& better) {
        on_better({better.plan, better.motion, better.chain});
      });
}

}  // namespace insat
