#include "clients/kinova/gateway/plan_conversion.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "clients/kinova/kortex/errors.h"
#include "core/model/errors.h"

namespace insat::gateway {
namespace {

// m/rad. A point that the joints move less than this along its normal cannot be steered.
constexpr double kMinLever = 1e-3;

// A row of a value for each of the arm's joints goes into each kJoints places of `to`.
void CopyRows(const google::protobuf::RepeatedField<double>& from, std::span<double> to,
              const Layout& layout, const std::string& field) {
  std::vector<double> values(to.size() / kJoints * layout.size());
  CopyValues(from, values, field);
  for (std::size_t i = 0; i < values.size(); ++i) {
    to[i / layout.size() * kJoints + layout.slots()[i % layout.size()]] = values[i];
  }
}

void CopyGain(const google::protobuf::RepeatedField<double>& from, Setpoint& to,
              const Layout& layout, const std::string& field) {
  constexpr std::size_t kRow = 2 * kJoints;
  std::vector<double> rows(layout.size() * kRow);
  CopyRows(from, rows, layout, field);
  for (const std::size_t joint : layout.slots()) {
    std::copy_n(&rows[layout.IndexOf(joint) * kRow], kRow, &to.gain[joint * kRow]);
  }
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

Layout ReadLayout(const v1::Trajectory& trajectory) {
  const std::optional<Layout> layout = Layout::Of(trajectory.joint_names_size());
  if (!layout) {
    throw InvalidInput(
        "trajectory.joint_names",
        fmt::format("the plan has {} joints and a Gen3 has 6 or 7", trajectory.joint_names_size()));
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
  return *layout;
}

void ReadPoints(const v1::Trajectory& trajectory, Plan& plan) {
  const Layout& layout = plan.joints.layout;
  for (const v1::TrajectoryPoint& point : trajectory.points()) {
    const std::string field = fmt::format("trajectory.points[{}].", plan.times.size());
    AppendTime(point.time(), plan.times, field + "time");
    Setpoint& setpoint = plan.points.emplace_back();
    CopyRows(point.position(), setpoint.position, layout, field + "position");
    CopyRows(point.velocity(), setpoint.velocity, layout, field + "velocity");
    CopyRows(point.torque(), setpoint.torque, layout, field + "torque");
    CopyGain(point.gain(), setpoint, layout, field + "gain");
  }
}

// A plan that does not state its limits is taken to have a Gen3's, unless it needs more.
void AssumeJoints(Plan& plan) {
  for (const Setpoint& point : plan.points) {
    Joints& limit = plan.joints.torque_limit;
    limit = ByJoint([&](std::size_t j) { return std::max(limit[j], std::abs(point.torque[j])); });
  }
}

void ReadJoints(const v1::Trajectory& trajectory, JointModel& model) {
  const Layout& layout = model.layout;
  if (std::cmp_not_equal(trajectory.joints_size(), layout.size())) {
    throw InvalidInput("trajectory.joints", fmt::format("has {} joints and needs {}",
                                                        trajectory.joints_size(), layout.size()));
  }
  for (const std::size_t j : layout.slots()) {
    const v1::PlannedJoint& joint = trajectory.joints(layout.IndexOf(j));
    const std::string field = fmt::format("trajectory.joints[{}].", layout.IndexOf(j));
    model.torque_limit[j] = NotNegative(joint.torque_limit(), field + "torque_limit");
    if (joint.torque_limit() == 0) throw InvalidInput(field + "torque_limit", "must be over 0");
    model.armature[j] = NotNegative(joint.armature(), field + "armature");
    model.damping[j] = NotNegative(joint.damping(), field + "damping");
    model.friction[j] = NotNegative(joint.friction(), field + "friction");
  }
}

Contact ReadContact(const v1::SupportContact& message, std::size_t supports, const Layout& layout,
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
  CopyRows(message.jacobian(), rows, layout, field + "jacobian");
  for (std::size_t i = 0; i < rows.size(); ++i)
    contact.jacobian[i / kJoints][i % kJoints] = rows[i];
  return contact;
}

void ReadLoads(const v1::Trajectory& trajectory, Plan& plan) {
  const Layout& layout = plan.joints.layout;
  for (const std::string& name : trajectory.supports())
    plan.supports.push_back(kortex::Printable(name));
  for (const v1::LoadSample& sample : trajectory.loads()) {
    const std::string field = fmt::format("trajectory.loads[{}].", plan.loads.size());
    AppendTime(sample.time(), plan.load_times, field + "time");
    Load& load = plan.loads.emplace_back();
    CopyRows(sample.gravity_torque(), load.gravity_torque, layout, field + "gravity_torque");
    CopyRows(sample.payload_torque(), load.payload_torque, layout, field + "payload_torque");
    CopyRows(sample.momentum(), load.momentum, layout, field + "momentum");
    if (std::cmp_greater(sample.contacts_size(), Load::kMaxContacts)) {
      throw InvalidInput(field + "contacts", fmt::format("has over {}", Load::kMaxContacts));
    }
    for (int i = 0; i < sample.contacts_size(); ++i) {
      const Contact contact = ReadContact(sample.contacts(i), plan.supports.size(), layout,
                                          fmt::format("{}contacts[{}].", field, i));
      if (Norm(contact.Gradient()) < kMinLever) continue;
      load.contact_slots[load.contact_count++] = contact;
      load.normal_torque += contact.force * contact.Gradient();
    }
    CopyRows(sample.support_torque(), load.friction_torque, layout, field + "support_torque");
    load.friction_torque -= load.normal_torque;
  }
  if (plan.load_times.back() != plan.duration()) {
    throw InvalidInput("trajectory.loads", "must end at the time of the last point");
  }
}

}  // namespace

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

bool HasFailed(v1::PlanStatus status) {
  return status != v1::PLAN_STATUS_SOLVED && status != v1::PLAN_STATUS_UNSPECIFIED;
}

Plan ToPlan(const v1::PlanResult& result) {
  const v1::Trajectory& trajectory = result.trajectory();
  if (HasFailed(result.status()) || trajectory.points().empty()) {
    throw InvalidInput("trajectory", "there is no plan");
  }
  Plan plan;
  plan.joints.layout = ReadLayout(trajectory);
  ReadPoints(trajectory, plan);
  if (trajectory.joints().empty()) {
    AssumeJoints(plan);
  } else {
    ReadJoints(trajectory, plan.joints);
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
