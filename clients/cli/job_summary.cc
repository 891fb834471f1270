#include "clients/cli/job_summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

#include "clients/cli/step_names.h"
#include "clients/cli/summary.h"
#include "clients/cli/terminal.h"

namespace insat {
namespace {

constexpr char kStepIndent[] = "    ";

// Such as "81% of joint_2's limit", for the joint that comes nearest to its own.
std::string PeakShare(const v1::Trajectory& trajectory, const v1::TorqueFigures& torques) {
  const int joints =
      std::min({trajectory.joint_names_size(), trajectory.joints_size(), torques.peak_size()});
  if (joints == 0) return "unknown";
  const auto share = [&](int i) { return torques.peak(i) / trajectory.joints(i).torque_limit(); };
  int nearest = 0;
  for (int i = 1; i < joints; ++i) {
    if (share(i) > share(nearest)) nearest = i;
  }
  return fmt::format("{:.0f}% of {}'s limit", 100 * share(nearest),
                     OneLine(trajectory.joint_names(nearest)));
}

std::string SummarizeStep(const v1::PlanJobRequest& job, int index, const v1::StepPlan& step) {
  const v1::Trajectory& trajectory = step.plan().trajectory();
  const v1::MotionReport& motion = step.plan().motion();
  std::string text = OneLine(StepLabel(job, index) + ": " + DescribeAction(job, index, step));
  text += fmt::format("\n{}{:5.2f} s, with a peak torque of {}", kStepIndent, Duration(step.plan()),
                      PeakShare(trajectory, motion.braced()));
  if (!motion.contacts().empty()) {
    text += fmt::format(" (unsupported, {})", PeakShare(trajectory, motion.unsupported()));
  }
  text += '\n' + ListContacts(kStepIndent, motion);
  if (const std::string& shortfall = motion.robustness().shortfall(); !shortfall.empty()) {
    text += fmt::format("{}In a cell as rough as was aimed for, {}.\n", kStepIndent,
                        OneLine(shortfall));
  }
  return text;
}

std::string ListAttempts(const v1::PlanJobRequest& job, const v1::JobResult& result) {
  if (result.failed_attempts().empty()) return "";
  std::string list = "Attempts given up\n";
  for (const v1::FailedAttempt& attempt : result.failed_attempts()) {
    list += fmt::format("  {}\n{}{}\n", OneLine(DescribeAttempt(job, attempt)), kStepIndent,
                        OneLine(attempt.message()));
  }
  return list + '\n';
}

}  // namespace

std::string DescribeProgress(const v1::PlanJobRequest& job, const v1::JobProgress& progress) {
  if (progress.progress().phase() == v1::PHASE_QUEUED) return DescribeProgress(progress.progress());
  std::string step = StepLabel(job, static_cast<int>(progress.step()));
  if (progress.failed_attempts() > 0)
    step += fmt::format(", {} given up", progress.failed_attempts());
  return step + "  " + DescribeProgress(progress.progress());
}

std::string Summarize(const v1::PlanJobRequest& job, const v1::JobResult& result) {
  std::string text;
  if (result.status() == v1::PLAN_STATUS_SOLVED) {
    text = OneLine(result.message()) + "\n\n";
    for (int i = 0; i < result.steps_size(); ++i) text += SummarizeStep(job, i, result.steps(i));
    text += '\n' + ListAttempts(job, result);
  }
  return text + DescribeWork(result.statistics()) + Lines("Note: ", result.notes());
}

std::string Summarize(const v1::PlanJobRequest& job, const std::vector<v1::CheckResponse>& checks) {
  const auto& joints = checks.front().joint_names();
  std::string text = DescribePose("Start", checks.front().start(), joints, job.scene());
  for (std::uint32_t i = 0; i < checks.size(); ++i) {
    const std::string end = job.steps(0).has_grasp() ? "Grasp of " + DescribeGrasp(job, 0, i)
                                                     : "Goal of " + StepLabel(job, 0);
    text += '\n' + DescribePose(OneLine(end), checks[i].goal(), joints, job.scene());
  }
  text += Lines("Note: ", checks.front().notes());
  if (job.steps_size() == 1) return text;
  return text +
         "Only the first step was checked. The others begin where the planner ends the one "
         "before.\n";
}

std::string Summarize(const v1::PlanJobRequest& job, const v1::VerifyJobResponse& verdict) {
  std::string text =
      verdict.holds() ? "The job's plan holds.\n" : "The job's plan does not hold.\n";
  for (int i = 0; i < job.steps_size(); ++i) {
    text += OneLine(StepLabel(job, i));
    if (i >= verdict.steps_size()) {
      text += " was not replayed.\n";
    } else if (const v1::VerifyResponse& step = verdict.steps(i); step.holds()) {
      text += " holds.\n" + ListContacts(kStepIndent, step.motion());
    } else {
      text += " does not hold.\n" + Lines(kStepIndent, step.faults());
    }
  }
  return text;
}

}  // namespace insat
