#include "clients/kinova/gateway/commands.h"

#include <fmt/core.h>
#include <sys/mman.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <iostream>

#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/plan_source.h"
#include "clients/kinova/gateway/player.h"
#include "clients/kinova/gateway/preflight.h"
#include "clients/kinova/gateway/recorder.h"
#include "clients/kinova/gateway/run_summary.h"
#include "clients/kinova/gateway/watchdog.h"
#include "clients/kinova/kortex/real_time.h"
#include "core/model/errors.h"
#include "system/file_io.h"

namespace insat::gateway {
namespace {

// All in seconds.
constexpr double kWatchdogTimeout = 0.2;
constexpr double kStoppingAllowance = 5;
constexpr double kLockStepWatchdogTimeout = 60;  // The arm waits for us, however slow we are.

std::atomic<int> received_signal = 0;

// A check said no.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

void Say(const std::string& line) { std::cerr << "insat-gateway: " + line + "\n"; }

void Require(const std::vector<std::string>& objections) {
  if (objections.empty()) return;
  std::string text = "refused, and nothing has moved:";
  for (const std::string& objection : objections) text += "\n  " + objection;
  throw Refusal(text);
}

kortex::ClientOptions ToClientOptions(const ArmArguments& arguments) {
  std::string password = kortex::PasswordFromEnvironment();
  if (!arguments.password_file.empty()) {
    password = ReadBytes(arguments.password_file);
    password.erase(std::min(password.find_first_of("\r\n"), password.size()));
  }
  return {kortex::Address::Parse(arguments.address), arguments.user, password, arguments.lock_step};
}

// Sessions are short, since they would lapse while we wait for a planner or a person.
Survey SurveyOnce(const kortex::ClientOptions& options, ControlMode mode) {
  if (!options.lock_step && !kortex::RequestRealTime(kortex::Priority::kControlLoop)) {
    Say("real-time priority is not allowed here (see ulimit -r), so other work may stall the loop");
  }
  return SurveyArm(*ConnectKortexArm(options), mode);
}

Plan ObtainPlan(const kortex::ClientOptions& arm, const RunArguments& arguments) {
  if (arguments.planning.connection.server.empty()) return ReadPlan(arguments.file);
  return RequestPlan(arguments.file, arguments.planning, [&] {
    const Survey survey = SurveyArm(*ConnectKortexArm(arm), arguments.play.mode);
    Require(ObjectionsToArm(survey));
    Say("planning from where the arm is");
    return survey.state.position;
  });
}

void Confirm(const Plan& plan, const std::string& address) {
  std::cerr << fmt::format("The arm at {} will move for {:.1f} s. Type yes to go on: ", address,
                           plan.duration());
  std::string answer;
  std::getline(std::cin, answer);
  if (answer != "yes") throw Refusal("not confirmed, and nothing has moved. --yes skips this");
}

void CatchSignals() {
  for (const int number : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP}) {
    std::signal(number, [](int received) { received_signal = received; });
  }
  std::signal(SIGPIPE, SIG_IGN);
}

Exit Conclude(const Outcome& outcome, Watchdog& watchdog) {
  // The watchdog comes before any printing, since a terminal can block.
  bool holding = outcome.halt_failure.empty();
  if (holding) {
    watchdog.Dismiss();
  } else {
    holding = watchdog.HandOver();
  }
  if (!outcome.abort_reason.empty()) Say("aborted: " + outcome.abort_reason);
  if (!outcome.halt_failure.empty()) Say("left stopping to the watchdog: " + outcome.halt_failure);
  if (!holding) {
    Say("THE ARM MAY STILL BE MOVING. Use the emergency stop.");
    return Exit::kNotStopped;
  }
  Say(outcome.abort_reason.empty() ? "done. The arm is holding." : "the arm is holding.");
  return outcome.abort_reason.empty() ? Exit::kSuccess : Exit::kAborted;
}

Exit PlayUnderWatch(const kortex::ClientOptions& options, Plan plan, const RunArguments& arguments,
                    Watchdog& watchdog) {
  if (!options.lock_step) mlockall(MCL_CURRENT);  // If allowed: a page fault costs cycles.
  const std::unique_ptr<Arm> arm = ConnectKortexArm(options);
  // The arm may have been moved while we waited.
  const Survey survey = SurveyArm(*arm, arguments.play.mode);
  Require(ObjectionsToPlan(survey, plan, arguments.play));
  if (survey.info.left_in_low_level) arm->Halt();

  std::optional<Recorder> recorder;
  if (!arguments.record.empty()) recorder.emplace(arguments.record);
  RunSummary summary(plan.duration());
  const double timeout = arguments.watchdog_timeout.value_or(
      options.lock_step ? kLockStepWatchdogTimeout : kWatchdogTimeout);
  const auto check_in = [&] {
    if (!watchdog.Promise(timeout)) throw std::runtime_error("the watchdog stepped in or died");
    if (received_signal != 0) {
      throw std::runtime_error(fmt::format("received SIG{}", sigabbrev_np(received_signal)));
    }
  };
  const PlayHooks hooks = {
      .on_cycle = check_in,
      .on_sample =
          [&](double time, const Setpoint& planned, const ArmState& measured) {
            summary.Add(time, planned, measured);
            if (recorder) recorder->Add(time, planned, measured);
          },
      .on_stopping = [&] { watchdog.Promise(std::max(timeout, kStoppingAllowance)); }};

  CatchSignals();
  arm->NextCycle();  // Opening the record has taken time, which is no stall.
  check_in();
  const Exit exit =
      Conclude(Play(*arm, survey.info, std::move(plan), arguments.play, hooks), watchdog);
  if (const std::string flaw = recorder ? recorder->Finish() : ""; !flaw.empty()) Say(flaw);
  std::cout << summary.Table();
  return exit;
}

Exit Reported(const auto& command) {
  const auto fail = [](const std::exception& error, Exit exit) {
    Say(error.what());
    return exit;
  };
  try {
    return command();
  } catch (const Refusal& error) {
    return fail(error, Exit::kRefused);
  } catch (const NoPlan& error) {
    return fail(error, Exit::kRefused);
  } catch (const FileError& error) {
    return fail(error, Exit::kBadInput);
  } catch (const InvalidInput& error) {
    return fail(error, Exit::kBadInput);
  } catch (const std::invalid_argument& error) {
    return fail(error, Exit::kBadInput);
  } catch (const std::exception& error) {
    return fail(error, Exit::kUnreachable);
  }
}

}  // namespace

