#include "clients/kinova/gateway/plan_source.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "clients/cpp/documents.h"
#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "core/model/errors.h"

namespace insat::gateway {
namespace {

void CopyValues(const google::protobuf::RepeatedField<double>& from, std::span<double> to,
                std::size_t point, const char* name) {
  const auto fail = [&](const std::string& problem) {
    throw InvalidInput(fmt::format("trajectory.points[{}].{}", point, name), problem);
  };
  if (std::cmp_not_equal(from.size(), to.size())) {
    fail(fmt::format("has {} values and needs {}", from.size(), to.size()));
  }
  if (!std::ranges::all_of(from, [](double value) { return std::isfinite(value); })) {
    fail("must be finite");
  }
  std::ranges::copy(from, to.begin());
}

Plan ToPlan(const v1::PlanResult& result) {
  const v1::Trajectory& trajectory = result.trajectory();
  const bool failed =
      result.status() != v1::PLAN_STATUS_SOLVED && result.status() != v1::PLAN_STATUS_UNSPECIFIED;
  if (failed || trajectory.points().empty()) throw InvalidInput("trajectory", "there is no plan");
  if (trajectory.joint_names_size() != kJoints) {
    throw InvalidInput("trajectory.joint_names",
                       fmt::format("the plan has {} joints and a Gen3 has {}",
                                   trajectory.joint_names_size(), kJoints));
  }
  // The wire has no names, so a plan in another order would drive the wrong joints.
  for (int joint = 0; joint < trajectory.joint_names_size(); ++joint) {
    const std::string& name = trajectory.joint_names(joint);
    const std::size_t digit = name.find_last_of("0123456789");
    if (digit == std::string::npos || name[digit] - '1' != joint) {
      throw InvalidInput(fmt::format("trajectory.joint_names[{}]", joint),
                         fmt::format("must be joint {0}, with {0} as the last digit in its name. "
                                     "List the joints from the base outwards",
                                     joint + 1));
    }
  }
  Plan plan;
  for (const v1::TrajectoryPoint& point : trajectory.points()) {
    const std::size_t index = plan.times.size();
    const bool in_order = index == 0 ? point.time() == 0 : point.time() > plan.times.back();
    if (!in_order || !std::isfinite(point.time())) {
      throw InvalidInput(fmt::format("trajectory.points[{}].time", index),
                         "times must start at 0 and rise");
    }
    plan.times.push_back(point.time());
    Setpoint& setpoint = plan.points.emplace_back();
    CopyValues(point.position(), setpoint.position, index, "position");
    CopyValues(point.velocity(), setpoint.velocity, index, "velocity");
    CopyValues(point.torque(), setpoint.torque, index, "torque");
    CopyValues(point.gain(), setpoint.gain, index, "gain");
  }
  return plan;
}

}  // namespace

Plan ReadPlan(const std::filesystem::path& path) {
  const v1::PlanResult result = ReadPlanFile(path);
  try {
    return ToPlan(result);
  } catch (const InvalidInput& error) {
    throw FileError(path, error.what());
  }
}

Plan RequestPlan(const std::filesystem::path& task, const PlanningOptions& options,
                 const std::function<Joints()>& locate_arm) {
  v1::PlanRequest request = LoadTask(task, options.package_paths);
  if (!options.save_plan.empty()) CheckWritable(options.save_plan);
  const PlannerClient client(options.connection);
  request.clear_start();
  for (const double angle : locate_arm()) request.mutable_start()->add_position(angle);
  v1::PlanResult result;
  try {
    result = client.Plan(request);
  } catch (const CallError& error) {
    if (error.code == grpc::StatusCode::INVALID_ARGUMENT) throw FileError(task, error.what());
    throw;
  }
  if (result.status() != v1::PLAN_STATUS_SOLVED) throw NoPlan(result.message());
  if (!options.save_plan.empty()) WritePlanFile(options.save_plan, result);
  return ToPlan(result);
}

}  // namespace insat::gateway
