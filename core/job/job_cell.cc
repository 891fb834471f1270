#include "core/job/job_cell.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/geometry/cloud_obstacles.h"
#include "core/model/body_placement.h"
#include "core/model/placement.h"
#include "core/rules/posed_model.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

// Enough for the empty gripper and the full one, as sketches and as they truly are.
constexpr std::size_t kScenesKept = 6;

bool AreSame(const Placement& a, const Placement& b) {
  return a.position == b.position && a.orientation == b.orientation;
}

bool GiveSameScene(const CellState& a, const CellState& b) {
  const auto same_place = [](const auto& first, const auto& second) {
    return first.first == second.first && AreSame(first.second, second.second);
  };
  if (!std::ranges::equal(a.moved, b.moved, same_place)) return false;
  if (!a.grip || !b.grip) return !a.grip && !b.grip;
  return a.grip->object == b.grip->object && a.grip->closure == b.grip->closure &&
         AreSame(a.grip->placement, b.grip->placement);
}

int BodyNamed(const mjModel& model, const std::string& name) {
  return mj_name2id(&model, mjOBJ_BODY, name.c_str());
}

// `parts` borrow the lender's meshes, so the scene keeps that alive.
std::shared_ptr<const Scene> Borrowing(std::shared_ptr<const Scene> lender, Scene::Parts parts) {
  return {new Scene(std::move(parts)),
          [lender = std::move(lender)](const Scene* scene) { delete scene; }};
}

}  // namespace

JobCell::JobCell(const Job& job, const CellSource& source, MovingMeshes meshes)
    : job_(job), source_(source), meshes_(meshes) {
  CheckJob(job);
  SceneOf({});
}

void JobCell::Prepare(const StopCondition& stop) {
  CheckSteps(stop);
  if (!SceneOf({})->parts().clouds.empty()) FilterCloudsAtStart(stop);
}

// The camera saw the cell as it is at the start. A point that the arm comes to later is an
// obstacle, and one on a loose object does not stay behind when that is moved.
void JobCell::FilterCloudsAtStart(const StopCondition& stop) {
  const std::shared_ptr<const Scene> first = SceneOf({});
  Scene::Parts parts = first->CopyParts();
  for (int geom = 0; geom < first->model().ngeom; ++geom) {
    if (job_.objects.contains(first->BodyName(geom))) parts.may_touch[geom] = true;
  }
  const Scene known(std::move(parts));
  clouds_ = FilterClouds(known, CheckProblem(known, StatedProblem({}, 0)).start_position, stop);
  for (std::size_t i = 0; i < clouds_.size(); ++i) {
    cloud_notes_.push_back(fmt::format(
        R"(At the job's start, {} points of "{}" lie on the robot, a support or a loose object. They were dropped first.)",
        known.parts().clouds[i].points->size() - clouds_[i].points->size(), clouds_[i].body));
  }
  scenes_.clear();
}

std::shared_ptr<const Scene> JobCell::Compile(const CellState& cell, MovingMeshes meshes) const {
  std::shared_ptr<const Scene> scene = source_(cell, meshes);
  if (scene == nullptr || clouds_.empty()) return scene;
  Scene::Parts parts = scene->CopyParts();
  parts.clouds = clouds_;
  parts.notes.insert(parts.notes.end(), cloud_notes_.begin(), cloud_notes_.end());
  return Borrowing(std::move(scene), std::move(parts));
}

// Whether a step is sound as written depends only on what is held, so each is checked as if it
// began at the job's start.
void JobCell::CheckSteps(const StopCondition& stop) {
  JobState state;
  for (const JobStep& step : job_.steps) {
    if (state.step > 0 && stop()) return;
    if (step.kind == StepKind::kRelease) {
      state.cell.grip.reset();
    } else {
      const std::shared_ptr<const Scene> scene = ModelOf(state.cell.grip);
      Problem checked;
      for (int target = 0; target < std::ssize(step.targets); ++target) {
        checked = InStep(state.step, target,
                         [&] { return CheckProblem(*scene, StatedProblem(state, target)); });
      }
      state.position = ToRequestVector(*scene, checked.start_position);
    }
    if (step.kind == StepKind::kGrasp) {
      state.cell.grip = {.object = step.object, .closure = step.targets[0].closure};
      ModelOf(state.cell.grip);
    }
    ++state.step;
  }
}

CellState JobCell::CellDuring(const JobState& state) const {
  CellState cell = state.cell;
  if (job_.steps[state.step].kind == StepKind::kRelease) cell.grip.reset();
  return cell;
}