Exit RunCommand(const ArmArguments& arm, const RunArguments& arguments) {
  return Reported([&] {
    const kortex::ClientOptions options = ToClientOptions(arm);
    if (!arguments.record.empty()) CheckWritable(arguments.record);
    Plan plan = ObtainPlan(options, arguments);
    const Survey survey = SurveyOnce(options, arguments.play.mode);
    Require(ObjectionsToPlan(survey, plan, arguments.play));
    Watchdog watchdog(options);
    Say(fmt::format("every check has passed. The loop reaches {:.0f} Hz", survey.loop_rate));
    if (survey.info.left_in_low_level) Say("the arm was left in low-level mode. A run resets that");
    if (arguments.dry_run) return Exit::kSuccess;
    if (!arguments.yes) Confirm(plan, arm.address);
    return PlayUnderWatch(options, std::move(plan), arguments, watchdog);
  });
}

Exit StatusCommand(const ArmArguments& arm) {
  return Reported([&] {
    const Survey survey = SurveyOnce(ToClientOptions(arm), ControlMode::kVelocity);
    if (survey.info.joint_count != kJoints) throw Refusal(ObjectionsToArm(survey).front());
    std::cout << fmt::format(
        "State: {}\nServoing: {}\nLoop rate: {:.0f} Hz\n{}\n{}\n{}\n{}\n{}\n", survey.condition,
        survey.info.left_in_low_level ? "low level" : "high level", survey.loop_rate,
        TableHeading(), TableRow("Position (rad)", survey.state.position, 4),
        TableRow("Speed (rad/s)", survey.state.velocity, 4),
        TableRow("Torque (Nm)", survey.state.torque, 2),
        TableRow("Speed limit (rad/s)", survey.info.speed_limit, 4));
    return survey.state.ready ? Exit::kSuccess : Exit::kRefused;
  });
}

}  // namespace insat::gateway
