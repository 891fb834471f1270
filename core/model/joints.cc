#include "core/model/joints.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/model/couplings.h"
#include "core/model/errors.h"
#include "core/model/held_joints.h"
#include "core/model/names.h"
#include "core/model/spec_access.h"

namespace insat {
namespace {

std::vector<const mjsActuator*> DrivesOf(const mjSpec& model, const mjsJoint* joint) {
  std::vector<const mjsActuator*> drives;
  for (const mjsActuator* drive : Elements(model, mjOBJ_ACTUATOR, mjs_asActuator)) {
    const bool on_joint = drive->trntype == mjTRN_JOINT || drive->trntype == mjTRN_JOINTINPARENT;
    if (on_joint && NameOf(joint) == mjs_getString(drive->target)) drives.push_back(drive);
  }
  return drives;
}

// The largest magnitude that `range` allows in both directions, if it is in force. A range that
// does not straddle zero has no such magnitude, and gives a result that is not positive.
std::optional<double> SymmetricLimit(mjtLimited limited, const double* range) {
  if (limited == mjLIMITED_FALSE || (limited == mjLIMITED_AUTO && range[0] >= range[1])) return {};
  return std::min(-range[0], range[1]);
}

// The tightest limit that the joint or one of its actuators states.
std::optional<double> StatedTorqueLimit(const mjSpec& model, const mjsJoint* joint) {
  std::optional<double> tightest = SymmetricLimit(joint->actfrclimited, joint->actfrcrange);
  const auto tighten = [&](double scale, std::optional<double> limit) {
    if (limit) tightest = std::min(tightest.value_or(INFINITY), std::abs(scale) * *limit);
  };
  for (const mjsActuator* drive : DrivesOf(model, joint)) {
    tighten(drive->gear[0], SymmetricLimit(drive->forcelimited, drive->forcerange));
    if (drive->biastype == mjBIAS_NONE) {
      tighten(drive->gear[0] * drive->gainprm[0],
              SymmetricLimit(drive->ctrllimited, drive->ctrlrange));
    }
  }
  return tightest;
}

std::vector<JointSpec> SelectJoints(const mjSpec& model, std::vector<JointSpec> joints,
                                    const std::vector<HeldJoint>& held) {
  const std::vector<std::string> plannable = AxialJointNames(model);
  if (plannable.empty()) throw InvalidInput("scene.model", "it has no hinge or slide joint");
  if (joints.empty()) {
    const JointPositions stated = StatedPositions(model, held, {});
    for (const std::string& name : plannable) {
      if (!stated.contains(name)) joints.push_back({.name = name});
    }
    if (joints.empty()) throw InvalidInput("scene.held_joints", "leaves no joint to plan for");
  }
  std::set<std::string> seen;
  for (std::size_t i = 0; i < joints.size(); ++i) {
    const std::string field = fmt::format("scene.joints[{}].name", i);
    RequireKnownName(field, joints[i].name, "hinge or slide joint", plannable);
    if (!seen.insert(joints[i].name).second) {
      throw InvalidInput(field, fmt::format(R"("{}" is listed twice)", joints[i].name));
    }
  }
  return joints;
}

// Fills in the limits that `joint` leaves to the model. `field` is where a torque limit would go.
void FillLimits(const mjSpec& model, const ModelDocument& document, const std::string& field,
                JointSpec& joint) {
  if (!joint.torque_limit) {
    joint.torque_limit = StatedTorqueLimit(model, FindJoint(model, joint.name));
  }
  if (!(joint.torque_limit > 0) || !std::isfinite(*joint.torque_limit)) {
    throw InvalidInput(
        field, fmt::format(R"(the model gives "{}" no torque limit that holds in both directions. )"
                           "State a torque_limit for it, or leave it out of scene.joints",
                           joint.name));
  }
  if (!joint.velocity_limit && document.velocity_limits.contains(joint.name)) {
    joint.velocity_limit = document.velocity_limits.at(joint.name);
  }
  if (!joint.acceleration_limit && document.acceleration_limits.contains(joint.name)) {
    joint.acceleration_limit = document.acceleration_limits.at(joint.name);
  }
  const mjsJoint& element = *FindJoint(model, joint.name);
  const auto [lower, upper] = element.range;
  // MuJoCo takes an MJCF's reversed range for none at all.
  const bool reversed =
      element.limited != mjLIMITED_FALSE && lower >= upper && (lower != 0 || upper != 0);
  if (reversed || document.empty_ranges.contains(joint.name)) {
    throw InvalidInput("scene.model",
                       fmt::format(R"("{}" has no range: its lower limit is missing or not below )"
                                   "its upper limit. Correct them, make the joint continuous, or "
                                   "leave it out of scene.joints",
                                   joint.name));
  }
}

void SetJointDynamics(const mjSpec& model, const JointSpec& joint,
                      std::vector<std::string>& notes) {
  mjsJoint* element = FindJoint(model, joint.name);
  element->armature = joint.armature.value_or(element->armature);
  element->damping[0] = joint.damping.value_or(element->damping[0]);
  element->frictionloss = joint.friction.value_or(element->frictionloss);
  if (element->armature < 0 || element->damping[0] < 0 || element->frictionloss < 0) {
    throw InvalidInput(
        "scene.model",
        fmt::format(R"("{}" has a negative armature, damping or friction)", joint.name));
  }
  if (joint.friction > 0 &&
      (model.option.disableflags & (mjDSBL_FRICTIONLOSS | mjDSBL_CONSTRAINT)) != 0) {
    notes.push_back(fmt::format(
        R"(The model turns joint friction off, so that of "{}" in the task has no effect.)",
        joint.name));
  }
  if (joint.damping && element->springdamper[0] > 0 && element->springdamper[1] > 0) {
    notes.push_back(fmt::format(
        R"(The springdamper of "{}" in the model overrides its damping in the task.)", joint.name));
  }
  const auto is_lost = [&](const mjsActuator* drive) {
    return (drive->armature != 0 && !joint.armature) || (drive->damping[0] != 0 && !joint.damping);
  };
  if (std::ranges::any_of(DrivesOf(model, element), is_lost)) {
    notes.push_back(fmt::format(R"(The armature and damping of the actuator on "{}" are dropped )"
                                "with it. State them in scene.joints.",
                                joint.name));
  }
}

}  // namespace

std::vector<JointSpec> KeepPlannedJoints(mjSpec& model, const std::vector<JointSpec>& requested,
                                         const ModelDocument& document,
                                         std::vector<std::string>& notes,
                                         const std::vector<HeldJoint>& held) {
  std::vector<JointSpec> joints = SelectJoints(model, requested, held);
  std::set<std::string> planned;
  for (std::size_t i = 0; i < joints.size(); ++i) {
    FillLimits(model, document,
               requested.empty() ? "scene.joints" : fmt::format("scene.joints[{}].torque_limit", i),
               joints[i]);
    SetJointDynamics(model, joints[i], notes);
    planned.insert(joints[i].name);
  }
  CheckCouplings(model, planned, notes);
  const JointPositions positions = HeldPositions(model, held, planned, document, notes);
  NoteOpenLinkages(model, held, notes);
  for (const mjtObj type : {mjOBJ_ACTUATOR, mjOBJ_EQUALITY, mjOBJ_TENDON}) {
    while (mjsElement* element = mjs_firstElement(&model, type)) {
      if (mjs_delete(&model, element) != 0) throw InvalidInput("scene.model", mjs_getError(&model));
    }
  }
  WeldJoints(model, planned, positions, notes);
  return joints;
}

}  // namespace insat
