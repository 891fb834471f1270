#include "clients/cli/identify/cell.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/cli/identify/gen3_figures.h"
#include "core/scene/compile.h"

namespace insat::identify {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

// A payload's centre may be off by this share of its radius, as a standard deviation.
constexpr double kCenterPrior = 0.25;
constexpr double kShapelessRadius = 0.1;  // m, for a payload that is only a mass.
// N·m, likewise. A sensor that is twice as far out needs zeroing before any run.
constexpr double kOffsetPrior = 0.5;

// m: the gateway follows a support for 15 mm, and the joints' flex comes on top.
constexpr double kMaxTouchGap = 0.02;
// A contact is counted on to be open once its gap is this much (m), and so many of its errors.
constexpr double kMinOpenGap = 0.002;
constexpr double kOpenGapErrors = 3;

// m, roughly: that of its first shape, or of the ball about its centre that holds the others.
double RadiusOf(const mjModel& model, int payload) {
  double radius = model.body_geomnum[payload] == 0 ? kShapelessRadius : 0;
  for (int i = 0; i < model.body_geomnum[payload]; ++i) {
    const int geom = model.body_geomadr[payload] + i;
    const Vector3d offset = Vector3At(model.geom_pos, geom) - Vector3At(model.body_ipos, payload);
    radius = std::max(radius, model.geom_rbound[geom] + (i == 0 ? 0 : offset.norm()));
  }
  return radius;
}

Scene CompileEstimate(const TaskScene& task, const Estimate& estimate) {
  SceneSpec spec = task.spec;
  if (spec.payload) {
    const Vector3d& center = estimate.load.center;
    spec.payload->mass = estimate.load.mass.value;
    spec.payload->center_of_mass = {center.x(), center.y(), center.z()};
  }
  for (const auto& [obstacle, shift] : estimate.supports.shifts) {
    Vector3d::Map(spec.obstacles[obstacle].placement.position.data()) += shift.value;
  }
  return RecompileObjects(task.scene, spec);
}

}  // namespace

Estimate TaskScene::Described() const {
  const int joints = scene.joint_count();
  Estimate estimate;
  estimate.supports.compliance = ForGen3(gen3::kJointStiffness, joints).cwiseInverse();
  LoadEstimate& load = estimate.load;
  load.offset.setZero(joints);
  load.offset_error.setConstant(joints, kOffsetPrior);
  if (!spec.payload) return estimate;
  const mjModel& model = scene.model();
  const int body = scene.PayloadBody();
  load.mass = {spec.payload->mass, kMassPrior * std::max(spec.payload->mass, 1.0)};
  load.center = Vector3At(model.body_ipos, body);
  load.center_error.setConstant(kCenterPrior * RadiusOf(model, body));
  return estimate;
}

Cell::Cell(const TaskScene& task, Estimate estimate)
    : estimate_(std::move(estimate)),
      scene_(CompileEstimate(task, estimate_)),
      obstacles_(scene_.model().nbody, -1),
      geometry_(scene_),
      kinematics_(geometry_),
      batch_(scene_.model(), geometry_.tree()) {
  for (int i = 0; i < std::ssize(task.spec.obstacles); ++i) {
    // The objects of a .scene file have names of their own, and are taken to be where it says.
    const int body = mj_name2id(&scene_.model(), mjOBJ_BODY, task.spec.obstacles[i].name.c_str());
    if (body >= 0) obstacles_[body] = i;
  }
}

VectorXd Cell::LinkPosition(const Sample& sample) const {
  return sample.position -
         estimate_.supports.compliance.cwiseProduct(sample.torque - estimate_.load.offset);
}

VectorXd Cell::FreeReading(const Sample& sample) {
  const VectorXd& compliance = estimate_.supports.compliance;
  const VectorXd velocity = sample.velocity - compliance.cwiseProduct(sample.torque_rate);
  const VectorXd acceleration =
      sample.acceleration - compliance.cwiseProduct(sample.torque_curvature);
  batch_.Set(0, LinkPosition(sample), velocity, acceleration);
  batch_.SolveTorques();
  VectorXd torque;
  batch_.GetTorque(0, torque, JointFrictions::kLeftOut);
  // The rotors are on the motors' side of the sensors.
  const mjModel& model = scene_.model();
  torque -= JointArray(model, model.dof_armature).cwiseProduct(acceleration) +
            JointArray(model, model.dof_damping).cwiseProduct(velocity);
  return torque + estimate_.load.offset;
}

std::vector<Touch> Cell::FindTouches(const VectorXd& position, double range) {
  kinematics_.SetPosition(position);
  std::vector<Touch> touches;
  for (Contact& contact : kinematics_.FindContacts({range, range})) {
    const ContactPair& pair = geometry_.pair(contact.pair);
    if (!pair.other_is_fixed) continue;
    touches.push_back({std::move(contact), obstacles_[scene_.model().geom_bodyid[pair.other]],
                       geometry_.tree().geoms[pair.geom].link, pair.friction});
  }
  return touches;
}

std::vector<Touch> Cell::FindTouches(const Sample& sample) {
  std::vector<Touch> touches = FindTouches(LinkPosition(sample), kMaxTouchGap);
  std::erase_if(touches, [&](const Touch& touch) { return !MayHaveTouched(touch, sample); });
  return touches;
}

bool Cell::MayHaveTouched(const Touch& touch, const Sample& sample) const {
  const auto shift = estimate_.supports.shifts.find(touch.obstacle);
  if (shift == estimate_.supports.shifts.end()) return true;
  const Contact& contact = touch.contact;
  const double error = std::sqrt(contact.normal.dot(shift->second.covariance * contact.normal));
  const double travel = kSampleReach * std::abs(contact.Gradient().dot(sample.velocity));
  return contact.distance < kMinOpenGap + kOpenGapErrors * error + travel;
}

}  // namespace insat::identify
