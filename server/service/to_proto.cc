#include "server/service/to_proto.h"

#include <utf8.h>

#include <cmath>

#include "proto/insat/v1/protocol.h"
#include "server/service/numbers.h"

namespace insat {
namespace {

v1::Phase ToProto(Phase phase) {
  switch (phase) {
    case Phase::kChecking:
      return v1::PHASE_CHECKING;
    case Phase::kSeeding:
      return v1::PHASE_SEEDING;
    case Phase::kSearching:
      return v1::PHASE_SEARCHING;
    case Phase::kOptimizing:
      return v1::PHASE_OPTIMIZING;
    case Phase::kVerifying:
      return v1::PHASE_VERIFYING;
  }
  return v1::PHASE_UNSPECIFIED;
}

v1::NodeOrigin ToProto(NodeOrigin origin) {
  switch (origin) {
    case NodeOrigin::kStart:
      return v1::NODE_ORIGIN_START;
    case NodeOrigin::kLattice:
      return v1::NODE_ORIGIN_LATTICE;
    case NodeOrigin::kSeed:
      return v1::NODE_ORIGIN_SEED;
    case NodeOrigin::kReuse:
      return v1::NODE_ORIGIN_REUSE;
  }
  return v1::NODE_ORIGIN_UNSPECIFIED;
}

void Fill(v1::Statistics* message, const Statistics& statistics) {
  message->set_elapsed(statistics.elapsed);
  v1::PhaseTimes& times = *message->mutable_phase_times();
  times.set_checking(statistics.phase_times.checking);
  times.set_seeding(statistics.phase_times.seeding);
  times.set_searching(statistics.phase_times.searching);
  times.set_optimizing(statistics.phase_times.optimizing);
  times.set_verifying(statistics.phase_times.verifying);
  const SearchCounts& search = statistics.search;
  message->set_expansions(search.expansions);
  message->set_open_size(search.open_size);
  message->set_seed_paths(search.seed_paths);
  message->set_edge_optimizations(search.edge_optimizations);
  message->set_whole_optimizations(search.whole_optimizations);
  message->set_deferred_optimizations(search.deferred_optimizations);
  message->set_reused_optimizations(search.reused_optimizations);
  message->set_reinsertions(search.reinsertions);
  message->set_rejected_plans(search.rejected_plans);
  message->set_best_goal_distance(search.best_goal_distance);
  message->set_simulator_steps(statistics.simulator_steps);
  message->set_jacobians(statistics.jacobians);
  message->set_accepted_whole_steps(statistics.accepted_whole_steps);
  if (statistics.failed_support_solves > 0) {
    message->set_failed_support_solves(statistics.failed_support_solves);
  }
}

void Fill(v1::TorqueFigures* message, const TorqueFigures& figures) {
  Assign(message->mutable_peak(), figures.peak);
  Assign(message->mutable_rms(), figures.rms);
}

v1::MarginKind ToProto(SafetyMargin::Kind kind) {
  switch (kind) {
    case SafetyMargin::Kind::kTorque:
      return v1::MARGIN_KIND_TORQUE;
    case SafetyMargin::Kind::kTracking:
      return v1::MARGIN_KIND_TRACKING;
    case SafetyMargin::Kind::kArrival:
      return v1::MARGIN_KIND_ARRIVAL;
    case SafetyMargin::Kind::kContactForce:
      return v1::MARGIN_KIND_CONTACT_FORCE;
    case SafetyMargin::Kind::kClearance:
      return v1::MARGIN_KIND_CLEARANCE;
  }
  return v1::MARGIN_KIND_UNSPECIFIED;
}

void Fill(v1::Robustness* message, const Robustness& robustness) {
  message->set_position(robustness.error.position);
  message->set_payload_mass(robustness.error.payload_mass);
  message->set_friction(robustness.error.friction);
  message->set_arm(robustness.error.arm);
  message->set_shortfall(ToWireText(robustness.shortfall));
  for (const SafetyMargin& margin : robustness.margins) {
    v1::Margin& added = *message->add_margins();
    added.set_kind(ToProto(margin.kind));
    added.set_subject(ToWireText(margin.subject));
    added.set_value(margin.value);
    added.set_limit(margin.limit);
    added.set_share(margin.share);
  }
}

void Fill(v1::MotionReport* message, const MotionReport& motion) {
  Fill(message->mutable_braced(), motion.braced);
  Fill(message->mutable_unsupported(), motion.unsupported);
  message->set_torque_reduction_ratio(motion.torque_reduction_ratio);
  message->set_idle_share(motion.idle_share);
  message->set_disturbed_replays(motion.disturbed_replays);
  message->set_disturbed_arrivals(motion.disturbed_arrivals);
  if (motion.disturbed_replays > 0) Fill(message->mutable_robustness(), motion.robustness);
  for (const ContactInterval& contact : motion.contacts) {
    v1::ContactInterval& interval = *message->add_contacts();
    interval.set_body(ToWireText(contact.body));
    interval.set_support(ToWireText(contact.support));
    interval.set_start_time(contact.start_time);
    interval.set_end_time(contact.end_time);
    interval.set_peak_force(contact.peak_force);
    interval.set_peak_impact_force(contact.peak_impact_force);
  }
}

void Fill(v1::TrajectoryPoint* message, const TrajectoryPoint& point) {
  message->set_time(point.time);
  Assign(message->mutable_position(), point.position);
  Assign(message->mutable_velocity(), point.velocity);
  Assign(message->mutable_torque(), point.torque);
  Assign(message->mutable_gain(), point.gain.reshaped<Eigen::RowMajor>());
}

void Fill(v1::PlannedJoint* message, const PlannedJoint& joint) {
  message->set_torque_limit(joint.torque_limit);
  if (std::isfinite(joint.velocity_limit)) message->set_velocity_limit(joint.velocity_limit);
  if (std::isfinite(joint.acceleration_limit)) {
    message->set_acceleration_limit(joint.acceleration_limit);
  }
  message->set_armature(joint.armature);
  message->set_damping(joint.damping);
  message->set_friction(joint.friction);
}

void Fill(v1::LoadSample* message, const LoadSample& sample) {
  message->set_time(sample.time);
  Assign(message->mutable_gravity_torque(), sample.gravity_torque);
  Assign(message->mutable_payload_torque(), sample.payload_torque);
  Assign(message->mutable_support_torque(), sample.support_torque);
  Assign(message->mutable_momentum(), sample.momentum);
  for (const SupportContact& contact : sample.contacts) {
    v1::SupportContact& near = *message->add_contacts();
    near.set_support(contact.support);
    near.set_gap(contact.gap);
    near.set_force(contact.force);
    Assign(near.mutable_normal(), contact.normal);
    Assign(near.mutable_jacobian(), contact.jacobian.reshaped<Eigen::RowMajor>());
  }
}

void Fill(v1::PoseReport* message, const PoseReport& pose) {
  message->set_feasible(pose.feasible);
  message->set_message(ToWireText(pose.message));
  Assign(message->mutable_position(), pose.position);
  Assign(message->mutable_range_margin(), pose.range_margin);
  Assign(message->mutable_torque_limit(), pose.torque_limit);
  Assign(message->mutable_torque(), pose.torque);
  Assign(message->mutable_unsupported_torque(), pose.unsupported_torque);
  for (const Support& support : pose.supports) {
    v1::Support& leaning = *message->add_supports();
    leaning.set_body(ToWireText(support.body));
    leaning.set_support(ToWireText(support.support));
    leaning.set_force(support.force);
  }
  if (!pose.heaviest_payload) return;
  message->mutable_heaviest_payload()->set_braced(pose.heaviest_payload->braced);
  message->mutable_heaviest_payload()->set_unsupported(pose.heaviest_payload->unsupported);
}

}  // namespace

v1::PlanStatus ToProto(PlanStatus status) {
  switch (status) {
    case PlanStatus::kSolved:
      return v1::PLAN_STATUS_SOLVED;
    case PlanStatus::kStartInfeasible:
      return v1::PLAN_STATUS_START_INFEASIBLE;
    case PlanStatus::kGoalInfeasible:
      return v1::PLAN_STATUS_GOAL_INFEASIBLE;
    case PlanStatus::kTimedOut:
      return v1::PLAN_STATUS_TIMED_OUT;
    case PlanStatus::kExhausted:
      return v1::PLAN_STATUS_EXHAUSTED;
    case PlanStatus::kCancelled:
      break;
  }
  return v1::PLAN_STATUS_UNSPECIFIED;
}

v1::Progress ToProto(const Progress& progress) {
  v1::Progress message;
  message.set_phase(ToProto(progress.phase));
  Fill(message.mutable_statistics(), progress.statistics);
  return message;
}

v1::PlanResult ToProto(const PlanResult& result) {
  v1::PlanResult message;
  message.set_format_version(kFormatVersion);
  message.set_status(ToProto(result.status));
  message.set_message(ToWireText(result.message));
  Fill(message.mutable_statistics(), result.statistics);
  for (const std::string& note : result.notes) message.add_notes(ToWireText(note));
  for (const ChainNode& node : result.chain) {
    v1::ChainNode& link = *message.add_chain();
    Assign(link.mutable_position(), node.position);
    link.set_origin(ToProto(node.origin));
  }
  if (result.status != PlanStatus::kSolved) return message;
  if (result.goal_index) message.set_goal_index(*result.goal_index);
  Fill(message.mutable_motion(), result.motion);
  v1::Trajectory& trajectory = *message.mutable_trajectory();
  for (const std::string& name : result.joint_names) trajectory.add_joint_names(ToWireText(name));
  for (const TrajectoryPoint& point : result.trajectory) Fill(trajectory.add_points(), point);
  for (const PlannedJoint& joint : result.joints) Fill(trajectory.add_joints(), joint);
  for (const LoadSample& sample : result.loads.samples) Fill(trajectory.add_loads(), sample);
  for (const std::string& name : result.loads.supports) trajectory.add_supports(ToWireText(name));
  return message;
}

v1::CheckResponse ToProto(const TaskReport& report) {
  v1::CheckResponse message;
  for (const std::string& name : report.joint_names) message.add_joint_names(ToWireText(name));
  for (const std::string& note : report.notes) message.add_notes(ToWireText(note));
  Fill(message.mutable_start(), report.start);
  Fill(message.mutable_goal(), report.goal);
  return message;
}

v1::VerifyResponse ToProto(const Verdict& verdict) {
  v1::VerifyResponse message;
  message.set_holds(verdict.holds());
  for (const Fault& fault : verdict.faults) message.add_faults(ToWireText(fault.message));
  if (verdict.motion.braced.rms.size() > 0) Fill(message.mutable_motion(), verdict.motion);
  return message;
}

std::string ToWireText(std::string_view text) {
  std::string valid(text);
  for (auto at = valid.begin(); (at = utf8::find_invalid(at, valid.end())) != valid.end();) {
    *at = '?';
  }
  return valid;
}

}  // namespace insat
