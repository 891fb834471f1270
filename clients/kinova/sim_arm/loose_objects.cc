#include "clients/kinova/sim_arm/loose_objects.h"

#include <algorithm>

#include "core/model/placement.h"

namespace insat::sim_arm {
namespace {

constexpr double kMinSupportSlope = 0.1;  // The upward part of a normal. A wall's has less.
constexpr double kMaxFallingSpeed = 10;   // m/s. An object this fast has missed every support.

}  // namespace

LooseObjects::LooseObjects(const Cell& cell, Links& links)
    : cell_(cell), links_(links), states_(cell.objects.size()) {}

Placement LooseObjects::PoseOf(std::size_t object) const {
  return links_.PoseOf(links_.BodyId((*this)[object].name));
}

bool LooseObjects::CanBeGrasped(std::size_t object) const {
  return !held_ && !states_.at(object).falling_speed && !states_.at(object).slipped;
}

void LooseObjects::Shift(std::size_t object, const Eigen::Vector3d& by) {
  Placement pose = PoseOf(object);
  Eigen::Vector3d::Map(pose.position.data()) += by;
  links_.Place((*this)[object].name, pose);
}

void LooseObjects::PickUp(std::size_t object) {
  const std::string& name = (*this)[object].name;
  const Placement pose = PoseOf(object);
  links_.Carry(object);
  const Placement hand = links_.PoseOf(links_.model().body_parentid[links_.BodyId(name)]);
  links_.Place(name, ToPlacement(ToIsometry(hand).inverse() * ToIsometry(pose)));
  states_[object] = {};
  held_ = object;
}

void LooseObjects::LetGo(bool slipped) {
  if (!held_) return;
  const std::string& name = (*this)[*held_].name;
  const Placement pose = PoseOf(*held_);
  links_.Carry(std::nullopt);
  links_.Place(name, pose);
  // A fixed body that is moved into the arm would strike it as if it had no end of mass.
  links_.SetSolid(name, false);
  states_[*held_] = {.falling_speed = 0, .slipped = slipped};
  held_.reset();
}

void LooseObjects::Step() {
  const double gravity = mju_norm3(links_.model().opt.gravity);
  for (std::size_t object = 0; object < size(); ++object) {
    const std::optional<double>& speed = states_[object].falling_speed;
    if (speed && *speed < kMaxFallingSpeed) Fall(object, *speed + gravity * kCycle);
  }
}

void LooseObjects::Fall(std::size_t object, double speed) {
  State& state = states_[object];
  const std::string& name = (*this)[object].name;
  const auto is_fixed = [this](int body) { return !IsJointed(links_.model(), body); };
  state.falling_speed = speed;
  double drop = speed * kCycle;
  for (const Proximity& near : links_.Near(name, drop, is_fixed)) {
    if (near.normal.z() < kMinSupportSlope || near.distance > drop * near.normal.z()) continue;
    drop = std::max(near.distance / near.normal.z(), 0.0);
    state.support = near.body;
    state.falling_speed.reset();
  }
  Shift(object, {0, 0, -drop});
  if (!state.falling_speed) links_.SetSolid(name, !state.slipped);
}

}  // namespace insat::sim_arm
