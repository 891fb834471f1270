#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/kinova/sim_arm/loose_objects.h"

namespace insat::sim_arm {

// Fingers that move at a fixed speed, push an object to the middle as they close, and stop when
// they pinch it. The grip is then rigid, and ends as soon as they begin to open.
//
// If the model has no fingers that move, it takes an object that is where one of the job's grasps
// has it.
class Gripper {
 public:
  // Open. `shut` is the cell with the fingers shut. `cell` and `links` must outlive it.
  Gripper(const Cell& cell, const Scene& shut, Links& links, const GripperOptions& options);

  // From 0 (open) to 1 (shut), as it is and as it reads.
  double closure() const { return closure_; }
  double measured_closure() const;
  // Of its top speed, and positive when closing.
  double speed() const { return speed_; }
  const LooseObjects& objects() const { return objects_; }

  // Heads for `closure` at this share of its top speed.
  void MoveTo(double closure, double speed_share);

  // Runs one cycle.
  void Step();

 private:
  // A body that the closure moves against its parent.
  struct Finger {
    std::string body;
    Placement open;
    Placement shut;
  };

  void MoveFingers(double closure);
  bool IsOnFinger(int body) const;
  bool Squeeze(std::size_t object);
  bool IsAtGraspPoint(std::size_t object) const;

  Links& links_;
  GripperOptions options_;
  LooseObjects objects_;
  std::vector<Finger> fingers_;
  double time_ = 0;
  double closure_ = 0;
  double speed_ = 0;
  double target_ = 0;
  double speed_share_ = 1;
  double gripped_at_ = 0;  // The time and the closure at which it last took hold.
  double grip_closure_ = 0;
};

}  // namespace insat::sim_arm
