#include "core/job/look_ahead.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <memory>
#include <utility>

#include "core/job/grip_fit.h"
#include "core/job/job_verification.h"
#include "core/scene/planned_joints.h"
#include "core/search/endpoints.h"
#include "core/search/itinerary.h"
#include "core/search/support_fit.h"

namespace insat {
namespace {

// One motion, as the planner sees it before it searches. Positions are in the request's order.
class Statics {
 public:
  Statics(std::shared_ptr<const Scene> sketch, const Problem& problem,
          const PlannerOptions& options, const StopCondition& stop)
      : sketch_(std::move(sketch)),
        task_(*sketch_, problem, MarginsOf(options), stop, SoftLimits::kKept),
        model_(task_.scene(), MarginsOf(options)) {}

  std::optional<std::string> StartFault() { return ExplainStart(arm_, rules_, task_.problem()); }

  // For a motion that starts with this in the gripper.
  std::optional<std::string> ExplainGrip(const Grip& grip) {
    if (auto misfit = ExplainMisfit(task_.scene(), grip)) return misfit;
    const std::optional<std::string> fault = StartFault();
    return fault ? "with the object in the gripper, " + *fault : fault;
  }

  // No motion could be shown to stop short of a standing object that it ends within `gap` (m) of.
  std::optional<std::string> ExplainTouch(const Eigen::VectorXd& position,
                                          const std::string& object, double gap) {
    const Scene& scene = task_.scene();
    arm_.SetPosition(ToModelPosition(scene, position));
    for (const Contact& contact : arm_.FindContacts({0, gap})) {
      const ContactPair& pair = model_.pair(contact.pair);
      if (contact.distance >= gap || scene.BodyName(pair.other) != object) continue;
      return fmt::format(
          R"("{}" would touch "{}" before the gripper closes. Leave a gap of {:g} mm or more.)",
          scene.BodyName(pair.geom), object, 1000 * gap);
    }
    return std::nullopt;
  }

  StepEnds FindEnds(const StopCondition& stop, const ItinerarySettings& settings) {
    const Itinerary itinerary = FindItinerary(arm_, rules_, task_.problem(), stop, settings);
    if (!itinerary.start_fault.empty()) {
      return {.status = PlanStatus::kStartInfeasible, .fault = itinerary.start_fault};
    }
    StepEnds ends{.fault = itinerary.goal_fault};
    for (const Eigen::VectorXd& goal : itinerary.Goals()) {
      ends.positions.push_back(ToRequestVector(task_.scene(), goal));
    }
    return ends;
  }

  double DistanceFromStart(const Eigen::VectorXd& position) const {
    return (position - ToRequestVector(task_.scene(), task_.problem().start_position)).norm();
  }

  // The greatest share of a joint's limit that it takes with nothing to lean on.
  double Load(const Eigen::VectorXd& position) {
    arm_.SetPosition(ToModelPosition(task_.scene(), position));
    return arm_.FreeTorque().cwiseQuotient(model_.limits().torque).lpNorm<Eigen::Infinity>();
  }

  // Each point of the arm that touches its surroundings counts 1, and one at `range` (m) nothing.
  double Crowding(const Eigen::VectorXd& position, double range) {
    const Scene& scene = task_.scene();
    arm_.SetPosition(ToModelPosition(scene, position));
    double crowding = 0;
    for (const Contact& contact : arm_.FindContacts({range, range})) {
      const ContactPair& pair = model_.pair(contact.pair);
      const int body = scene.model().geom_bodyid[pair.geom];
      if (pair.other_is_fixed && std::ranges::count(scene.payload_bodies(), body) == 0) {
        crowding += std::clamp(1 - contact.distance / range, 0.0, 1.0);
      }
    }
    return crowding;
  }

 private:
  std::shared_ptr<const Scene> sketch_;
  FittedTask task_;
  PlanningModel model_;
  PlanningData arm_{model_};
  RuleSet rules_{task_.scene(), model_.margins(), task_.problem()};
};

}  // namespace

StepEnds FindStepEnds(JobCell& cell, const JobState& state, int target,
                      const PlannerOptions& options, const StopCondition& stop,
                      const LookAheadSettings& settings) {
  if (const auto fault = ExplainRelease(cell, state)) {
    return {.status = PlanStatus::kStartInfeasible, .fault = *fault};
  }
  const JobStep& step = cell.job().steps[state.step];
  Statics motion(cell.SketchOf(cell.CellDuring(state)), cell.ProblemOf(state, target), options,
                 stop);
  StepEnds ends = motion.FindEnds(stop, settings.itinerary);
  if (step.kind == StepKind::kRelease && ends.positions.empty()) {
    return {.status = PlanStatus::kStartInfeasible,
            .fault = "with the gripper open, " + motion.StartFault().value_or(ends.fault)};
  }

  std::multimap<double, Eigen::VectorXd> ranked;
  for (const Eigen::VectorXd& end : std::exchange(ends.positions, {})) {
    std::optional<Statics> holding;
    if (step.kind == StepKind::kGrasp) {
      const CellState after = cell.After(state, target, end).cell;
      holding.emplace(cell.SketchOf(after), Problem{.start_position = end, .goal_position = end},
                      options, stop);
      std::optional<std::string> fault =
          motion.ExplainTouch(end, step.object, settings.min_grasp_gap);
      if (!fault && after.grip) fault = holding->ExplainGrip(*after.grip);
      if (fault) {
        if (ends.fault.empty()) ends.fault = *fault;
        continue;
      }
    }
    const double load = (holding ? *holding : motion).Load(end);
    ranked.emplace(motion.DistanceFromStart(end) +
                       settings.load_distance * std::max(load - settings.easy_load, 0.0) +
                       settings.crowding_distance * motion.Crowding(end, settings.crowding_range),
                   end);
  }
  for (const auto& [cost, end] : ranked) {
    if (ends.positions.size() < settings.max_ends) ends.positions.push_back(end);
  }
  return ends;
}

}  // namespace insat
