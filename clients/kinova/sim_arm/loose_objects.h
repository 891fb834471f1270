#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/kinova/sim_arm/links.h"

namespace insat::sim_arm {

// The objects that a job grasps. Each stands fixed, or is part of the hand, or falls straight down
// until it meets something fixed. None tips or rolls.
class LooseObjects {
 public:
  // Both must outlive it.
  LooseObjects(const Cell& cell, Links& links);

  std::size_t size() const { return states_.size(); }
  const Graspable& operator[](std::size_t object) const { return cell_.objects.at(object); }
  // In the cell's frame.
  Placement PoseOf(std::size_t object) const;
  // The body that it came to rest on when it was last let go. Empty before that, and while held.
  const std::string& SupportOf(std::size_t object) const { return states_.at(object).support; }
  bool CanBeGrasped(std::size_t object) const;
  std::optional<std::size_t> held() const { return held_; }

  // Moves one that stands.
  void Shift(std::size_t object, const Eigen::Vector3d& by);
  // Fixes it in the hand, just as it is.
  void PickUp(std::size_t object);
  // Lets the held one go. One that has `slipped` passes through the arm from then on.
  void LetGo(bool slipped);

  // Runs one cycle.
  void Step();

 private:
  struct State {
    std::optional<double> falling_speed;  // m/s
    bool slipped = false;
    std::string support;
  };

  void Fall(std::size_t object, double speed);

  const Cell& cell_;
  Links& links_;
  std::vector<State> states_;
  std::optional<std::size_t> held_;
};

}  // namespace insat::sim_arm
