#include "clients/cli/commands.h"

#include <fmt/format.h>

#include <cstdio>
#include <limits>
#include <stdexcept>

#include "clients/cli/summary.h"
#include "clients/cli/terminal.h"
#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "proto/insat/v1/protocol.h"
#include "server/planning_service.h"
#include "server/refusal.h"
#include "system/cpu_quota.h"

namespace insat {
namespace {

constexpr std::chrono::seconds kHealthTimeout(3);

using ProgressCallback = std::function<void(const v1::Progress&)>;

ExitCode Complain(ExitCode code, std::string_view message) {
  std::fputs(fmt::format("insat: {}\n", Printable(message)).c_str(), stderr);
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
                                                                : v1::ALGORITHM_LAZY);
  }
  if (arguments.optimizer)
    options.set_optimizer(arguments.optimizer == "scvx" ? v1::OPTIMIZER_SCVX : v1::OPTIMIZER_ILQR);
  if (arguments.risk) options.set_risk(*arguments.risk);
  if (arguments.improve) options.set_improve_time(*arguments.improve);
  if (arguments.thrift) options.set_thrift(*arguments.thrift);
  if (arguments.torque_margin) options.set_torque_margin(*arguments.torque_margin);
  if (arguments.clearance) options.set_clearance(*arguments.clearance);
  if (arguments.no_reuse) options.set_disable_reuse(true);
  if (arguments.no_seeding) options.set_disable_seeding(true);
  if (arguments.no_virtual_contact) options.set_disable_virtual_contact(true);
  if (arguments.no_edge_deferral) options.set_disable_edge_deferral(true);
}

PlanningService LocalService(int threads) {
  return {{.threads = threads, .max_time_limit = std::numeric_limits<double>::infinity()},
          CompileInProcess()};
}

void Print(const std::string& text) {
  std::fputs(Printable(text).c_str(), stdout);
  std::fflush(stdout);
}

v1::PlanResult PlanHere(const v1::PlanRequest& request, const PlanArguments& arguments,
                        const ProgressCallback& on_progress) {
  const int threads = arguments.threads ? static_cast<int>(*arguments.threads) : AvailableCpus();
  PlanningService service = LocalService(threads);
  return service.Plan(service.Admit(), request, {.on_progress = on_progress});
}

v1::PlanResult PlanOnServer(const v1::PlanRequest& request, const PlanArguments& arguments,
                            const ProgressCallback& on_progress, StatusLine& status) {
  CallOptions call{.retries = arguments.retries, .on_progress = on_progress};
  if (arguments.deadline) {
    call.deadline =
        std::chrono::system_clock::now() + std::chrono::ceil<std::chrono::milliseconds>(
                                               std::chrono::duration<double>(*arguments.deadline));
  }
  call.on_retry = [&](const CallError& error, std::chrono::milliseconds wait) {
    if (!arguments.quiet)
      status.Note(fmt::format("Retrying in {} ms: {}", wait.count(), error.what()));
  };
  return PlannerClient(arguments.connection).Plan(request, call);
}

v1::PlanResult PlanWithProgress(const v1::PlanRequest& request, const PlanArguments& arguments) {
  StatusLine status;
  const ProgressCallback on_progress = [&](const v1::Progress& progress) {
    if (arguments.quiet) return;
    if (progress.has_plan()) status.Note(DescribeBetterPlan(progress.plan()));
    status.Show(DescribeProgress(progress));
  };
  return arguments.connection.server.empty()
             ? PlanHere(request, arguments, on_progress)
             : PlanOnServer(request, arguments, on_progress, status);
}

}  // namespace

ExitCode RunPlan(const PlanArguments& arguments) try {
  v1::PlanRequest request = LoadTask(arguments.task, arguments.package_paths);
  ApplyFlags(arguments, *request.mutable_options());
  if (std::error_code unknown; equivalent(arguments.task, arguments.output, unknown)) {
    throw FileError(arguments.output, "is the task file, which the plan would overwrite");
  }
  CheckWritable(arguments.output);

  const v1::PlanResult result = PlanWithProgress(request, arguments);
  // Written with no plan too, so that an older plan under that name is never run by mistake.
  WritePlanFile(arguments.output, result);
  if (!arguments.quiet) {
    std::fputs(Printable(Summarize(result)).c_str(),
               arguments.output == "/dev/stdout" ? stderr : stdout);
    std::fflush(stdout);
  }
  if (result.status() == v1::PLAN_STATUS_SOLVED) return ExitCode::kSuccess;
  return Complain(ExitCode::kNoPlan, result.message());
} catch (...) {
  return ExplainFailure(arguments.connection.server);
}

ExitCode RunCheck(const InspectArguments& arguments) try {
  v1::CheckRequest request;
  *request.mutable_task() = LoadTask(arguments.task, arguments.package_paths);
  v1::CheckResponse response;
  if (arguments.connection.server.empty()) {
    PlanningService service = LocalService(1);
    response = service.Check(service.Admit(), request).value();
  } else {
    response = PlannerClient(arguments.connection).Check(request);
  }
  Print(Summarize(response));
  return response.start().feasible() && response.goal().feasible() ? ExitCode::kSuccess
                                                                   : ExitCode::kNoPlan;
} catch (...) {
  return ExplainFailure(arguments.connection.server);
}

ExitCode RunVerify(const InspectArguments& arguments) try {
  v1::VerifyRequest request;
  *request.mutable_task() = LoadTask(arguments.task, arguments.package_paths);
  *request.mutable_trajectory() = ReadPlanFile(arguments.plan).trajectory();
  if (request.trajectory().points().empty()) throw FileError(arguments.plan, "holds no trajectory");
  v1::VerifyResponse response;
  if (arguments.connection.server.empty()) {
    PlanningService service = LocalService(1);
    response = service.Verify(service.Admit(), request).value();
  } else {
    response = PlannerClient(arguments.connection).Verify(request);
  }
  Print(Summarize(response));
  return response.holds() ? ExitCode::kSuccess : ExitCode::kNoPlan;
} catch (...) {
  return ExplainFailure(arguments.connection.server);
}

ExitCode RunHealth(ConnectionOptions connection) {
  if (connection.server.empty()) connection.server = kDefaultServerAddress;
  try {
    const bool is_serving = PlannerClient(connection).IsServing(kHealthTimeout);
    std::puts(is_serving ? "serving" : "not serving");
    return is_serving ? ExitCode::kSuccess : ExitCode::kNotServed;
  } catch (...) {
    return ExplainFailure(connection.server);
  }
}

}  // namespace insat
