#include "clients/kinova/gateway/commands.h"

#include <fmt/core.h>
#include <sys/mman.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <iostream>

#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/pace.h"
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
constexpr double kVelocityWatchdogTimeout = 0.2;
constexpr double kNoticeableDelay = 0.1;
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
  const auto survey_arm = [&] {
    Survey survey = SurveyArm(*ConnectKortexArm(arm), arguments.play.mode);
    Require(ObjectionsToArm(survey, arguments.play));
    return survey;
  };
  return RequestPlan(arguments.file, arguments.planning, survey_arm, Say);
}

// What a user should know before saying yes, although it is no reason to refuse.
void Caution(const Survey& survey, const Plan& plan, const PlayOptions& options) {
  const ArmInfo& info = survey.info;
  if (survey.streamed_to) {
    Say("another program is streaming to the arm. A run takes it over");
  } else if (info.left_in_low_level) {
    Say("the arm was left in low-level mode. A run resets that");
  }
  if (!survey.warnings.empty()) Say("the arm warns of " + survey.warnings);
  if (!plan.leaning_times.empty() && options.mode != ControlMode::kTorque) {
    Say("this plan says when it leans but not how, so the arm can only give way in every "
        "direction. Plan it again to have it lean as planned");
  }
  if (options.mode != ControlMode::kVelocity ||
      info.connection_timeout <= info.wanted_connection_timeout) {
    return;
  }
  double speed = 0;
  for (const Setpoint& point : plan.points) speed = std::max(speed, MaxAbs(point.velocity));
  Say(fmt::format(
      "the arm refused a connection time-out of {:g} s and took {:g} s. If the link is cut, a "
      "joint "
      "may turn on by {:.2f} rad, into whatever is there. --mode position has no such risk",
      info.wanted_connection_timeout, info.connection_timeout, speed * info.connection_timeout));
}

void Confirm(double duration, const std::string& address) {
  std::cerr << fmt::format("The arm at {} will move for {:.1f} s. Type yes to go on: ", address,
                           duration);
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

double WatchdogTimeout(const kortex::ClientOptions& options, const RunArguments& arguments) {
  if (arguments.watchdog_timeout) return *arguments.watchdog_timeout;
  if (options.lock_step) return kLockStepWatchdogTimeout;
  // A low-level command cannot stand for long, and a stall this long ends the run in any case.
  const double stall = arguments.play.MaxFeedbackAge();
  const bool high_level = arguments.play.mode == ControlMode::kVelocity;
  return high_level ? std::max(kVelocityWatchdogTimeout, stall) : stall;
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
  RunSummary summary(plan);
  const Joints limit = plan.joints.torque_limit;
  const double timeout = WatchdogTimeout(options, arguments);
  const auto allow_time = [&](const TrackerState& state) {
    return watchdog.Promise(std::max(timeout, kStoppingAllowance), state);
  };
  const auto check_in = [&](const TrackerState& state) {
    const bool watched = watchdog.Promise(timeout, state);
    if (state.stopping) return;
    if (!watched) throw std::runtime_error("the watchdog died");
    if (received_signal != 0) {
      throw std::runtime_error(fmt::format("received SIG{}", sigabbrev_np(received_signal)));
    }
  };
  const PlayHooks hooks = {.on_cycle = check_in,
                           .on_sample =
                               [&](const Sample& sample) {
                                 summary.Add(sample);
                                 if (recorder) recorder->Add(sample);
                               },
                           .on_halting = allow_time};

  CatchSignals();
  if (!allow_time({})) throw std::runtime_error("the watchdog died");
  const Outcome outcome =
      Play(*arm, survey.info, survey.state.torque, std::move(plan), arguments.play, hooks);
  const Exit exit = Conclude(outcome, DescribeLoad(arm->state().torque, limit), watchdog);
  for (const std::string& overload : summary.Overloads()) Say(overload);
  if (const std::string warnings = arm->DescribeWarnings(); !warnings.empty()) {
    Say("the arm warned of " + warnings);
  }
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
    Watchdog watchdog(options, plan, survey.info, arguments.play);
    Say(fmt::format("every check has passed. The loop reaches {:.0f} Hz", survey.loop_rate));
    Caution(survey, plan, arguments.play);
    const double duration = Pace(plan, survey.info, arguments.play.mode).Duration();
    if (duration > plan.duration() + kNoticeableDelay) {
      Say(
          fmt::format("velocity mode goes more slowly near supports, and takes {:.1f} s for this "
                      "plan's {:.1f}",
                      duration, plan.duration()));
    }
    if (arguments.dry_run) return Exit::kSuccess;
    if (!arguments.yes) Confirm(duration, arm.address);
    return PlayUnderWatch(options, std::move(plan), arguments, watchdog);
  });
}

Exit StatusCommand(const ArmArguments& arm) {
  return Reported([&] {
    const Survey survey = SurveyOnce(ToClientOptions(arm), ControlMode::kVelocity);
    if (survey.info.joint_count != kJoints) throw Refusal(ObjectionsToArm(survey, {}).front());
    std::cout << fmt::format(
        "State: {}\nServoing: {}{}\nLoop rate: {:.0f} Hz\nWarnings: {}\n{}\n{}\n{}\n{}\n{}\n{}\n",
        survey.condition, survey.info.left_in_low_level ? "low level" : "high level",
        survey.streamed_to ? ", streamed to by another program" : "", survey.loop_rate,
        survey.warnings.empty() ? "none" : survey.warnings, TableHeading(),
        TableRow("Position (rad)", survey.state.position, 4),
        TableRow("Speed (rad/s)", survey.state.velocity, 4),
        TableRow("Torque (Nm)", survey.state.torque, 2),
        TableRow("Speed limit (rad/s)", survey.info.speed_limit, 4),
        TableRow("Temperature (C)", survey.state.temperature, 0));
    return survey.state.ready ? Exit::kSuccess : Exit::kRefused;
  });
}

}  // namespace insat::gateway
