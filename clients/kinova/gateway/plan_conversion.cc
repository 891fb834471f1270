#include "clients/kinova/gateway/plan_conversion.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>
#include <utility>

#include "core/model/errors.h"

namespace insat::gateway {
namespace {

// m/rad. A point that the joints move less than this along its normal cannot be steered.
constexpr double kMinLever = 1e-3;

void CopyValues(const google::protobuf::RepeatedField<double>& from, std::span<double> to,
                const std::string& field) {
  if (std::cmp_not_equal(from.size(), to.size())) {
    throw InvalidInput(field, fmt::format("has {} values and needs {}", from.size(), to.size()));
  }
  if (!std::ranges::all_of(from, [](double value) { return std::isfinite(value); })) {
    throw InvalidInput(field, "must be finite");
  }
  std::ranges::copy(from, to.begin());
}

double NotNegative(double value, const std::string& field) {
  if (!std::isfinite(value) || value < 0)
    throw InvalidInput(field, "must be finite and at least 0");
  return value;
}

void AppendTime(double time, std::vector<double>& times, const std::string& field) {
  if (!std::isfinite(time) || (times.empty() ? time != 0 : time <= times.back())) {
    throw InvalidInput(field, "times must start at 0 and rise");
  }
  times.push_back(time);
}

void CheckJointNames(const v1::Trajectory& trajectory) {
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
}

void ReadPoints(const v1::Trajectory& trajectory, Plan& plan) {
  for (const v1::TrajectoryPoint& point : trajectory.points()) {
    const std::string field = fmt::format("trajectory.points[{}].", plan.times.size());
    AppendTime(point.time(), plan.times, field + "time");
    Setpoint& setpoint = plan.points.emplace_back();
    CopyValues(point.position(), setpoint.position, field + "position");
    CopyValues(point.velocity(), setpoint.velocity, field + "velocity");
    CopyValues(point.torque(), setpoint.torque, field + "torque");
    CopyValues(point.gain(), setpoint.gain, field + "gain");
  }
}

// A plan that does not state its limits is taken to have a Gen3's, unless it needs more.
void AssumeJoints(Plan& plan) {
  for (const Setpoint& point : plan.points) {
    Joints& limit = plan.joints.torque_limit;
    limit = ByJoint([&](std::size_t j) { return std::max(limit[j], std::abs(point.torque[j])); });
  }
}

JointModel ReadJoints(const v1::Trajectory& trajectory) {
  if (trajectory.joints_size() != kJoints) {
    throw InvalidInput("trajectory.joints", fmt::format("has {} joints and needs {}",
                                                        trajectory.joints_size(), kJoints));
  }
  JointModel model;
  for (std::size_t j = 0; j < kJoints; ++j) {
    const v1::PlannedJoint& joint = trajectory.joints(static_cast<int>(j));
    const std::string field = fmt::format("trajectory.joints[{}].", j);
    model.torque_limit[j] = NotNegative(joint.torque_limit(), field + "torque_limit");
    if (joint.torque_limit() == 0) throw InvalidInput(field + "torque_limit", "must be over 0");
    model.armature[j] = NotNegative(joint.armature(), field + "armature");
    model.damping[j] = NotNegative(joint.damping(), field + "damping");
    model.friction[j] = NotNegative(joint.friction(), field + "friction");
  }
  return model;
}

Contact ReadContact(const v1::SupportContact& message, std::size_t supports,
                    const std::string& field) {
  if (message.support() >= supports) {
    throw InvalidInput(field + "support", "is no place in trajectory.supports");
  }
  if (!std::isfinite(message.gap())) throw InvalidInput(field + "gap", "must be finite");
  Contact contact = {.support = message.support(),
                     .gap = message.gap(),
                     .force = NotNegative(message.force(), field + "force")};
  CopyValues(message.normal(), contact.normal, field + "normal");
  if (std::abs(std::hypot(contact.normal[0], contact.normal[1], contact.normal[2]) - 1) > 0.01) {
    throw InvalidInput(field + "normal", "must be a unit vector");
  }
  std::array<double, 3 * kJoints> rows = {};
  CopyValues(message.jacobian(), rows, field + "jacobian");
  for (std::size_t i = 0; i < rows.size(); ++i)
    contact.jacobian[i / kJoints][i % kJoints] = rows[i];
  return contact;
}

void ReadLoads(const v1::Trajectory& trajectory, Plan& plan) {
  for (std::string name : trajectory.supports()) {
    // It is bound for a terminal.
    std::ranges::replace_if(
        name, [](unsigned char letter) { return std::iscntrl(letter) != 0; }, ' ');
    plan.supports.push_back(std::move(name));
  }
  for (const v1::LoadSample& sample : trajectory.loads()) {
    const std::string field = fmt::format("trajectory.loads[{}].", plan.loads.size());
    AppendTime(sample.time(), plan.load_times, field + "time");
    Load& load = plan.loads.emplace_back();
    CopyValues(sample.gravity_torque(), load.gravity_torque, field + "gravity_torque");
    CopyValues(sample.payload_torque(), load.payload_torque, field + "payload_torque");
    CopyValues(sample.momentum(), load.momentum, field + "momentum");
    if (std::cmp_greater(sample.contacts_size(), Load::kMaxContacts)) {
      throw InvalidInput(field + "contacts", fmt::format("has over {}", Load::kMaxContacts));
    }
    for (int i = 0; i < sample.contacts_size(); ++i) {
      const Contact contact = ReadContact(sample.contacts(i), plan.supports.size(),
                                          fmt::format("{}contacts[{}].", field, i));
      if (Norm(contact.Gradient()) < kMinLever) continue;
      load.contact_slots[load.contact_count++] = contact;
      load.normal_torque += contact.force * contact.Gradient();
    }
    CopyValues(sample.support_torque(), load.friction_torque, field + "support_torque");
    load.friction_torque -= load.normal_torque;
  }
  if (plan.load_times.back() != plan.duration()) {
    throw InvalidInput("trajectory.loads", "must end at the time of the last point");
  }
}

}  // namespace

Plan ToPlan(const v1::PlanResult& result) {
  const v1::Trajectory& trajectory = result.trajectory();
  const bool failed =
      result.status() != v1::PLAN_STATUS_SOLVED && result.status() != v1::PLAN_STATUS_UNSPECIFIED;
  if (failed || trajectory.points().empty()) throw InvalidInput("trajectory", "there is no plan");
  CheckJointNames(trajectory);
  Plan plan;
  ReadPoints(trajectory, plan);
  if (trajectory.joints().empty()) {
    AssumeJoints(plan);
  } else {
    plan.joints = ReadJoints(trajectory);
  }
  if (!trajectory.loads().empty()) {
    ReadLoads(trajectory, plan);
    return plan;
  }
  for (const v1::ContactInterval& contact : result.motion().contacts()) {
    plan.leaning_times.push_back({contact.start_time(), contact.end_time()});
  }
  return plan;
}

}  // namespace insat::gateway
