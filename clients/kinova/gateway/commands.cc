#include "clients/kinova/gateway/commands.h"

#include <fmt/core.h>

#include <algorithm>
#include <iostream>

#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/pace.h"
#include "clients/kinova/gateway/plan_source.h"
#include "clients/kinova/gateway/preflight.h"
#include "clients/kinova/gateway/run_summary.h"
#include "clients/kinova/gateway/watchdog.h"
#include "clients/kinova/kortex/real_time.h"
#include "core/model/errors.h"
#include "system/file_io.h"

namespace insat::gateway {
namespace {

constexpr double kNoticeableDelay = 0.1;  // s
// s. An arm has this long to get ready after a fault, and must then stay so for the second figure.
constexpr double kRecoveryTimeout = 5;
constexpr double kRecoveredFor = 0.5;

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

Job ObtainJob(const kortex::ClientOptions& arm, const RunArguments& arguments) {
  if (arguments.planning.connection.server.empty()) return ReadJob(arguments.file);
  const auto survey_arm = [&] {
    Survey survey = SurveyArm(*ConnectKortexArm(arm), arguments.play.mode);
    Require(ObjectionsToArm(survey, arguments.play));
    return survey;
  };
  if (arguments.go_to_start.empty())
    return RequestJob(arguments.file, arguments.planning, survey_arm);
  return ReadJobWithWayToStart(arguments.file, arguments.go_to_start, arguments.planning,
                               arguments.play, survey_arm);
}

// What a user should know before saying yes, although it is no reason to refuse.
void Caution(const Survey& survey, const Job& job, const PlayOptions& options) {
  const ArmInfo& info = survey.info;
  if (survey.streamed_to) {
    Say("another program is streaming to the arm. A run takes it over");
  } else if (info.left_in_low_level) {
    Say("the arm was left in low-level mode. A run resets that");
  }
  if (!survey.warnings.empty()) Say("the arm warns of " + survey.warnings);
  for (const Stage& stage : job.stages) {
    if (!stage.lets_go_blind) continue;
    Say(stage.title +
        " opens the gripper without feeling for a support, since the object is light or is not "
        "planned to rest on one. See that the support is there");
  }
  const auto leans_somehow = [](const Stage& stage) { return !stage.plan.leaning_times.empty(); };
  if (std::ranges::any_of(job.stages, leans_somehow) && options.mode != ControlMode::kTorque) {
    Say("this plan says when it leans but not how, so the arm can only give way in every "
        "direction. Plan it again to have it lean as planned");
  }
  if (options.mode != ControlMode::kVelocity ||
      info.connection_timeout <= info.wanted_connection_timeout) {
    return;
  }
  double speed = 0;
  for (const Stage& stage : job.stages) {
    for (const Setpoint& point : stage.plan.points) speed = std::max(speed, MaxAbs(point.velocity));
  }
  Say(fmt::format(
      "the arm refused a connection time-out of {:g} s and took {:g} s. If the link is cut, a "
      "joint may turn on by {:.2f} rad, into whatever is there. --mode position has no such risk",
      info.wanted_connection_timeout, info.connection_timeout, speed * info.connection_timeout));
}

// Reading it also shows, before anything moves, that the arm answers the calls on its payload.
void CautionOfPayload(const kortex::ClientOptions& options) {
  const double mass = ConnectKortexArm(options)->ReadPayload().mass;
  if (mass == 0) return;
  Say(
      fmt::format("the arm has been told of a payload of {:.3g} kg. The job adds each object to "
                  "that, so set it to 0 first if it is left from an earlier run",
                  mass));
}

// s: how long the plans take at the pace of `mode`. Says so if that is longer than as planned.
double AnnounceDuration(const Job& job, const ArmInfo& info, ControlMode mode) {
  double planned = 0;
  double paced = 0;
  for (const Stage& stage : job.stages) {
    planned += stage.plan.duration();
    paced += Pace(stage.plan, info, mode).Duration();
  }
  if (paced > planned + kNoticeableDelay) {
    Say(
        fmt::format("velocity mode goes more slowly near supports, and takes {:.1f} s for this "
                    "plan's {:.1f}",
                    paced, planned));
  }
  return paced;
}

void Confirm(const Job& job, double duration, const std::string& address) {
  std::cerr << fmt::format("The arm at {} will move for {:.1f} s{}{}. Type yes to go on: ", address,
                           duration, job.stages.front().step ? "" : ", first to the start",
                           job.UsesGripper() ? ", and work its gripper" : "");
  std::string answer;
  std::getline(std::cin, answer);
  if (answer != "yes") throw Refusal("not confirmed, and nothing has moved. --yes skips this");
}

// Returns whether feedback has shown the arm ready for long enough.
bool AwaitRecovery(Arm& arm) {
  const ArmState& state = arm.state();
  const double deadline = state.time + kRecoveryTimeout;
  for (double unready_at = state.time; state.time < deadline; arm.NextCycle()) {
    if (!state.ready) unready_at = state.time;
    if (state.read_at() > unready_at + kRecoveredFor) return true;
  }
  return false;
}

// Throws Refusal for an arm that is no Gen3, of which nothing more is known.
Layout LayoutOf(const ArmInfo& info) {
  const std::optional<Layout> layout = Layout::Of(info.joint_count);
  if (!layout) throw Refusal(ObjectionsToArm({.info = info}, {}).front());
  return *layout;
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
    const Job job = ObtainJob(options, arguments);
    const Survey survey = SurveyOnce(options, arguments.play.mode);
    Require(ObjectionsToJob(survey, job, arguments.play));
    if (job.UsesGripper()) CautionOfPayload(options);
    Watchdog watchdog(options, job, survey.info, arguments.play);
    Say(fmt::format("every check has passed. The loop reaches {:.0f} Hz", survey.loop_rate));
    Caution(survey, job, arguments.play);
    const double duration = AnnounceDuration(job, survey.info, arguments.play.mode);
    if (arguments.dry_run) return Exit::kSuccess;
    if (!arguments.yes) Confirm(job, duration, arm.address);
    return PlayUnderWatch(options, job, arguments, watchdog);
  });
}

