#include "clients/kinova/sim_arm/gripper.h"

#include <algorithm>

#include "core/model/body_placement.h"
#include "core/model/placement.h"

namespace insat::sim_arm {
namespace {

constexpr double kStrokeTime = 0.6;  // s: a Robotiq 2F-85's, at its top speed.
// Of closure: how far short of each end it reads, and how far it opens before the grip is gone.
constexpr double kEndError = 0.01;
constexpr double kGripSlack = 0.005;
// The cosine between two fingers' normals, under which friction keeps an object between them. It is
// that of a coefficient of about 0.3.
constexpr double kPinchCosine = -0.8;
constexpr double kMinSideways = 0.5;  // Of a normal. A steeper one cannot slide an object.
constexpr double kTouchRange = 1e-6;  // m
// With no fingers: how near (m) a grasp has to be, and where it closes if the job does not say.
constexpr double kGraspRange = 0.01;
constexpr double kUnstatedClosure = 0.5;

// Exact for a slide, and for a hinge at its body's origin.
Placement Between(const Placement& from, const Placement& to, double share) {
  Placement pose = from;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    pose.position[axis] += share * (to.position[axis] - from.position[axis]);
  }
  std::array<double, 3> turn = {};
  mju_subQuat(turn.data(), to.orientation.data(), from.orientation.data());
  mju_quatIntegrate(pose.orientation.data(), turn.data(), share);
  return pose;
}

}  // namespace

Gripper::Gripper(const Cell& cell, const Scene& shut, Links& links, const GripperOptions& options)
    : links_(links), options_(options), objects_(cell, links) {
  const mjModel& model = cell.scene.model();
  for (int body = 0; body < model.nbody; ++body) {
    if (!IsJointed(model, body)) continue;
    const char* const name = mj_id2name(&model, mjOBJ_BODY, body);
    const Placement when_open = LocalPose(model, body);
    const Placement when_shut =
        LocalPose(shut.model(), mj_name2id(&shut.model(), mjOBJ_BODY, name));
    if (when_open.position != when_shut.position ||
        when_open.orientation != when_shut.orientation) {
      fingers_.push_back({name, when_open, when_shut});
    }
  }
}

double Gripper::measured_closure() const { return kEndError + (1 - 2 * kEndError) * closure_; }

void Gripper::MoveTo(double closure, double speed_share) {
  target_ = closure;
  speed_share_ = speed_share;
}

void Gripper::Step() {
  time_ += kCycle;
  const bool jammed = options_.jam_at && time_ > *options_.jam_at;
  const double most = jammed ? 0 : speed_share_ * kCycle / kStrokeTime;
  const double target = objects_.held() ? std::min(target_, grip_closure_) : target_;
  const double travel = std::clamp(target - closure_, -most, most);
  speed_ = travel * kStrokeTime / kCycle;
  if (travel != 0) MoveFingers(closure_ + travel);

  for (std::size_t object = 0; object < objects_.size() && travel > 0; ++object) {
    if (!objects_.CanBeGrasped(object)) continue;
    if (!(fingers_.empty() ? IsAtGraspPoint(object) : Squeeze(object))) continue;
    objects_.PickUp(object);
    gripped_at_ = time_;
    grip_closure_ = closure_;
  }
  if (closure_ < grip_closure_ - kGripSlack) objects_.LetGo(false);
  if (options_.slip_after && time_ > gripped_at_ + *options_.slip_after) objects_.LetGo(true);
  objects_.Step();
}

void Gripper::MoveFingers(double closure) {
  closure_ = closure;
  for (const auto& [body, open, shut] : fingers_) links_.Place(body, Between(open, shut, closure));
}

bool Gripper::IsOnFinger(int body) const {
  return std::ranges::any_of(fingers_, [&](const Finger& finger) {
    const int root = links_.BodyId(finger.body);
    return body == root || IsMountedOn(links_.model(), body, root);
  });
}

// Slides the object away from the finger that is deepest in it. Returns whether that has brought it
// up against another, on its far side.
bool Gripper::Squeeze(std::size_t object) {
  const auto touches = [&] {
    return links_.Near(objects_[object].name, kTouchRange,
                       [this](int body) { return IsOnFinger(body); });
  };
  const std::vector<Proximity> before = touches();
  if (before.empty()) return false;
  const Proximity& first = *std::ranges::min_element(before, {}, &Proximity::distance);
  const Eigen::Vector3d sideways(first.normal.x(), first.normal.y(), 0);
  if (sideways.norm() > kMinSideways) {
    objects_.Shift(object, -first.distance / sideways.squaredNorm() * sideways);
  }
  return std::ranges::any_of(touches(), [&](const Proximity& second) {
    return second.normal.dot(first.normal) < kPinchCosine;
  });
}

bool Gripper::IsAtGraspPoint(std::size_t object) const {
  // As it was compiled, the carried object stands at the gripper's frame.
  const mjModel& carried = objects_[object].carried.model();
  const int body = mj_name2id(&carried, mjOBJ_BODY, objects_[object].name.c_str());
  const int hand = links_.BodyId(mj_id2name(&carried, mjOBJ_BODY, carried.body_parentid[body]));
  const Eigen::Vector3d origin =
      ToIsometry(objects_.PoseOf(object)).inverse() *
      ToIsometry(links_.PoseOf(hand) * LocalPose(carried, body)).translation();
  return std::ranges::any_of(objects_[object].grasps, [&](const GraspPoint& grasp) {
    return (origin - grasp.position).norm() < kGraspRange &&
           closure_ >= grasp.closure.value_or(kUnstatedClosure);
  });
}

}  // namespace insat::sim_arm
