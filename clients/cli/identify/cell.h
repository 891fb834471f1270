#pragma once

#include <Eigen/Core>
#include <vector>

#include "clients/cli/identify/estimate.h"
#include "clients/cli/identify/samples.h"
#include "core/dynamics/state_batch.h"
#include "core/geometry/kinematics.h"
#include "core/model/scene_spec.h"

namespace insat::identify {

// A task's scene as it is described, and compiled.
struct TaskScene {
  // What the task says, with the errors that may be expected of it.
  Estimate Described() const;

  SceneSpec spec;
  Scene scene;
};

// A place where the arm may be pressing on something fixed.
struct Touch {
  Contact contact;
  int obstacle = -1;  // Its place among the task's, or -1 for a part of the model.
  int link = 0;       // The last joint that moves it.
  double friction = 0;
};

// A task's scene with the payload and the supports of an estimate. For one thread at a time.
class Cell {
 public:
  // Throws InvalidInput.
  Cell(const TaskScene& task, Estimate estimate);
  Cell(const Cell&) = delete;
  Cell& operator=(const Cell&) = delete;

  // N·m: what the sensors would read in this motion with nothing to lean on, offsets included.
  Eigen::VectorXd FreeReading(const Sample& sample);

  // Poses the links as they were, which is where the rotors were but for the joints' flex. Returns
  // all that may have touched meanwhile, given how well each obstacle's place is known.
  std::vector<Touch> FindTouches(const Sample& sample);
  // Poses the links, and returns all that is within `range` (m).
  std::vector<Touch> FindTouches(const Eigen::VectorXd& position, double range);
  // As last posed.
  const ArmPose& pose() const { return kinematics_.pose(); }

 private:
  Eigen::VectorXd LinkPosition(const Sample& sample) const;
  bool MayHaveTouched(const Touch& touch, const Sample& sample) const;

  Estimate estimate_;
  Scene scene_;
  std::vector<int> obstacles_;  // By body, as in Touch.
  GeometryModel geometry_;
  Kinematics kinematics_;
  StateBatch batch_;
};

}  // namespace insat::identify