Exit StatusCommand(const ArmArguments& arm) {
  return Reported([&] {
    const Survey survey = SurveyOnce(ToClientOptions(arm), ControlMode::kVelocity);
    const Layout layout = LayoutOf(survey.info);
    std::cout << fmt::format(
        "State: {}\nServoing: {}{}\nLoop rate: {:.0f} Hz\nWarnings: {}\n{}\n{}\n{}\n{}\n{}\n{}\n",
        survey.condition, survey.info.left_in_low_level ? "low level" : "high level",
        survey.streamed_to ? ", streamed to by another program" : "", survey.loop_rate,
        survey.warnings.empty() ? "none" : survey.warnings, TableHeading(layout),
        TableRow(layout, "Position (rad)", survey.state.position, 4),
        TableRow(layout, "Speed (rad/s)", survey.state.velocity, 4),
        TableRow(layout, "Torque (Nm)", survey.state.torque, 2),
        TableRow(layout, "Speed limit (rad/s)", survey.info.speed_limit, 4),
        TableRow(layout, "Temperature (C)", survey.state.temperature, 0));
    if (const auto& closure = survey.state.closure) {
      std::cout << fmt::format("Gripper's closure: {:.2f}\n", *closure);
    }
    return survey.state.ready ? Exit::kSuccess : Exit::kRefused;
  });
}

Exit ClearFaultsCommand(const ArmArguments& arm) {
  return Reported([&] {
    const std::unique_ptr<Arm> connection = ConnectKortexArm(ToClientOptions(arm));
    LayoutOf(connection->Inspect(ControlMode::kPosition));
    if (!connection->state().faulted) {
      Say("there is no fault to clear. The arm is " + connection->DescribeCondition());
      return Exit::kSuccess;
    }
    Say("the arm is " + connection->DescribeCondition());
    connection->ClearFaults();
    if (!AwaitRecovery(*connection)) {
      throw Refusal("that did not clear: the arm is " + connection->DescribeCondition());
    }
    Say("cleared. The arm is " + connection->DescribeCondition());
    return Exit::kSuccess;
  });
}

}  // namespace insat::gateway
