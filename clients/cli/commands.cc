#include "clients/cli/commands.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <variant>

#include "clients/cli/job_summary.h"
#include "clients/cli/service_calls.h"
#include "clients/cli/summary.h"
#include "clients/cli/terminal.h"
#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "proto/insat/v1/protocol.h"
#include "server/service/job_steps.h"
#include "server/service/refusal.h"

namespace insat {
namespace {

constexpr std::chrono::seconds kHealthTimeout(3);

ExitCode Complain(ExitCode code, std::string_view message) {
  PrintError(message);
  return code;
}

// Reports the exception now being handled.
ExitCode ExplainFailure(const std::string& server) {
  try {
    throw;
  } catch (const FileError& error) {
    return Complain(ExitCode::kBadInput, error.what());
  } catch (const std::invalid_argument& error) {
    return Complain(ExitCode::kBadInput, error.what());
  } catch (const CallError& error) {
    if (error.code == grpc::INVALID_ARGUMENT) return Complain(ExitCode::kBadInput, error.what());
    const std::string id = error.request_id.empty() ? "" : " (request " + error.request_id + ")";
    return Complain(ExitCode::kNotServed, fmt::format("{}: {}{}", server, error.what(), id));
  } catch (...) {
    const Refusal refusal = CurrentRefusal();
    const bool is_input = refusal.reason.code == grpc::INVALID_ARGUMENT;
    return Complain(is_input ? ExitCode::kBadInput : ExitCode::kNotServed, refusal.what());
  }
}

void ApplyFlags(const PlanArguments& arguments, v1::PlanOptions& options) {
  if (arguments.time_limit) options.set_time_limit(*arguments.time_limit);
  if (arguments.threads) options.set_threads(*arguments.threads);
  if (arguments.seed) options.set_seed(*arguments.seed);
  if (arguments.algorithm) {
    options.set_algorithm(arguments.algorithm == "eager"        ? v1::ALGORITHM_EAGER
                          : arguments.algorithm == "sequential" ? v1::ALGORITHM_SEQUENTIAL
                          : arguments.algorithm == "retry"      ? v1::ALGORITHM_SEQUENTIAL_RETRY
                                                                : v1::ALGORITHM_LAZY);
  }
  if (arguments.optimizer)
    options.set_optimizer(arguments.optimizer == "scvx" ? v1::OPTIMIZER_SCVX : v1::OPTIMIZER_ILQR);
  if (arguments.risk) options.set_risk(*arguments.risk);
  if (arguments.improve) options.set_improve_time(*arguments.improve);
  if (arguments.thrift) options.set_thrift(*arguments.thrift);
  if (arguments.torque_margin) options.set_torque_margin(*arguments.torque_margin);
  if (arguments.clearance) options.set_clearance(*arguments.clearance);
  if (arguments.speed_scale) options.set_speed_scale(*arguments.speed_scale);
  if (arguments.no_reuse) options.set_disable_reuse(true);
  if (arguments.no_seeding) options.set_disable_seeding(true);
  if (arguments.no_lattice) options.set_disable_lattice(true);
  if (arguments.no_ilqr) options.set_disable_ilqr(true);
  if (arguments.no_virtual_contact) options.set_disable_virtual_contact(true);
  if (arguments.no_edge_deferral) options.set_disable_edge_deferral(true);
}

void WriteResult(const std::filesystem::path& path, const v1::PlanResult& result) {
  WritePlanFile(path, result);
}

void WriteResult(const std::filesystem::path& path, const v1::JobResult& result) {
  WriteJobPlanFile(path, result);
}

void ExplainNoPlan(const v1::PlanResult& result) { PrintError(result.message()); }

// After its first line, the message has one for each grasp.
void ExplainNoPlan(const v1::JobResult& result) {
  std::istringstream lines(result.message());
  std::string line;
  std::getline(lines, line);
  PrintError(line);
  while (std::getline(lines, line)) Print("  " + line + '\n', stderr);
}

template <typename TaskOrJobRequest>
ExitCode PlanAndWrite(TaskOrJobRequest request, const PlanArguments& arguments) {
  ApplyFlags(arguments, *request.mutable_options());
  if (std::error_code unknown; equivalent(arguments.task, arguments.output, unknown)) {
    throw FileError(arguments.output, "is the task file, which the plan would overwrite");
  }
  CheckWritable(arguments.output);

  const auto result = CallPlan(request, arguments);
  // Written with no plan too, so that an older plan under that name is never run by mistake.
  WriteResult(arguments.output, result);
  if (!arguments.quiet) {
    Print(Summarize(request, result), arguments.output == "/dev/stdout" ? stderr : stdout);
  }
  if (result.status() == v1::PLAN_STATUS_SOLVED) return ExitCode::kSuccess;
  ExplainNoPlan(result);
  return ExitCode::kNoPlan;
}

bool EndsAreFeasible(const v1::CheckResponse& check) {
  return check.start().feasible() && check.goal().feasible();
}

bool CheckEnds(const v1::PlanRequest& task, const ServerArguments& remote) {
  const v1::CheckResponse response = CallCheck(task, remote);
  Print(Summarize(task, response));
  return EndsAreFeasible(response);
}

// Only the first step has ends that are known without a search.
bool CheckEnds(const v1::PlanJobRequest& job, const ServerArguments& remote) {
  // This refuses a job with any step that is wrong as written.
  CallVerify(job, v1::JobResult(), remote);
  google::protobuf::RepeatedPtrField<v1::StepPlan> choices;
  v1::HeldObject& choice = *choices.Add()->mutable_object();
  std::vector<v1::CheckResponse> checks;
  do {
    choice.set_grasp(checks.size());
    checks.push_back(CallCheck(TaskOfStep(job, choices, 0), remote));
  } while (std::ssize(checks) < job.steps(0).grasp().poses_size());
  Print(Summarize(job, checks));
  return std::ranges::any_of(checks, EndsAreFeasible);
}

bool VerifyPlanFile(const v1::PlanRequest& task, const InspectArguments& arguments) {
  const v1::PlanResult plan = ReadPlanFile(arguments.plan);
  if (plan.trajectory().points().empty()) throw FileError(arguments.plan, "holds no trajectory");
  const v1::VerifyResponse verdict = CallVerify(task, plan, arguments.remote);
  Print(Summarize(verdict));
  return verdict.holds();
}

bool VerifyPlanFile(const v1::PlanJobRequest& job, const InspectArguments& arguments) {
  const v1::JobResult plan = ReadJobPlanFile(arguments.plan);
  if (plan.steps().empty()) throw FileError(arguments.plan, "holds no steps");
  const v1::VerifyJobResponse verdict = CallVerify(job, plan, arguments.remote);
  Print(Summarize(job, verdict));
  return verdict.holds();
}

ExitCode YesOrNo(bool is_yes) { return is_yes ? ExitCode::kSuccess : ExitCode::kNoPlan; }

}  // namespace

ExitCode RunPlan(const PlanArguments& arguments) try {
  return std::visit([&](auto request) { return PlanAndWrite(std::move(request), arguments); },
                    LoadTaskOrJob(arguments.task, arguments.package_paths));
} catch (...) {
  return ExplainFailure(arguments.remote.connection.server);
}

ExitCode RunCheck(const InspectArguments& arguments) try {
  return YesOrNo(
      std::visit([&](const auto& request) { return CheckEnds(request, arguments.remote); },
                 LoadTaskOrJob(arguments.task, arguments.package_paths)));
} catch (...) {
  return ExplainFailure(arguments.remote.connection.server);
}

ExitCode RunVerify(const InspectArguments& arguments) try {
  return YesOrNo(std::visit([&](const auto& request) { return VerifyPlanFile(request, arguments); },
                            LoadTaskOrJob(arguments.task, arguments.package_paths)));
} catch (...) {
  return ExplainFailure(arguments.remote.connection.server);
}

ExitCode RunHealth(ConnectionOptions connection, bool asks_liveness) {
  if (connection.server.empty()) connection.server = kDefaultServerAddress;
  try {
    const PlannerClient client(connection);
    const bool is_well =
        asks_liveness ? client.IsLive(kHealthTimeout) : client.IsServing(kHealthTimeout);
    std::printf("%s%s\n", is_well ? "" : "not ", asks_liveness ? "live" : "serving");
    return is_well ? ExitCode::kSuccess : ExitCode::kNotServed;
  } catch (...) {
    return ExplainFailure(connection.server);
  }
}

}  // namespace insat
