#include "core/hulls_first.h"

#include <algorithm>
#include <atomic>
#include <chrono>

#include "core/geometry/kinematics.h"
#include "core/model/errors.h"
#include "core/scene/cell_error.h"
#include "core/search/settings.h"
#include "core/search/support_fit.h"

namespace insat {
namespace {

// A request is no less sound for having meshes that are too much to split.
std::shared_ptr<const Scene> TrySplit(const SplitScene& split, std::vector<std::string>& notes) {
  try {
    return split();
  } catch (const InvalidInput& error) {
    notes.push_back(DescribeUnsplit(error));
    return nullptr;
  }
}

// At the start or the goal: does a hull rest on something, or have less room than the task needs?
// Nothing is known of a goal that is given as a place, or of the other poses that a task may fix,
// so `at_a_place` is the answer for those.
bool HullsMatterAtAnEnd(const Scene& stated, const Problem& problem, const PlannerOptions& options,
                        bool at_a_place, const StopCondition& stop) {
  const bool fixes_more = !problem.other_goals.empty() || HasItinerary(problem);
  if ((problem.goal_pose || fixes_more) && at_a_place) return true;
  const FittedTask task(stated, problem, MarginsOf(options), stop);
  const Scene& scene = task.scene();
  const GeometryModel model(scene, options.clearance);
  Kinematics arm(model);
  const double error = scene.uncertainty().position ? AimedError(scene).SurfaceShift() : 0;
  const auto is_hull = [&](int geom) {
    return scene.MeshOf(geom) != nullptr && scene.MeshOf(geom)->is_unsplit;
  };
  for (const Eigen::VectorXd& pose :
       {task.problem().start_position, task.problem().goal_position}) {
    if (pose.size() == 0) continue;
    arm.SetPosition(pose);
    for (const Contact& contact :
         arm.FindContacts({kStartSupportRange, std::max(options.clearance, error)})) {
      const ContactPair& pair = model.pair(contact.pair);
      if ((pair.other_is_fixed || contact.distance < 0) &&
          (is_hull(pair.geom) || is_hull(pair.other)))
        return true;
    }
  }
  return false;
}

}  // namespace

PlanResult PlanHullsFirst(const Scene& hulls, const SplitScene& split, const Problem& problem,
                          const PlannerOptions& options, ThreadPool& pool,
                          const StopCondition& cancelled, const ProgressObserver& observer) {
  if (!hulls.HasUnsplitMesh()) return Plan(hulls, problem, options, pool, cancelled, observer);
  const auto is_cancelled = [&] { return cancelled && cancelled(); };
  const auto handover = std::chrono::steady_clock::now() +
                        std::chrono::duration<double>(kHullTimeShare * options.time_limit);
  std::atomic<bool> has_plan = false;
  const auto give_up = [&] {
    return is_cancelled() || (!has_plan && std::chrono::steady_clock::now() > handover);
  };
  PlanResult first = Plan(hulls, problem, options, pool, give_up, [&](const Progress& progress) {
    has_plan = progress.best != nullptr;
    if (observer) observer(progress);
  });
  if (first.status == PlanStatus::kSolved || is_cancelled()) return first;
  const bool bad_goal = first.status == PlanStatus::kGoalInfeasible;
  if ((bad_goal || first.status == PlanStatus::kStartInfeasible) &&
      !HullsMatterAtAnEnd(hulls, problem, options, bad_goal || problem.retreat, is_cancelled)) {
    return first;
  }
  std::vector<std::string> notes;
  const std::shared_ptr<const Scene> parts = TrySplit(split, notes);
  PlannerOptions rest = options;
  rest.time_spent = first.statistics.elapsed;
  if (first.status == PlanStatus::kCancelled) ++rest.seed;  // The shapes may be much the same.
  PlanResult second = Plan(parts ? *parts : hulls, problem, rest, pool, cancelled, observer);
  second.statistics.elapsed += rest.time_spent;
  second.notes.insert(second.notes.end(), notes.begin(), notes.end());
  return second;
}

TaskReport CheckHullsFirst(const Scene& hulls, const SplitScene& split, const Problem& problem,
                           const PlannerOptions& options, const StopCondition& stop) {
  TaskReport first = CheckTask(hulls, problem, options, stop);
  const bool goal_is_free = first.goal.feasible && first.goal.supports.empty();
  if (!hulls.HasUnsplitMesh() ||
      !HullsMatterAtAnEnd(hulls, problem, options,
                          !goal_is_free || (problem.retreat && !first.start.feasible), stop)) {
    return first;
  }
  const std::shared_ptr<const Scene> parts = TrySplit(split, first.notes);
  return parts ? CheckTask(*parts, problem, options, stop) : first;
}

Verdict VerifyHullsFirst(const Scene& hulls, const SplitScene& split, const Problem& problem,
                         const PlannerOptions& options, const std::vector<std::string>& joint_names,
                         const Trajectory& plan, const StopCondition& stop) {
  Verdict first = VerifyPlan(hulls, problem, options, joint_names, plan, stop);
  const auto is_of_shapes = [](const Fault& fault) {
    return fault.rule == Rule::kForbiddenContact || fault.rule == Rule::kPenetration ||
           fault.rule == Rule::kTrueSurface || fault.rule == Rule::kUncertainty;
  };
  if (!hulls.HasUnsplitMesh() || std::ranges::none_of(first.faults, is_of_shapes)) return first;
  std::vector<std::string> notes;
  const std::shared_ptr<const Scene> parts = TrySplit(split, notes);
  for (std::string& note : notes) first.faults.push_back({Rule::kSimulates, std::move(note)});
  return parts ? VerifyPlan(*parts, problem, options, joint_names, plan, stop) : first;
}

}  // namespace insat
