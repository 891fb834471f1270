#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace insat {

// A scene as a user describes it. Units are SI and angles are radians.

struct Box {
  std::array<double, 3> size = {};  // Full lengths.
};
struct Sphere {
  double radius = 0;
};
struct Cylinder {
  double radius = 0;
  double length = 0;  // Along z.
};
struct Capsule {
  double radius = 0;
  double length = 0;  // Along z, without the caps.
};
// Collides as its convex hull.
struct Mesh {
  std::string path;  // Its extension gives the format: STL, OBJ, DAE or PLY.
  std::string data;  // The file's bytes.
  std::array<double, 3> scale = {1, 1, 1};
};
using Shape = std::variant<Box, Sphere, Cylinder, Capsule, Mesh>;

struct Placement {
  std::array<double, 3> position = {};
  std::array<double, 4> orientation = {1, 0, 0, 0};  // w, x, y, z
};

struct ModelFiles {
  std::string path;                          // The main MJCF or URDF file: a key of `files`.
  std::map<std::string, std::string> files;  // Name to bytes.
};

// Whatever is unset comes from the model.
struct JointSpec {
  std::string name;
  std::optional<double> torque_limit;
  std::optional<double> velocity_limit;
  std::optional<double> acceleration_limit;
  std::optional<double> armature;
  std::optional<double> damping;
  std::optional<double> jerk_limit = {};
  std::optional<double> friction = {};
};

// Where a joint that is not planned stands. Those that mimic it follow.
struct HeldJoint {
  std::string name;
  double position = 0;
};

// How far past a limit an encoder may read (rad or m), with room for rounding.
inline constexpr double kSensorNoise = 1e-3 + 1e-12;

struct Obstacle {
  std::string name;
  Shape shape;
  Placement placement;  // In the world.
  double friction = 0.5;
  bool keep_off = false;                    // Nothing may touch it.
  std::optional<double> max_contact_force;  // On the normal forces against it, added up.
};

struct Payload {
  std::string link;
  double mass = 0;
  Shape shape;
  Placement placement;  // In the link's frame.
  // Both in the shape's frame. Whichever is unset is that of the shape at uniform density.
  std::optional<std::array<double, 3>> center_of_mass;
  std::optional<std::array<double, 6>>
      inertia;  // About the centre of mass: xx, yy, zz, xy, xz, yz.
};

struct BodyPair {
  std::string first;
  std::string second;
};

// How far the real cell may be from its description, either way. A figure that is set is required
// of a plan. For the others the planner aims at those of a cell that was measured by hand.
struct Uncertainty {
  bool IsStated() const { return position || payload_mass || friction; }

  std::optional<double> position;      // m, of each obstacle along each axis.
  std::optional<double> payload_mass;  // A share of it.
  std::optional<double> friction;      // A share of each surface's.
};

struct SceneSpec {
  ModelFiles model;
  std::vector<JointSpec> joints;  // Empty means every hinge and slide joint that is not held.
  std::vector<Obstacle> obstacles;
  std::optional<Payload> payload;
  std::vector<std::string> bracing_bodies;  // Empty means every moving body.
  std::optional<double> max_contact_force;  // On all normal forces, added up.
  std::vector<BodyPair> ignored_pairs;      // Bodies that pass through each other.
  std::vector<HeldJoint> held_joints;
  // Keep only the convex hull of each detailed mesh of the model, which is all that collides. The
  // scene then compiles several times as fast, and is less fit to be drawn.
  bool hulls_only = false;
  Uncertainty uncertainty = {};
};

}  // namespace insat
