#include "clients/cli/identify/findings.h"

#include <algorithm>
#include <cmath>

#include "clients/cli/identify/friction_fit.h"
#include "clients/cli/identify/load_fit.h"
#include "clients/cli/identify/support_fit.h"

namespace insat::identify {
namespace {

// Each fit needs the other's result, and both have settled after this many rounds.
constexpr int kRounds = 4;
// A record is not of this task if it leaves this share of the samples unexplained, or if it takes a
// sensor's offset (N·m) or a support's shift (m) that no run could have begun with.
constexpr double kMaxUnexplainedShare = 0.2;
constexpr double kMaxOffset = 4;
constexpr double kMaxShift = 0.05;
// m. Nor is it if the arm is deeper than this inside the surroundings in that share of them.
constexpr double kMaxOverlap = 0.025;

// A figure is determined if its standard error is at most this. Each is well under what a task that
// was measured by hand is off by.
constexpr double kMaxMassError = 0.02;     // A share of the task's mass, or of the one found.
constexpr double kMaxCenterError = 0.005;  // m, or for a large payload
constexpr double kMaxCenterShare = 0.08;   // this share of the error that it had before the run.
constexpr double kMaxShiftError = 0.001;   // m
constexpr double kMaxOffsetError = 0.1;    // N·m
constexpr double kMaxFrictionError = 0.2;  // N·m
constexpr double kMaxDampingError = 0.5;   // N·m·s/rad

Finding Judge(double described, const Figure& figure, double max_error) {
  return {described, figure.error <= max_error ? std::optional(figure) : std::nullopt};
}

bool IsPlausible(const Estimate& estimate) {
  const auto is_near = [](const auto& shift) { return shift.second.value.norm() < kMaxShift; };
  return estimate.load.unexplained_share < kMaxUnexplainedShare &&
         (estimate.load.offset.array().abs() < kMaxOffset).all() &&
         std::ranges::all_of(estimate.supports.shifts, is_near);
}

bool PassesThroughObstacles(const TaskScene& task, const std::vector<Sample>& samples) {
  Cell cell(task, task.Described());
  const auto inside = std::ranges::count_if(samples, [&](const Sample& sample) {
    return std::ranges::any_of(cell.FindTouches(sample), [](const Touch& touch) {
      return touch.contact.distance < -kMaxOverlap;
    });
  });
  return static_cast<double>(inside) > kMaxUnexplainedShare * static_cast<double>(samples.size());
}

std::optional<Estimate> FitInTurns(const TaskScene& task, const std::vector<Sample>& samples) {
  if (PassesThroughObstacles(task, samples)) return std::nullopt;
  Estimate estimate = task.Described();
  for (int round = 0; round < kRounds; ++round) {
    estimate.load = FitLoad(task, samples, estimate);
    if (!IsPlausible(estimate)) return std::nullopt;
    estimate.supports = FitSupports(task, samples, estimate);
  }
  return IsPlausible(estimate) ? std::optional(estimate) : std::nullopt;
}

PayloadFindings JudgePayload(const LoadEstimate& described, const LoadEstimate& load) {
  const double scale = std::max(described.mass.value, load.mass.value);
  PayloadFindings payload = {Judge(described.mass.value, load.mass, kMaxMassError * scale)};
  for (int axis = 0; axis < 3; ++axis) {
    // The prior alone would do for a small payload, so the run must at least halve that.
    const double before = described.center_error[axis];
    const double max_error = std::clamp(kMaxCenterError, kMaxCenterShare * before, before / 2);
    payload.center.at(axis) =
        Judge(described.center[axis], {load.center[axis], load.center_error[axis]}, max_error);
  }
  return payload;
}

JointFindings JudgeJoint(const Scene& scene, int joint, const std::vector<Sample>& samples,
                         const LoadEstimate& load) {
  JointFindings findings = {
      .name = scene.JointName(joint),
      .friction = {scene.model().dof_frictionloss[joint]},
      .damping = {scene.model().dof_damping[joint]},
      .offset = Judge(0, {load.offset[joint], load.offset_error[joint]}, kMaxOffsetError)};
  if (const std::optional<JointFriction> fit = FitFriction(samples, joint, load)) {
    findings.friction = Judge(findings.friction.described, fit->coulomb, kMaxFrictionError);
    findings.damping = Judge(findings.damping.described, fit->viscous, kMaxDampingError);
  }
  return findings;
}

SupportFindings JudgeSupport(const SceneSpec& spec, int obstacle, const Shift& shift) {
  SupportFindings support = {obstacle, spec.obstacles[obstacle].name};
  for (int axis = 0; axis < 3; ++axis) {
    const double described = spec.obstacles[obstacle].placement.position.at(axis);
    const Figure found = {described + shift.value[axis], std::sqrt(shift.covariance(axis, axis))};
    support.position.at(axis) = Judge(described, found, kMaxShiftError);
  }
  return support;
}

}  // namespace

std::optional<Findings> FitTask(const TaskScene& task, const std::vector<Sample>& samples) {
  const std::optional<Estimate> estimate = FitInTurns(task, samples);
  if (!estimate) return std::nullopt;
  Findings findings = {.has_currents = HasCurrents(samples), .misfit = estimate->load.misfit};
  if (task.spec.payload) findings.payload = JudgePayload(task.Described().load, estimate->load);
  for (int joint = 0; joint < task.scene.joint_count(); ++joint) {
    findings.joints.push_back(JudgeJoint(task.scene, joint, samples, estimate->load));
  }
  for (const auto& [obstacle, shift] : estimate->supports.shifts) {
    findings.supports.push_back(JudgeSupport(task.spec, obstacle, shift));
  }
  return findings;
}

}  // namespace insat::identify
