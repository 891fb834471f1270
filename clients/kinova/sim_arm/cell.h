#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/kinova/sim_arm/options.h"
#include "core/scene/scene.h"

namespace insat::sim_arm {

// Where a job says that an object can be held.
struct GraspPoint {
  Eigen::Vector3d position;  // Of the gripper's frame, in the object's.
  std::optional<double> closure;
};

// An obstacle that a job grasps.
struct Graspable {
  std::string name;
  Scene carried;  // The cell with this object as a payload, at the gripper's frame.
  std::vector<GraspPoint> grasps;
};

// What is really there.
struct Cell {
  Scene scene;  // With any gripper open and empty.
  gen3::Layout layout;
  Eigen::VectorXd start;
  std::vector<std::string> obstacle_names;  // As the file lists them, missing ones included.
  std::optional<Scene> shut;                // With the fingers shut, if there is a gripper.
  std::vector<Graspable> objects;
};

// The cell of a task, or of a job, which gives the arm a gripper if it grasps. Throws FileError
// and InvalidInput.
Cell LoadCell(const WorldOptions& options);

}  // namespace insat::sim_arm
