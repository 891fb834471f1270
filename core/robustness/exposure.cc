#include "core/robustness/exposure.h"

#include <cmath>
#include <limits>
#include <numbers>

#include "core/scene/cell_error.h"

namespace insat {
namespace {

constexpr double kExposureRange = 0.015;  // m, beyond the error of a surface.
constexpr double kExposureTime = 0.04;    // s between the poses that are looked at.
constexpr double kLeaningGap = 0.001;     // m
constexpr double kLevelCosine = 0.8;      // Of the angle between the normals at a seam.

// Marks the supports that the arm is near, while it leans on another that is level with them.
void MarkSeams(const GeometryModel& model, const Contact& leaning, const ContactList& contacts,
               double range, std::vector<int>& sides) {
  const int left = ObstacleOf(model.engine(), model.pair(leaning.pair).other);
  for (const Contact& contact : contacts.all()) {
    const ContactPair& pair = model.pair(contact.pair);
    if (!pair.allowed || contact.distance > range) continue;
    const int next = ObstacleOf(model.engine(), pair.other);
    if (next == left || sides[next] != 0 || contact.normal.dot(leaning.normal) < kLevelCosine)
      continue;
    if (sides[left] == 0) sides[left] = -1;
    sides[next] = -sides[left];
  }
}

}  // namespace

std::vector<double> ForbiddenGaps(Kinematics& arm, const Eigen::VectorXd& pose) {
  const GeometryModel& model = arm.model();
  std::vector<double> gaps(model.contact_pairs().pairs.size(),
                           std::numeric_limits<double>::infinity());
  arm.SetPosition(pose);
  const double diagonal_shift = std::numbers::sqrt3 * AimedError(model.scene()).position;
  for (const Contact& contact : arm.FindContacts({.forbidden = 2 * diagonal_shift})) {
    const ContactPair& pair = model.pair(contact.pair);
    if (pair.allowed || !pair.other_is_fixed || IsMount(model.engine(), pair)) continue;
    gaps[contact.pair] = std::clamp(contact.distance, 0.0, gaps[contact.pair]);
  }
  return gaps;
}

Exposure::Exposure(Kinematics& arm, const Trajectory& plan)
    : toward_arm(Eigen::Matrix3Xd::Zero(3, arm.model().engine().nbody)),
      seam_sides(arm.model().engine().nbody),
      end_gaps(ForbiddenGaps(arm, plan.front().position)),
      peak_torque(plan.front().torque) {
  const GeometryModel& model = arm.model();
  const double shift = AimedError(model.scene()).SurfaceShift();
  ContactList contacts;
  double next = 0;
  for (const TrajectoryPoint& point : plan) {
    for (int joint = 0; joint < model.joint_count(); ++joint) {
      if (std::abs(point.torque[joint]) > std::abs(peak_torque[joint]))
        peak_torque[joint] = point.torque[joint];
    }
    if (point.time < next) continue;
    next = point.time + kExposureTime;
    arm.SetPosition(point.position);
    arm.FindContacts({.allowed = shift + kExposureRange}, contacts);
    for (const Contact& contact : contacts.all()) {
      const ContactPair& pair = model.pair(contact.pair);
      if (!pair.allowed) continue;
      toward_arm.col(ObstacleOf(model.engine(), pair.other)) +=
          (shift + kExposureRange - contact.distance) * contact.normal;
      if (contact.distance > kLeaningGap) continue;
      leans = true;
      MarkSeams(model, contact, contacts, 2 * shift, seam_sides);
    }
  }
  if (model.scene().uncertainty().position) return;
  std::ranges::transform(end_gaps, ForbiddenGaps(arm, plan.back().position), end_gaps.begin(),
                         std::ranges::min);
}

}  // namespace insat
