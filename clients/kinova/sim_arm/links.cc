#include "clients/kinova/sim_arm/links.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include "core/model/body_placement.h"

namespace insat::sim_arm {
namespace {

constexpr double kMinDistance = 1e-9;  // m. Shapes that touch more exactly show no normal.

std::string_view NameOfBody(const mjModel& model, int body) {
  const char* const name = mj_id2name(&model, mjOBJ_BODY, body);
  return name == nullptr ? "" : name;
}

}  // namespace

Links::Links(const Cell& cell, const gen3::Joints& stiffness)
    : layout_(cell.layout), stiffness_(stiffness) {
  AddWorld(cell.scene);
  for (const Graspable& object : cell.objects) AddWorld(object.carried);
  std::ranges::copy(cell.start, data().qpos);
}

void Links::AddWorld(const Scene& scene) {
  // MuJoCo's constants are not worked out again, so contacts stay as stiff as in the scene.
  ModelPtr model(mj_copyModel(nullptr, &scene.model()));
  model->opt.timestep = kCycle;
  model->opt.integrator = mjINT_IMPLICITFAST;
  model->opt.disableflags |= mjDSBL_LIMIT;  // The arm has no end stops, only faults.
  for (const std::size_t joint : layout_.slots()) {
    // A wrist link is far too light for its spring to be integrated explicitly. With this armature
    // MuJoCo's step is backward Euler for the spring, and its contact solver knows of that.
    const double implicit_inertia = kCycle * SpringDamping(joint);
    const int dof = layout_.IndexOf(joint);
    rotors_[joint] = {.inertia = std::exchange(model->dof_armature[dof], implicit_inertia),
                      .damping = std::exchange(model->dof_damping[dof], 0),
                      .friction = std::exchange(model->dof_frictionloss[dof], 0)};
  }
  mjData* const state = mj_makeData(model.get());
  worlds_.push_back({std::move(model), {state, mj_deleteData}});
}

// The spring has no damping but what backward Euler gives it, and that acts only on the link.
double Links::SpringDamping(std::size_t joint) const { return kCycle * stiffness_[joint]; }

void Links::Step(const gen3::Joints& rotor_position, const gen3::Joints& rotor_velocity) {
  mjData& state = data();
  for (const std::size_t joint : layout_.slots()) {
    const int dof = layout_.IndexOf(joint);
    state.qfrc_applied[dof] = stiffness_[joint] * (rotor_position[joint] - state.qpos[dof]) +
                              SpringDamping(joint) * (rotor_velocity[joint] - state.qvel[dof]);
  }
  mj_step(&model(), &state);
  for (const std::size_t joint : layout_.slots()) {
    const int dof = layout_.IndexOf(joint);
    torque_[joint] = state.qfrc_applied[dof] - model().dof_armature[dof] * state.qacc[dof];
  }
}

double Links::ContactForce() const {
  double sum = 0;
  for (int contact = 0; contact < data().ncon; ++contact) {
    std::array<double, 6> force = {};
    mj_contactForce(&model(), &data(), contact, force.data());
    sum += force[0];
  }
  return sum;
}

void Links::Carry(std::optional<std::size_t> object) {
  const mjData& before = data();
  current_ = object ? *object + 1 : 0;
  std::copy_n(before.qpos, layout_.size(), data().qpos);
  std::copy_n(before.qvel, layout_.size(), data().qvel);
  mj_kinematics(&model(), &data());
}

int Links::BodyId(const std::string& name) const {
  return mj_name2id(&model(), mjOBJ_BODY, name.c_str());
}

Placement Links::PoseOf(int body) const { return PlacementAt(data().xpos, data().xquat, body); }

void Links::Place(const std::string& body, const Placement& pose) {
  const std::string_view parent = NameOfBody(model(), model().body_parentid[BodyId(body)]);
  for (const World& world : worlds_) {
    mjModel& each = *world.model;
    const int id = mj_name2id(&each, mjOBJ_BODY, body.c_str());
    if (NameOfBody(each, each.body_parentid[id]) == parent) SetLocalPose(each, id, pose);
  }
  mj_kinematics(&model(), &data());
}

void Links::SetSolid(const std::string& body, bool solid) {
  for (const World& world : worlds_) {
    mjModel& each = *world.model;
    const int id = mj_name2id(&each, mjOBJ_BODY, body.c_str());
    // An object's shapes meet every kind of shape.
    for (int* const types : {each.geom_contype, each.geom_conaffinity}) {
      std::fill_n(types + each.body_geomadr[id], each.body_geomnum[id], solid ? ~0 : 0);
    }
  }
}

std::vector<Proximity> Links::Near(const std::string& body, double range,
                                   const std::function<bool(int)>& counts) {
  const mjModel& world = model();
  const int id = BodyId(body);
  std::vector<Proximity> found;
  for (int other = 0; other < world.ngeom; ++other) {
    const int owner = world.geom_bodyid[other];
    const bool is_solid = world.geom_contype[other] != 0 || world.geom_conaffinity[other] != 0;
    if (owner == id || !is_solid || !counts(owner)) continue;
    for (int i = 0; i < world.body_geomnum[id]; ++i) {
      Eigen::Matrix<double, 3, 2> ends;
      const double distance =
          mj_geomDistance(&world, &data(), other, world.body_geomadr[id] + i, range, ends.data());
      if (distance >= range || std::abs(distance) < kMinDistance) continue;
      found.push_back({std::string(NameOfBody(world, owner)), distance,
                       (ends.col(1) - ends.col(0)) / distance});
    }
  }
  return found;
}

}  // namespace insat::sim_arm
