#include "clients/cli/file_commands.h"

#include <fmt/core.h>

#include <cstdio>
#include <stdexcept>
#include <utility>
#include <variant>

#include "clients/cli/export/formats.h"
#include "clients/cli/export/joint_trajectory.h"
#include "clients/cli/export/warnings.h"
#include "clients/cli/identify/identify.h"
#include "clients/cli/report/report.h"
#include "clients/cli/step_names.h"
#include "clients/cli/terminal.h"
#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"

namespace insat {
namespace {

void RefuseToOverwrite(const std::filesystem::path& input, const std::filesystem::path& output) {
  if (std::error_code unknown; equivalent(input, output, unknown)) {
    throw FileError(output, "is an input, which the output would overwrite");
  }
}

bool WantsCsv(const ExportArguments& arguments) {
  if (!arguments.format.empty()) return arguments.format == "csv";
  const std::filesystem::path extension = arguments.output.extension();
  if (extension != ".csv" && extension != ".yaml" && extension != ".yml") {
    throw FileError(arguments.output, "does not end in .csv or .yaml, so give --format");
  }
  return extension == ".csv";
}

v1::PlanResult ReadPlanOf(const v1::PlanRequest& /*task*/, const std::filesystem::path& path) {
  return ReadPlanFile(path);
}

v1::JobResult ReadPlanOf(const v1::PlanJobRequest& /*job*/, const std::filesystem::path& path) {
  return ReadJobPlanFile(path);
}

// The plan file's one motion, or that of the step which the arguments name.
v1::PlanResult ReadMotion(const ExportArguments& arguments) {
  AnyPlan plan = ReadAnyPlanFile(arguments.plan);
  if (const auto* job = std::get_if<v1::JobResult>(&plan)) {
    if (job->steps().empty()) throw FileError(arguments.plan, "holds no steps. " + job->message());
    return job->steps(FindStep(*job, arguments.step)).plan();
  }
  if (arguments.step) throw FileError(arguments.plan, "is not a job's plan, so it has no --step");
  return std::get<v1::PlanResult>(std::move(plan));
}

void WriteJointTrajectory(const v1::PlanResult& result, const ExportArguments& arguments) {
  const FittedPlan fitted = FitJointTrajectory(result, arguments.rate);
  WriteAtomically(arguments.output, ToJointTrajectoryYaml(fitted.plan, !arguments.no_effort));
  for (const std::string& warning : ControllerWarnings(result, fitted.plan)) {
    PrintError("warning: " + warning);
  }
  Print(fmt::format("Wrote {} points, which stay within {:.2g} rad of the plan.\n",
                    fitted.plan.samples.size(), fitted.deviation),
        stderr);
}

// TASK.identified.json, or with the first number that makes it the name of no file.
std::filesystem::path NewFileBeside(const std::filesystem::path& task) {
  for (int number = 1;; ++number) {
    std::filesystem::path path = task;
    path.replace_extension(number == 1 ? "identified.json"
                                       : "identified-" + std::to_string(number) + ".json");
    if (!exists(symlink_status(path))) return path;
  }
}

std::string ShellWord(const std::string& text) {
  if (text.find_first_of(" \t\n\"'\\$`&|;<>()*?[]{}#~!") == std::string::npos) return text;
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  return word + "'";
}

std::string NextSteps(const init::Request& request) {
  std::string task = ShellWord(request.output);
  for (const auto& folder : request.package_paths) task += " --package-path " + ShellWord(folder);
  return fmt::format(
      "\nWrote {0}. It has no obstacles: add the table and all else within reach before a real arm "
      "moves.\n"
      "  insat report {1} -o scene.html\n"
      "  insat plan {1} -o plan.json\n",
      request.output.string(), task);
}

ExitCode RejectInput(const std::exception& error) {
  PrintError(error.what());
  return ExitCode::kBadInput;
}

}  // namespace

ExitCode RunInit(const InitArguments& arguments) try {
  const init::Request& request = arguments.request;
  for (const auto& input : {request.robot, request.srdf, request.joint_limits}) {
    RefuseToOverwrite(input, request.output);
  }
  const bool to_stdout = request.output == "/dev/stdout";
  if (!arguments.force && !to_stdout && is_regular_file(request.output)) {
    throw FileError(request.output, "exists already. Name another file with -o, or add --force");
  }
  CheckWritable(request.output);
  const init::Result result = init::DraftTask(request);
  WriteAtomically(request.output, result.task);
  Print(result.summary + NextSteps(request), to_stdout ? stderr : stdout);
  if (result.failure.empty()) return ExitCode::kSuccess;
  PrintError("the task does not plan as it stands: " + result.failure);
  return result.model_is_at_fault ? ExitCode::kBadInput : ExitCode::kNoPlan;
} catch (const std::exception& error) {
  return RejectInput(error);
}

ExitCode RunReport(const ReportArguments& arguments) try {
  RefuseToOverwrite(arguments.task, arguments.output);
  RefuseToOverwrite(arguments.plan, arguments.output);
  RefuseToOverwrite(arguments.record, arguments.output);
  const auto render = [&](const auto& request) {
    const std::string title = arguments.task.stem();
    if (arguments.plan.empty()) return RenderScene(title, request);
    return RenderReport(title, request, ReadPlanOf(request, arguments.plan), arguments.record);
  };
  WriteAtomically(arguments.output,
                  std::visit(render, LoadTaskOrJob(arguments.task, arguments.package_paths)));
  return ExitCode::kSuccess;
} catch (const std::exception& error) {
  return RejectInput(error);
}

ExitCode RunExport(const ExportArguments& arguments) try {
  RefuseToOverwrite(arguments.plan, arguments.output);
  const bool csv = WantsCsv(arguments);
  if (csv && arguments.no_effort) throw std::invalid_argument("--no-effort is for ros2 only");
  const v1::PlanResult result = ReadMotion(arguments);
  if (csv) {
    WriteAtomically(arguments.output, ToCsv(SamplePlan(result, arguments.rate)));
  } else {
    WriteJointTrajectory(result, arguments);
  }
  return ExitCode::kSuccess;
} catch (const UnfollowablePlan& error) {
  PrintError(fmt::format("no trajectory was written: {}. {}", error.what(),
                         arguments.rate ? "Raise --rate, or leave it out."
                                        : "Plan again with a lower --speed-scale."));
  return ExitCode::kNoPlan;
} catch (const std::exception& error) {
  return RejectInput(error);
}

ExitCode RunIdentify(const IdentifyArguments& arguments) try {
  const std::filesystem::path output =
      arguments.output.empty() ? NewFileBeside(arguments.task) : arguments.output;
  RefuseToOverwrite(arguments.task, output);
  RefuseToOverwrite(arguments.record, output);
  const identify::Result result =
      identify::Identify(arguments.task, arguments.record, output, arguments.package_paths);
  WriteTaskFile(output, result.task);
  Print(result.summary + "Wrote " + output.string() + "\n");
  return ExitCode::kSuccess;
} catch (const std::exception& error) {
  return RejectInput(error);
}

}  // namespace insat