std::shared_ptr<const Scene> JobCell::SceneOf(const CellState& cell) {
  const auto kept = std::ranges::find_if(
      scenes_, [&](const auto& entry) { return GiveSameScene(entry.first, cell); });
  if (kept != scenes_.end()) {
    std::rotate(scenes_.begin(), kept, kept + 1);
    return scenes_.front().second;
  }
  std::shared_ptr<const Scene> scene = Compile(cell, meshes_);
  if (scene == nullptr) throw JobAbandoned();
  has_unsplit_mesh_ |= scene->HasUnsplitMesh();
  scenes_.emplace_front(cell, scene);
  if (scenes_.size() > kScenesKept) scenes_.pop_back();
  return scene;
}

std::shared_ptr<const Scene> JobCell::ModelOf(const std::optional<Grip>& grip) {
  if (!grip) return SceneOf({});
  return SceneOf({.grip = Grip{.object = grip->object, .closure = grip->closure}});
}

std::shared_ptr<const Scene> JobCell::SketchOf(const CellState& cell) {
  std::shared_ptr<const Scene> lender = ModelOf(cell.grip);
  Scene::Parts parts = lender->CopyParts();
  parts.clouds.clear();
  mjModel& model = *parts.model;
  for (const auto& [object, placement] : cell.moved) {
    if (cell.grip && cell.grip->object == object) continue;
    SetLocalPose(model, BodyNamed(model, object), placement);
  }
  if (const std::optional<Grip>& grip = cell.grip) {
    const int body = BodyNamed(model, grip->object);
    SetLocalPose(model, body, LocalPose(model, body) * grip->placement);
  }
  return Borrowing(std::move(lender), std::move(parts));
}

// With a grasp's pose still in the frame of its object.
Problem JobCell::StatedProblem(const JobState& state, int target) const {
  const JobStep& step = job_.steps[state.step];
  Problem problem =
      state.position.size() == 0 ? job_.start : Problem{.start_position = state.position};
  problem.retreat = step.retreat;
  problem.waypoints = step.waypoints;
  problem.constraints = step.constraints;
  SetGoal(step.targets[target].goal, problem);
  return problem;
}

Problem JobCell::ProblemOf(const JobState& state, int target) const {
  const JobStep& step = job_.steps[state.step];
  Problem problem = StatedProblem(state, target);
  if (step.kind == StepKind::kRelease) problem.goal_position = state.position;
  if (step.kind == StepKind::kGrasp && problem.goal_pose) {
    problem.goal_pose =
        InFrameOfCell(*problem.goal_pose, PlacementOf(job_, state.cell, step.object));
  }
  return problem;
}

// In the model, the object's frame is the gripper's.
Placement JobCell::GripperAt(const Grip& grip, const Eigen::VectorXd& position) {
  const std::shared_ptr<const Scene> scene = ModelOf(grip);
  const Frame frame = PosedModel(*scene).FrameAt(LinkFrame(scene->model(), GoalPose{grip.object}),
                                                 ToModelPosition(*scene, position));
  return ToPlacement(Eigen::Translation3d(frame.origin) * Eigen::Quaterniond(frame.rotation));
}

JobState JobCell::After(const JobState& state, int target, const Eigen::VectorXd& end) {
  const JobStep& step = job_.steps[state.step];
  JobState after{state.step + 1, CellDuring(state), end};
  CellState& cell = after.cell;
  if (step.kind == StepKind::kGrasp) {
    Grip grip{.object = step.object, .target = target, .closure = step.targets[target].closure};
    const Placement standing = PlacementOf(job_, state.cell, step.object);
    grip.placement = ToPlacement(ToIsometry(GripperAt(grip, end)).inverse() * ToIsometry(standing));
    cell.moved[step.object] = standing;
    cell.grip = std::move(grip);
  } else if (cell.grip) {
    cell.moved[cell.grip->object] = GripperAt(*cell.grip, end) * cell.grip->placement;
  }
  return after;
}

std::optional<HeldObject> JobCell::ObjectBetween(const JobState& before, const JobState& after) {
  const std::optional<Grip>& grip = after.cell.grip ? after.cell.grip : before.cell.grip;
  if (!grip) return std::nullopt;
  const std::shared_ptr<const Scene> scene = ModelOf(grip);
  const Eigen::Vector3d center =
      ToIsometry(grip->placement) *
      Vector3At(scene->model().body_ipos, BodyNamed(scene->model(), grip->object)).eval();
  return HeldObject{.grip = *grip,
                    .mass = job_.objects.at(grip->object).mass,
                    .center_of_mass = {center.x(), center.y(), center.z()},
                    .final_placement = PlacementOf(job_, after.cell, grip->object)};
}

}  // namespace insat
