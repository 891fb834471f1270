#include "clients/kinova/gateway/watched_run.h"

#include <fmt/core.h>
#include <sys/mman.h>

#include <atomic>
#include <csignal>
#include <cstring>

#include "clients/kinova/gateway/job_player.h"
#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/preflight.h"
#include "clients/kinova/gateway/recorder.h"
#include "clients/kinova/gateway/run_summary.h"

namespace insat::gateway {
namespace {

// All in seconds.
constexpr double kVelocityWatchdogTimeout = 0.2;
constexpr double kStoppingAllowance = 5;
constexpr double kLockStepWatchdogTimeout = 60;  // The arm waits for us, however slow we are.

std::atomic<int> received_signal = 0;

void CatchSignals() {
  for (const int number : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP}) {
    std::signal(number, [](int received) { received_signal = received; });
  }
  std::signal(SIGPIPE, SIG_IGN);
}

// `load` describes what the arm bears, if this process has halted it.
Exit Conclude(const Outcome& outcome, const std::string& load, Watchdog& watchdog) {
  // The watchdog comes before any printing, since a terminal can block.
  const bool halted = outcome.halt_failure.empty();
  if (halted) watchdog.Dismiss();
  const bool holding = halted || watchdog.HandOver();
  if (!outcome.abort_reason.empty()) {
    Say((outcome.refused ? "refused, after a test motion: " : "aborted: ") + outcome.abort_reason);
  }
  if (!halted) Say("left stopping to the watchdog: " + outcome.halt_failure);
  if (!holding) {
    Say("THE ARM MAY STILL BE MOVING. Use the emergency stop.");
    return Exit::kNotStopped;
  }
  const std::string state =
      outcome.abort_reason.empty() ? "done. The arm is holding." : "the arm is holding.";
  Say(halted ? state + " " + load : state);
  if (outcome.abort_reason.empty()) return Exit::kSuccess;
  return outcome.refused ? Exit::kRefused : Exit::kAborted;
}

double WatchdogTimeout(const kortex::ClientOptions& login, const RunOptions& options) {
  if (options.watchdog_timeout) return *options.watchdog_timeout;
  if (login.lock_step) return kLockStepWatchdogTimeout;
  // A low-level command cannot stand for long, and a stall this long ends the run in any case.
  const double stall = options.play.MaxFeedbackAge();
  const bool high_level = options.play.mode == ControlMode::kVelocity;
  return high_level ? std::max(kVelocityWatchdogTimeout, stall) : stall;
}

// Keeps the watchdog told of a run, and ends the run at a signal.
class Heartbeat {
 public:
  Heartbeat(Watchdog& watchdog, double timeout) : watchdog_(watchdog), timeout_(timeout) {}

  // In each cycle of a plan.
  void WhilePlaying(const TrackerState& state) {
    const bool watched = Promise(timeout_, state);
    if (!state.stopping) CheckMayGoOn(watched);
  }
  // Before a halt, and whenever the arm stands still, the next word may take longer.
  bool AllowTime(const TrackerState& state) {
    return Promise(std::max(timeout_, kStoppingAllowance), state);
  }
  void WhilePaused() { CheckMayGoOn(AllowTime({})); }

  void Note(std::size_t stage, const std::string& situation) {
    checkpoint_.stage = stage;
    checkpoint_.SetSituation(situation);
    AllowTime({});
  }

 private:
  bool Promise(double seconds, const TrackerState& state) {
    checkpoint_.tracker = state;
    return watchdog_.Promise(seconds, checkpoint_);
  }

  static void CheckMayGoOn(bool watched) {
    if (!watched) throw std::runtime_error("the watchdog died");
    if (received_signal != 0) {
      throw std::runtime_error(fmt::format("received SIG{}", sigabbrev_np(received_signal)));
    }
  }

  Watchdog& watchdog_;
  double timeout_;
  Checkpoint checkpoint_;
};

}  // namespace

Exit PlayUnderWatch(const kortex::ClientOptions& login, const Job& job, const RunOptions& options,
                    Watchdog& watchdog) {
  if (!login.lock_step) mlockall(MCL_CURRENT);  // If allowed: a page fault costs cycles.
  const std::unique_ptr<Arm> arm = ConnectKortexArm(login);
  // The arm may have been moved while we waited.
  const Survey survey = SurveyArm(*arm, options.play.mode);
  Require(ObjectionsToJob(survey, job, options.play));
  if (survey.info.left_in_low_level) arm->Halt();

  std::optional<Recorder> recorder;
  if (!options.record.empty()) recorder.emplace(options.record, job.joints().layout, job.has_steps);
  RunSummary summary(job.joints());
  Heartbeat heartbeat(watchdog, WatchdogTimeout(login, options));
  std::string title;
  const JobHooks hooks = {
      .play = {.on_cycle = [&](const TrackerState& state) { heartbeat.WhilePlaying(state); },
               .on_sample =
                   [&](const Sample& sample) {
                     summary.Add(sample);
                     if (recorder) recorder->Add(sample);
                   },
               .on_halting = [&](const TrackerState& state) { heartbeat.AllowTime(state); }},
      .on_pause = [&] { heartbeat.WhilePaused(); },
      .on_situation =
          [&](std::size_t stage, const std::string& situation) {
            heartbeat.Note(stage, situation);
            if (title != job.stages[stage].title) Say(title = job.stages[stage].title);
          }};

  CatchSignals();
  if (!heartbeat.AllowTime({})) throw std::runtime_error("the watchdog died");
  const JobOutcome outcome =
      PlayJob(*arm, survey.info, survey.state.torque, job, options.play, hooks);
  const Exit exit = Conclude(outcome, DescribeLoad(arm->state().torque, job.joints()), watchdog);
  const std::string& whereabouts = exit == Exit::kSuccess ? outcome.grip : outcome.situation;
  if (!whereabouts.empty()) Say(whereabouts);
  for (const std::string& overload : summary.Overloads()) Say(overload);
  if (const std::string warnings = arm->DescribeWarnings(); !warnings.empty()) {
    Say("the arm warned of " + warnings);
  }
  if (const std::string flaw = recorder ? recorder->Finish() : ""; !flaw.empty()) Say(flaw);
  std::cout << summary.Table();
  return exit;
}

}  // namespace insat::gateway
