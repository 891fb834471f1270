#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/geometry/contact_pairs.h"
#include "core/scene/scene.h"

namespace insat {

// What a plan keeps in hand.
struct Margins {
  double torque = 0;     // A share of each limit.
  double clearance = 0;  // m, from the surroundings that a body may not touch.
};

// The scene as the planner simulates it: with a long step, and with contacts that the planner finds
// itself. Read-only. It shares the scene's arrays, so the scene must outlive it.
class PlanningModel {
 public:
  static constexpr double kStep = 0.01;  // s

  explicit PlanningModel(const Scene& scene, const Margins& margins = {});
  PlanningModel(const PlanningModel&) = delete;
  PlanningModel& operator=(const PlanningModel&) = delete;

  const Scene& scene() const { return scene_; }
  const Margins& margins() const { return margins_; }
  // The scene's, less the torque margin.
  const JointLimits& limits() const { return limits_; }
  int joint_count() const { return scene_.joint_count(); }
  // For dynamics only: its counts leave out the obstacles, so names cannot be looked up in it.
  const mjModel& engine() const { return engine_; }
  const ContactPairs& contact_pairs() const { return contact_pairs_; }
  const ContactPair& pair(int index) const { return contact_pairs_.pairs[index]; }

  // N: what the moving bodies weigh on Earth. The scale of every contact force.
  double weight() const { return weight_; }
  // The limits on contact force: the whole scene's, if it has one, and then the supports' own.
  Eigen::Index force_limit_count() const;
  // By limit, the share of it that a newton on this pair takes.
  Eigen::VectorXd ForceShares(int pair_index) const;
  // m per unit of each joint: the farthest that it can move any part of the arm.
  const Eigen::VectorXd& lever() const { return lever_; }
  // The moving body with mass that is the most links from the base: the payload, if there is one.
  int far_body() const { return far_body_; }
  // By joint: a brisk speed that is well inside the limit. The scale of every velocity.
  const Eigen::VectorXd& cruise_speed() const { return cruise_speed_; }

 private:
  const Scene& scene_;
  Margins margins_;
  JointLimits limits_;
  mjModel engine_;
  Eigen::VectorXd armature_;
  ContactPairs contact_pairs_;
  double weight_ = 0;
  int far_body_ = 0;
  std::vector<int> limited_supports_;
  Eigen::VectorXd lever_;
  Eigen::VectorXd cruise_speed_;
};

}  // namespace insat
