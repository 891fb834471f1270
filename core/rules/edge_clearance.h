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
// Where that costs little, it also gives an edge a wide berth, coming or going. A load that proves
// too heavy then sinks back onto its support, and not past the edge. A link or a plank may lie
// across an edge. It is a preference, since a weak arm may have no other way onto a ledge.
class EdgeClearance : public PlanRule {
 public:
  explicit EdgeClearance(const CellError& error)
      : clearance_(kSurfaceShifts * error.SurfaceShift()),
        berth_(kBerthShifts * error.SurfaceShift()) {}

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    if (instant.stage != Stage::kSpline) return;
    const PlanningModel& model = instant.arm.model();
    for (int index = 0; index < std::ssize(instant.contacts); ++index) {
      const Contact& contact = *instant.contacts[index];
      const ContactPair& pair = model.pair(contact.pair);
      const bool swept = contact.lead != 0;  // Its pair is listed for this instant too.
      if (!pair.allowed || swept || contact.distance >= berth_ + kEdgeBeadRadius) continue;
      for (const EdgeApproach& near : FindEdgeApproaches(model, instant.arm.pose(), pair, berth_)) {
        AddApproach(instant, index, near, residuals);
      }
    }
  }

  void Check(Verification& /*verification*/) const override {}

 private:
  // The support that is left may be as low as the next is high, and the arm sags a little.
  static constexpr double kSurfaceShifts = 2.2;
  static constexpr double kScale = 0.001;  // m
  static constexpr double kBerthShifts = 4;
  static constexpr double kBerthScale = 0.007;  // m
  static constexpr double kCreepSpeed = 0.02;   // m/s: a slower point is hardly coming or going.

  void AddApproach(const Instant& instant, int index, const EdgeApproach& near,
                   Residuals& residuals) const {
    const PlanningModel& model = instant.arm.model();
    const ArmPose& pose = instant.arm.pose();
    const int link = model.tree().geoms[model.pair(instant.contacts[index]->pair).geom].link;
    const auto speed_by = [&](int joint) { return pose.JointTwist(joint).At(near.point); };
    const auto differentiate = [&](const Eigen::Vector3d& by_point, Eigen::VectorXd& by_joints) {
      by_joints.setZero(model.joint_count());
      pose.ForEachCarrier(link,
                          [&](int joint) { by_joints[joint] = by_point.dot(speed_by(joint)); });
    };
    residuals.Add((berth_ - near.distance) / kBerthScale, index,
                  [&](Residual& residual) {
                    differentiate(near.normal / -kBerthScale, residual.by_position);
                  },
                  Residual::Kind::kMargin);

    // The shortfall counts by how squarely the tip is coming on.
    Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
    pose.ForEachCarrier(link,
                        [&](int joint) { velocity += instant.velocity[joint] * speed_by(joint); });
    const double speed = std::hypot(velocity.norm(), kCreepSpeed);
    const double inward = -near.outward.dot(velocity) / speed;
    const double shortfall = (clearance_ - near.distance) / kScale;
    if (inward <= 0 || shortfall <= 0) return;
    // It leaves out that the pose turns the velocity, which is slow beside the change of distance.
    const auto slopes = [&](Residual& residual) {
      differentiate(-inward / kScale * near.normal, residual.by_position);
      differentiate(-shortfall / speed * (near.outward + inward / speed * velocity),
                    residual.by_velocity);
    };
    residuals.Add(inward * shortfall, index, slopes, Residual::Kind::kMargin);
  }

  double clearance_;  // m
  double berth_;      // m
};

}  // namespace insat
