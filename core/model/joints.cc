#include "core/model/joints.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/model/couplings.h"
#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/model/spec_access.h"

namespace insat {
namespace {

std::vector<mjsJoint*> Joints(const mjSpec& model) {
  return Elements(model, mjOBJ_JOINT, mjs_asJoint);
}

mjsJoint* FindJoint(const mjSpec& model, const std::string& name) {
  return mjs_asJoint(mjs_findElement(&model, mjOBJ_JOINT, name.c_str()));
}

bool IsPlannable(const mjsJoint* joint) {
  return joint->type == mjJNT_HINGE || joint->type == mjJNT_SLIDE;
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
  for (const mjsActuator* drive : Elements(model, mjOBJ_ACTUATOR, mjs_asActuator)) {
    if (drive->trntype != mjTRN_JOINT || NameOf(joint) != mjs_getString(drive->target)) continue;
    tighten(drive->gear[0], SymmetricLimit(drive->forcelimited, drive->forcerange));
    if (drive->biastype == mjBIAS_NONE) {
      tighten(drive->gear[0] * drive->gainprm[0],
              SymmetricLimit(drive->ctrllimited, drive->ctrlrange));
    }
  }
  return tightest;
}

std::vector<JointSpec> SelectJoints(const mjSpec& model, std::vector<JointSpec> joints) {
  std::vector<std::string> plannable;
  for (const mjsJoint* joint : Joints(model)) {
    if (IsPlannable(joint)) plannable.push_back(NameOf(joint));
  }
  if (plannable.empty()) throw InvalidInput("scene.model", "it has no hinge or slide joint");
  if (joints.empty()) {
    for (const std::string& name : plannable) joints.push_back({.name = name});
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

void WeldOtherJoints(mjSpec& model, const std::set<std::string>& planned,
                     std::vector<std::string>& notes) {
  std::vector<std::string> held;
  for (const mjsJoint* joint : Joints(model)) {
    if (planned.contains(NameOf(joint))) continue;
    if (joint->type == mjJNT_FREE) {
      notes.push_back(fmt::format(R"("{}" is loose in the model, and was fixed where it lies.)",
                                  NameOf(mjs_getParent(joint->element))));
    } else {
      held.push_back(NameOf(joint));
    }
    mjs_delete(&model, joint->element);
  }
  if (!held.empty()) {
    notes.push_back(fmt::format("These joints are held still: {}.", fmt::join(held, ", ")));
  }
}

}  // namespace

std::vector<JointSpec> KeepPlannedJoints(mjSpec& model, const std::vector<JointSpec>& requested,
                                         const ModelDocument& document,
                                         std::vector<std::string>& notes) {
  std::vector<JointSpec> joints = SelectJoints(model, requested);
  std::set<std::string> planned;
  for (std::size_t i = 0; i < joints.size(); ++i) {
    JointSpec& joint = joints[i];
    mjsJoint* element = FindJoint(model, joint.name);
    if (!joint.torque_limit) joint.torque_limit = StatedTorqueLimit(model, element);
    if (!(joint.torque_limit > 0) || !std::isfinite(*joint.torque_limit)) {
      throw InvalidInput(
          requested.empty() ? "scene.joints" : fmt::format("scene.joints[{}].torque_limit", i),
          fmt::format(R"(the model gives "{}" no torque limit that holds in both directions. )"
                      "State a torque_limit for it, or leave it out of scene.joints",
                      joint.name));
    }
    if (!joint.velocity_limit && document.velocity_limits.contains(joint.name)) {
      joint.velocity_limit = document.velocity_limits.at(joint.name);
    }
    if (document.empty_ranges.contains(joint.name)) {
      throw InvalidInput(
          "scene.model",
          fmt::format(
              R"(the lower limit of "{}" is not below its upper limit. Correct them, make the joint continuous, or leave it out of scene.joints)",
              joint.name));
    }
    element->armature = joint.armature.value_or(element->armature);
    element->damping[0] = joint.damping.value_or(element->damping[0]);
    planned.insert(joint.name);
  }
  CheckCouplings(model, planned, notes);
  for (const mjtObj type : {mjOBJ_ACTUATOR, mjOBJ_EQUALITY, mjOBJ_TENDON}) {
    while (mjsElement* element = mjs_firstElement(&model, type)) {
      if (mjs_delete(&model, element) != 0) throw InvalidInput("scene.model", mjs_getError(&model));
    }
  }
  WeldOtherJoints(model, planned, notes);
  return joints;
}

}  // namespace insat
