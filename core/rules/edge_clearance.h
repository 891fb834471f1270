#pragma once

#include <algorithm>
#include <cmath>

#include "core/geometry/edges.h"
#include "core/rules/rule.h"
#include "core/scene/cell_error.h"

namespace insat {

// An end or a corner of the arm that comes onto a support steps over the support's edge, and lands
// inside it. One that skimmed the edge would catch on it, if the support stood a little proud.
//
// It may still slide off an edge, and a link or a plank may lie across one. It is a preference,
// since a weak arm may have no other way onto a ledge.
class EdgeClearance : public PlanRule {
 public:
  explicit EdgeClearance(const CellError& error)
      : clearance_(kSurfaceShifts * error.SurfaceShift()) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage != Stage::kSpline) return;
    const PlanningModel& model = instant.arm.model();
    for (int index = 0; index < std::ssize(instant.contacts); ++index) {
      const Contact& contact = *instant.contacts[index];
      const ContactPair& pair = model.pair(contact.pair);
      const bool swept = contact.lead != 0;  // Its pair is listed for this instant too.
      if (!pair.allowed || swept || contact.distance >= clearance_ + kEdgeBeadRadius) continue;
      for (const EdgeApproach& near :
           FindEdgeApproaches(model, instant.arm.pose(), pair, clearance_)) {
        AddApproach(instant, index, near, residuals);
      }
    }
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  // The support that is left may be as low as the next is high, and the arm sags a little.
  static constexpr double kSurfaceShifts = 2.2;
  static constexpr double kScale = 0.001;      // m
  static constexpr double kCreepSpeed = 0.02;  // m/s: a slower point is hardly coming or going.

  // The shortfall counts by how squarely the tip is coming on.
  void AddApproach(const Instant& instant, int index, const EdgeApproach& near,
                   Residuals& residuals) const {
    const PlanningModel& model = instant.arm.model();
    const ArmPose& pose = instant.arm.pose();
    const int link = model.tree().geoms[model.pair(instant.contacts[index]->pair).geom].link;
    const auto speed_by = [&](int joint) { return pose.JointTwist(joint).At(near.point); };
    Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
    pose.ForEachCarrier(link,
                        [&](int joint) { velocity += instant.velocity[joint] * speed_by(joint); });
    const double speed = std::hypot(velocity.norm(), kCreepSpeed);
    const double inward = -near.outward.dot(velocity) / speed;
    if (inward <= 0) return;
    const double shortfall = (clearance_ - near.distance) / kScale;
    // It leaves out that the pose turns the velocity, which is slow beside the change of distance.
    const auto differentiate = [&](Residual& residual) {
      const Eigen::Vector3d turning = -(near.outward + inward / speed * velocity) / speed;
      residual.by_position.setZero(model.joint_count());
      residual.by_velocity.setZero(model.joint_count());
      pose.ForEachCarrier(link, [&](int joint) {
        residual.by_position[joint] = -inward / kScale * near.normal.dot(speed_by(joint));
        residual.by_velocity[joint] = shortfall * turning.dot(speed_by(joint));
      });
    };
    residuals.Add(inward * shortfall, index, differentiate, Residual::Kind::kMargin);
  }

  double clearance_;  // m
};

}  // namespace insat
