#include "core/search/support_fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/geometry/cloud_obstacles.h"
#include "core/geometry/link_frame.h"
#include "core/search/goal_poses.h"
#include "core/search/soft_limits.h"

namespace insat {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

constexpr double kRestingGap = 0.0005;  // m: a body this near a surface, either way, rests on it.
constexpr double kMinUpwardness = 0.5;  // Of the normal of a surface that can be rested on.
constexpr double kMinRestingLever = 0.001;  // m/rad: a link with less only passes by the surface.
constexpr int kMaxFitSteps = 6;             // Each settles one contact.

// The contact that keeps the arm's pose from resting properly, if it is within `uncertainty` of
// doing so: the deepest overlap, or else the nearest support below. Null if there is none.
const Contact* FindMisfit(const PlanningModel& model, const std::vector<Contact>& contacts,
                          double uncertainty) {
  const Vector3d up = -model.gravity().normalized();
  const Contact* nearest = nullptr;
  for (const Contact& contact : contacts) {
    if (!model.pair(contact.pair).allowed) continue;
    const bool bears =
        contact.normal.dot(up) > kMinUpwardness && contact.Gradient().norm() > kMinRestingLever;
    if (!bears && contact.distance > -kRestingGap) continue;
    if (nearest == nullptr || contact.distance < nearest->distance) nearest = &contact;
  }
  const double misfit = nearest != nullptr ? std::abs(nearest->distance) : 0;
  return misfit > kRestingGap && misfit <= uncertainty + kRestingGap ? nearest : nullptr;
}

std::string DescribeMisfit(const PlanningModel& model, const Contact& contact) {
  const ContactPair& pair = model.pair(contact.pair);
  return fmt::format(R"("{}" is {:.1f} mm {} "{}", which is within scene.uncertainty.position)",
                     model.scene().BodyName(pair.geom), 1000 * std::abs(contact.distance),
                     contact.distance < 0 ? "inside" : "above", model.scene().BodyName(pair.other));
}

// The pose nearest to `q` that rests, and how `q` failed to. That is empty if it did not.
std::pair<VectorXd, std::string> RestOnSupport(PlanningData& arm, VectorXd q, double uncertainty) {
  const PlanningModel& model = arm.model();
  std::string misfit;
  for (int step = 0; step < kMaxFitSteps; ++step) {
    arm.SetPosition(q);
    const std::vector<Contact> contacts = arm.FindContacts({uncertainty + kRestingGap, 0});
    const Contact* contact = FindMisfit(model, contacts, uncertainty);
    if (contact == nullptr) break;
    VectorXd gradient = contact->Gradient();
    model.linkage().Fold(gradient);
    if (gradient.norm() < kMinRestingLever) break;
    if (step == 0) misfit = DescribeMisfit(model, *contact);
    q -= contact->distance / gradient.squaredNorm() * gradient;
    q = q.cwiseMax(model.limits().lower).cwiseMin(model.limits().upper);
    model.linkage().TiePositions(q);
  }
  return {q, misfit};
}

}  // namespace

FittedTask::FittedTask(const Scene& scene, const Problem& problem, const Margins& margins,
                       const StopCondition& stop, SoftLimits soft_limits)
    : stated_(scene), problem_(CheckProblem(scene, problem)) {
  if (!scene.parts().clouds.empty()) {
    covered_.emplace(CoverClouds(scene, problem_, margins.clearance, stop));
  }
  for (const std::string& note : problem_.notes) Amend(note);
  if (const double uncertainty = scene.uncertainty().position.value_or(0); uncertainty > 0) {
    if (problem_.start_velocity.isZero(0)) MeetStart(uncertainty);
    SetGoal(ReachAtGoal(0, uncertainty, margins, stop), problem_);
    for (int i = 0; i < std::ssize(problem_.other_goals); ++i) {
      problem_.other_goals[i] = ReachAtGoal(i + 1, uncertainty, margins, stop);
    }
  }
  if (soft_limits == SoftLimits::kKept && !scene.parts().articulation.soft_ranges.empty()) {
    fitted_.emplace(KeepSoftLimits(this->scene(), problem_, margins, stop));
  }
}

void FittedTask::Amend(std::string note, int body, const Vector3d& shift) {
  Scene::Parts parts = scene().CopyParts();
  Vector3d::Map(parts.model->body_pos + 3L * body) += shift;
  parts.notes.push_back(std::move(note));
  fitted_.emplace(std::move(parts));
}

void FittedTask::MeetStart(double uncertainty) {
  for (int step = 0; step < kMaxFitSteps; ++step) {
    const PlanningModel model(scene());
    PlanningData arm(model);
    arm.SetPosition(problem_.start_position);
    const std::vector<Contact> contacts = arm.FindContacts({uncertainty + kRestingGap, 0});
    const Contact* contact = FindMisfit(model, contacts, uncertainty);
    if (contact == nullptr) return;
    const int body = ObstacleOf(model.engine(), model.pair(contact->pair).other);
    const Vector3d shift = contact->distance * contact->normal;
    const Vector3d in_all = Vector3At(model.engine().body_pos, body) + shift -
                            Vector3At(stated_.model().body_pos, body);
    if (body == 0 || in_all.lpNorm<Eigen::Infinity>() > uncertainty + kRestingGap) return;
    Amend(
        fmt::format(
            "At the start, {}. The arm is the better measure, so the support was moved to meet it.",
            DescribeMisfit(model, *contact)),
        body, shift);
  }
}

Goal FittedTask::ReachAtGoal(int index, double uncertainty, const Margins& margins,
                             const StopCondition& stop) {
  const PlanningModel model(scene(), margins);
  PlanningData arm(model);
  Goal goal = GoalsOf(problem_)[index];
  VectorXd position = goal.position;
  if (goal.pose) {
    Goal wider = goal;
    wider.pose->position_tolerance += uncertainty / GoalSettings().shift_share;
    Problem loose = problem_;
    SetGoal(std::move(wider), loose);
    const GoalPoses found = FindGoalPoses(arm, RuleSet(scene(), margins, loose), loose, stop);
    if (found.poses.empty()) return goal;
    position = InverseKinematics(arm, *goal.pose, {}).Solve(found.poses[0]);
  }
  const auto [resting, misfit] = RestOnSupport(arm, position, uncertainty);
  if (misfit.empty()) return goal;
  if (std::optional<GoalPose>& place = goal.pose) {
    arm.SetPosition(resting);
    Vector3d::Map(place->position.data()) = LinkFrame(model.engine(), *place).In(arm).origin;
  } else {
    // A plan meets the stated goal too, unless that would leave it hardly any tolerance.
    const double used =
        VectorXd((resting - position).cwiseQuotient(PlannedGoalTolerance(scene(), goal)))
            .lpNorm<Eigen::Infinity>();
    if (used <= GoalSettings().shift_share) goal.tolerance *= 1 - used;
    goal.position = resting;
  }
  Amend(fmt::format("At {}, {}. So the plan reaches for the support, and ends resting on it.",
                    index == 0 ? "the goal" : GoalField(index), misfit));
  return goal;
}

}  // namespace insat
