#include "core/search/itinerary.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include "core/rules/posed_model.h"
#include "core/search/endpoints.h"
#include "core/search/goal_poses.h"
#include "core/search/straight_path.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr double kSamePose = 1e-9;  // rad

class ItineraryFinder {
 public:
  ItineraryFinder(PlanningData& arm, const RuleSet& rules, const Problem& problem,
                  const StopCondition& stop, const ItinerarySettings& settings)
      : arm_(arm), rules_(rules), problem_(problem), stop_(stop), settings_(settings) {}

  Itinerary Run() {
    FindRetreat();
    if (FindWaypoints()) FindApproaches();
    return std::move(found_);
  }

 private:
  void FindRetreat() {
    found_.retreat = {latest_};
    if (const auto fault = ExplainStart(arm_, rules_, problem_)) {
      found_.start_fault = "start: " + *fault;
    } else if (problem_.retreat) {
      StraightPath line = FindStraightPath(arm_, rules_, *problem_.retreat, /*is_retreat=*/true,
                                           latest_, settings_.stretch);
      if (line.poses.empty()) {
        found_.start_fault = "start.retreat: " + line.fault;
      } else {
        found_.retreat = std::move(line.poses);
      }
    }
    latest_ = found_.retreat.back();
  }

  bool FindWaypoints() {
    for (const Goal& waypoint : problem_.waypoints) {
      GoalPoses reaching = PosesAt(waypoint, settings_.goal);
      if (reaching.poses.empty()) {
        found_.goal_fault =
            fmt::format("waypoints[{}]: {}", found_.waypoints.size(), reaching.fault);
        return false;
      }
      latest_ = reaching.poses.front();
      found_.waypoints.push_back(std::move(reaching.poses));
    }
    return true;
  }

  // Each goal's best pose comes before any goal's second best, and otherwise the nearest is first.
  void FindApproaches() {
    const std::vector<Goal> goals = GoalsOf(problem_);
    std::multimap<std::pair<std::size_t, double>, Path> ranked;
    std::vector<std::string> faults;
    for (int index = 0; index < std::ssize(goals) && (index == 0 || !stop_()); ++index) {
      std::string fault;
      const std::vector<Path> ways = WaysTo(goals[index], fault);
      if (ways.empty()) faults.push_back(GoalField(index) + fault);
      for (std::size_t rank = 0; rank < ways.size(); ++rank) {
        ranked.emplace(std::pair(rank, (ways[rank].front() - latest_).norm()), ways[rank]);
      }
    }
    for (auto& entry : ranked) found_.approaches.push_back(std::move(entry.second));
    if (ranked.empty()) found_.goal_fault = fmt::to_string(fmt::join(faults, " "));
  }

  // If there is none, `fault` is what follows the goal's field in a message.
  std::vector<Path> WaysTo(const Goal& goal, std::string& fault) {
    GoalSettings settings = settings_.goal;
    if (goal.approach) settings.max_poses = settings.enough_poses;
    const GoalPoses ends = PosesAt(goal, settings);
    if (ends.poses.empty()) fault = ": " + ends.fault;
    std::vector<Path> ways;
    for (const VectorXd& end : ends.poses) {
      StraightPath line{{end}};
      if (goal.approach)
        line = FindStraightPath(arm_, rules_, *goal.approach, /*is_retreat=*/false, end,
                                settings_.stretch);
      if (!line.poses.empty()) {
        if (goal.approach) DropOverlap(*goal.approach, line.poses);
        ways.emplace_back(line.poses.rbegin(), line.poses.rend());
      } else if (fault.empty()) {
        fault = ".approach: " + line.fault;
      }
      if (std::ssize(ways) == settings_.goal.max_poses || stop_()) break;
    }
    return ways;
  }

  // A retreat may already run along the approach, as in a short lift. Then the poses that it has
  // passed are dropped from `outwards`, or the arm would turn back for them.
  void DropOverlap(const StraightLine& approach, Path& outwards) const {
    if (!problem_.retreat || !problem_.waypoints.empty()) return;
    PosedModel model(rules_.scene());
    const auto distance = [&](const VectorXd& pose) {
      const LinkFrame frame(rules_.scene().model(), approach);
      return (model.FrameAt(frame, pose).origin - model.FrameAt(frame, outwards.front()).origin)
          .norm();
    };
    const double left = distance(latest_);
    const auto passed = std::find_if(outwards.begin() + 1, outwards.end(),
                                     [&](const VectorXd& pose) { return distance(pose) >= left; });
    if ((*(passed - 1) - latest_).lpNorm<Eigen::Infinity>() > settings_.stretch.max_joint_step)
      return;
    Path whole = found_.retreat;
    whole.insert(whole.end(), std::make_reverse_iterator(passed), outwards.rend());
    if (model.MissOfApproach(approach, ColumnsOf(whole)) <= 0.5)
      outwards.erase(passed, outwards.end());
  }

  // The nearest to the latest pose is first.
  GoalPoses PosesAt(Goal goal, const GoalSettings& settings) {
    if (!goal.pose) goal.position = NearestTurn(rules_.scene(), latest_, goal.position);
    Problem leg{.start_position = latest_};
    SetGoal(std::move(goal), leg);
    return FindGoalPoses(arm_, rules_, leg, stop_, settings);
  }

  PlanningData& arm_;
  const RuleSet& rules_;
  const Problem& problem_;
  const StopCondition& stop_;
  const ItinerarySettings& settings_;
  VectorXd latest_ = problem_.start_position;  // Where the itinerary has got to.
  Itinerary found_;
};

// Adds all but the first pose of `more`, which is whole turns from the path's last.
void Continue(const Path& more, Path& path) {
  const VectorXd turns = path.back() - more.front();
  for (std::size_t i = 1; i < more.size(); ++i) path.push_back(more[i] + turns);
}

}  // namespace

std::vector<VectorXd> Itinerary::Goals() const {
  std::vector<VectorXd> goals;
  goals.reserve(approaches.size());
  for (const Path& approach : approaches) goals.push_back(approach.back());
  return goals;
}

Path Itinerary::Stops(const Scene& scene, std::size_t goal, int choice) const {
  Path stops = {retreat.back()};
  for (const std::vector<VectorXd>& poses : waypoints) {
    stops.push_back(NearestTurn(scene, stops.back(), poses[choice % poses.size()]));
  }
  const VectorXd& last = approaches[goal].front();
  stops.push_back(waypoints.empty() ? last : NearestTurn(scene, stops.back(), last));
  return stops;
}

Path Itinerary::Join(const Scene& scene, const std::vector<Path>& legs, std::size_t goal) const {
  Path path = retreat;
  for (const Path& leg : legs) Continue(leg, path);
  const auto begins_here = [&](const Path& approach) {
    return (NearestTurn(scene, path.back(), approach.front()) - path.back()).isZero(kSamePose);
  };
  const auto other = std::ranges::find_if(approaches, begins_here);
  Continue(begins_here(approaches[goal]) || other == approaches.end() ? approaches[goal] : *other,
           path);
  return path;
}

Itinerary FindItinerary(PlanningData& arm, const RuleSet& rules, const Problem& problem,
                        const StopCondition& stop, const ItinerarySettings& settings) {
  return ItineraryFinder(arm, rules, problem, stop, settings).Run();
}

}  // namespace insat
