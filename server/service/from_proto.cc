#include "server/service/from_proto.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "core/model/errors.h"
#include "core/model/placement.h"
#include "proto/insat/v1/protocol.h"
#include "server/service/numbers.h"

namespace insat {
namespace {

constexpr double kMaxEulerAngle = 6.3;  // rad: one turn, rounded up as people write it.

Mesh ToMesh(const v1::Mesh& message, const std::string& field) {
  Mesh mesh{.path = message.path(), .data = message.data(), .convex_hull = message.convex_hull()};
  if (!message.scale().empty())
    mesh.scale = ToArray<3>(message.scale(), field + ".scale", "[x, y, z]");
  return mesh;
}

ModelFiles ToModelFiles(const v1::Model& message) {
  return {message.path(),
          {message.files().begin(), message.files().end()},
          message.srdf(),
          message.joint_limits(),
          message.convex_hulls()};
}

// `Solid` is an obstacle, a payload or a part of one.
template <typename Solid>
Shape ToShape(const Solid& solid, const std::string& field) {
  switch (solid.shape_case()) {
    case Solid::kBox:
      return Box{ToArray<3>(solid.box().size(), field + ".box.size", "[x, y, z]")};
    case Solid::kSphere:
      return Sphere{solid.sphere().radius()};
    case Solid::kCylinder:
      return Cylinder{solid.cylinder().radius(), solid.cylinder().length()};
    case Solid::kCapsule:
      return Capsule{solid.capsule().radius(), solid.capsule().length()};
    case Solid::kMesh:
      return ToMesh(solid.mesh(), field + ".mesh");
    default:
      throw InvalidInput(field, "needs a shape: box, sphere, cylinder, capsule or mesh");
  }
}

template <typename Posed>
std::optional<std::array<double, 4>> ToOrientation(const Posed& posed, const std::string& field) {
  if (posed.roll_pitch_yaw().empty()) {
    if (posed.orientation().empty()) return std::nullopt;
    return ToArray<4>(posed.orientation(), field + ".orientation", "a quaternion [w, x, y, z]");
  }
  const std::string name = field + ".roll_pitch_yaw";
  if (!posed.orientation().empty()) {
    throw InvalidInput(name, "cannot be given together with an orientation");
  }
  const auto angles = ToArray<3>(posed.roll_pitch_yaw(), name, "[roll, pitch, yaw]");
  for (const double angle : angles) {
    if (std::abs(angle) <= kMaxEulerAngle) continue;
    throw InvalidInput(
        name,
        fmt::format("has {:g}, and must be within one turn{}", angle,
                    std::isfinite(angle) ? ". It looks like degrees: angles are in radians" : ""));
  }
  return FromRollPitchYaw(angles);
}

template <typename Solid>
Placement ToPlacement(const Solid& solid, const std::string& field) {
  Placement placement;
  if (!solid.position().empty()) {
    placement.position = ToArray<3>(solid.position(), field + ".position", "[x, y, z]");
  }
  placement.orientation = ToOrientation(solid, field).value_or(placement.orientation);
  return placement;
}

JointSpec ToJoint(const v1::Joint& joint) {
  return {.name = joint.name(),
          .torque_limit = IfSet(joint.has_torque_limit(), joint.torque_limit()),
          .velocity_limit = IfSet(joint.has_velocity_limit(), joint.velocity_limit()),
          .acceleration_limit = IfSet(joint.has_acceleration_limit(), joint.acceleration_limit()),
          .armature = IfSet(joint.has_armature(), joint.armature()),
          .damping = IfSet(joint.has_damping(), joint.damping()),
          .jerk_limit = IfSet(joint.has_jerk_limit(), joint.jerk_limit()),
          .friction = IfSet(joint.has_friction(), joint.friction()),
          .lower = IfSet(joint.has_lower(), joint.lower()),
          .upper = IfSet(joint.has_upper(), joint.upper())};
}

Obstacle ToObstacle(const v1::Obstacle& message, const std::string& field) {
  Obstacle obstacle{
      .name = message.name(),
      .placement = ToPlacement(message, field),
      .keep_off = message.keep_off(),
      .max_contact_force = IfSet(message.has_max_contact_force(), message.max_contact_force())};
  if (message.has_friction()) obstacle.friction = message.friction();
  if (message.has_points()) {
    const v1::PointCloud& points = message.points();
    PointCloud& cloud = obstacle.points.emplace(PointCloud{points.path(), points.data()});
    if (points.has_radius()) cloud.radius = points.radius();
    if (points.has_padding()) cloud.padding = points.padding();
  } else if (message.has_model()) {
    obstacle.model = ToModelFiles(message.model());
  } else {
    obstacle.shape = ToShape(message, field);
  }
  return obstacle;
}

Payload ToPayload(const v1::Payload& message, const std::string& field) {
  Payload payload{
      .link = message.link(), .mass = message.mass(), .placement = ToPlacement(message, field)};
  if (!message.name().empty()) payload.name = message.name();
  const bool has_shape = message.shape_case() != v1::Payload::SHAPE_NOT_SET;
  if (has_shape) payload.shape = ToShape(message, field);
  if (!has_shape || !message.parts().empty()) {
    std::vector<Part>& parts = payload.parts.emplace();
    for (const v1::Part& part : message.parts()) {
      const std::string name = fmt::format("{}.parts[{}]", field, parts.size());
      parts.push_back({ToShape(part, name), ToPlacement(part, name)});
    }
    if (has_shape) parts.push_back({std::exchange(payload.shape, {})});
  }
  if (!message.center_of_mass().empty()) {
    payload.center_of_mass =
        ToArray<3>(message.center_of_mass(), field + ".center_of_mass", "[x, y, z]");
  }
  if (!message.inertia().empty()) {
    payload.inertia = ToArray<6>(message.inertia(), field + ".inertia", "[xx, yy, zz, xy, xz, yz]");
  }
  return payload;
}

template <typename Pointed>
std::optional<AxisGoal> ToAxisGoal(const Pointed& message, const std::string& field) {
  if (!message.has_axis()) return std::nullopt;
  const v1::AxisGoal& axis = message.axis();
  AxisGoal goal{.direction = ToArray<3>(axis.direction(), field + ".axis.direction", "[x, y, z]")};
  if (!axis.axis().empty()) goal.axis = ToArray<3>(axis.axis(), field + ".axis.axis", "[x, y, z]");
  return goal;
}

GoalPose ToGoalPose(const v1::GoalPose& message, const std::string& field) {
  return {.link = message.link(),
          .position = ToArray<3>(message.position(), field + ".position", "[x, y, z]"),
          .orientation = ToOrientation(message, field),
          .axis = ToAxisGoal(message, field),
          .position_tolerance = message.position_tolerance(),
          .angle_tolerance = message.angle_tolerance()};
}

StraightLine ToStraightLine(const v1::StraightLine& message, const std::string& field) {
  const bool by_axis = !message.axis().empty();
  if (by_axis && !message.direction().empty()) {
    throw InvalidInput(field + ".axis", "cannot be given together with a direction");
  }
  return {.link = message.link(),
          .direction = ToArray<3>(by_axis ? message.axis() : message.direction(),
                                  field + (by_axis ? ".axis" : ".direction"), "[x, y, z]"),
          .in_link_frame = by_axis,
          .distance = message.distance(),
          .tolerance = message.tolerance()};
}

Constraint ToConstraint(const v1::Constraint& message, const std::string& field) {
  return {.link = message.link(),
          .orientation = ToOrientation(message, field),
          .axis = ToAxisGoal(message, field),
          .angle_tolerance = message.angle_tolerance(),
          .max_speed = IfSet(message.has_max_speed(), message.max_speed())};
}

// `End` is a start or a goal.
template <typename End>
bool HasPosition(const End& end) {
  return !end.position().empty() || !end.joints().empty() || !end.state().empty();
}

Goal ToGoal(const v1::Goal& message, const std::string& field) {
  if (!HasPosition(message) && !message.has_pose()) {
    throw InvalidInput(
        field + ".position",
        fmt::format("is required, unless {}.pose, .joints or .state is given", field));
  }
  Goal goal{.position = ToVector(message.position()),
            .tolerance = message.tolerance(),
            .joints = {message.joints().begin(), message.joints().end()},
            .state = message.state()};
  if (message.has_pose()) goal.pose = ToGoalPose(message.pose(), field + ".pose");
  if (message.has_approach())
    goal.approach = ToStraightLine(message.approach(), field + ".approach");
  return goal;
}

// Applies `convert` to each message of the list called `field`.
template <typename Message, typename Converted>
std::vector<Converted> ToList(const google::protobuf::RepeatedPtrField<Message>& messages,
                              const char* field,
                              Converted (*convert)(const Message&, const std::string&)) {
  std::vector<Converted> list;
  for (const Message& message : messages) {
    list.push_back(convert(message, fmt::format("{}[{}]", field, list.size())));
  }
  return list;
}

}  // namespace

SceneSpec ToSceneSpec(const v1::Scene& scene) {
  SceneSpec spec{.model = ToModelFiles(scene.model()),
                 .hulls_only = !scene.split_moving_meshes(),
                 .base = ToPlacement(scene.base(), "scene.base"),
                 .joint_count = scene.joint_count()};
  for (const v1::Joint& joint : scene.joints()) spec.joints.push_back(ToJoint(joint));
  spec.obstacles = ToList(scene.obstacles(), "scene.obstacles", ToObstacle);
  if (scene.has_payload()) spec.payload = ToPayload(scene.payload(), "scene.payload");
  spec.payloads = ToList(scene.payloads(), "scene.payloads", ToPayload);
  for (const v1::NamedFrame& frame : scene.frames()) {
    const std::string field = fmt::format("scene.frames[{}]", spec.frames.size());
    spec.frames.push_back({frame.name(), frame.link(), ToPlacement(frame, field)});
  }
  spec.bracing_bodies.assign(scene.bracing_bodies().begin(), scene.bracing_bodies().end());
  spec.max_contact_force = IfSet(scene.has_max_contact_force(), scene.max_contact_force());
  for (const v1::BodyPair& pair : scene.ignored_pairs()) {
    spec.ignored_pairs.push_back({pair.first(), pair.second()});
  }
  for (const v1::HeldJoint& joint : scene.held_joints()) {
    spec.held_joints.push_back({joint.name(), joint.position()});
  }
  const v1::Uncertainty& stated = scene.uncertainty();
  spec.uncertainty = {.position = IfSet(stated.has_position(), stated.position()),
                      .payload_mass = IfSet(stated.has_payload_mass(), stated.payload_mass()),
                      .friction = IfSet(stated.has_friction(), stated.friction())};
  return spec;
}

Problem ToProblem(const v1::PlanRequest& request) {
  if (request.format_version() > kFormatVersion) {
    throw InvalidInput("format_version", fmt::format("is {}, and this server reads up to {}",
                                                     request.format_version(), kFormatVersion));
  }
  const v1::Start& start = request.start();
  if (!HasPosition(start)) {
    throw InvalidInput("start.position", "is required, unless start.joints or .state is given");
  }
  Problem problem{.start_position = ToVector(start.position()),
                  .start_velocity = ToVector(start.velocity()),
                  .start_joints = {start.joints().begin(), start.joints().end()},
                  .start_state = start.state(),
                  .constraints = ToList(request.constraints(), "constraints", ToConstraint),
                  .waypoints = ToList(request.waypoints(), "waypoints", ToGoal),
                  .other_goals = ToList(request.other_goals(), "other_goals", ToGoal)};
  if (start.has_retreat()) problem.retreat = ToStraightLine(start.retreat(), "start.retreat");
  SetGoal(ToGoal(request.goal(), "goal"), problem);
  return problem;
}

Trajectory ToTrajectory(const v1::Trajectory& trajectory) {
  if (trajectory.points().empty()) throw InvalidInput("trajectory.points", "is required");
  const Eigen::Index n = trajectory.joint_names_size();
  Trajectory plan;
  for (const v1::TrajectoryPoint& point : trajectory.points()) {
    Eigen::MatrixXd gain;  // Left empty, and so a fault of the plan, if it has the wrong length.
    if (point.gain_size() == 2 * n * n)
      gain = ToVector(point.gain()).reshaped<Eigen::RowMajor>(n, 2 * n);
    plan.push_back({point.time(), ToVector(point.position()), ToVector(point.velocity()),
                    ToVector(point.torque()), std::move(gain)});
  }
  return plan;
}

PlannerOptions ToPlannerOptions(const v1::PlanOptions& options, PlannerOptions defaults) {
  if (!v1::Algorithm_IsValid(options.algorithm())) {
    throw InvalidInput("options.algorithm",
                       fmt::format("is {}, which is no Algorithm that this server knows",
                                   static_cast<int>(options.algorithm())));
  }
  if (!v1::Optimizer_IsValid(options.optimizer())) {
    throw InvalidInput("options.optimizer",
                       fmt::format("is {}, which is no Optimizer that this server knows",
                                   static_cast<int>(options.optimizer())));
  }
  if (options.has_thrift()) defaults.thrift = options.thrift();
  if (options.has_risk()) defaults.risk = options.risk();
  if (options.has_speed_scale()) defaults.speed_scale = options.speed_scale();
  if (options.has_time_limit()) defaults.time_limit = options.time_limit();
  defaults.seed = options.seed();
  defaults.lazy = options.algorithm() != v1::ALGORITHM_EAGER;
  defaults.retry = options.algorithm() == v1::ALGORITHM_SEQUENTIAL_RETRY;
  defaults.sequential = defaults.retry || options.algorithm() == v1::ALGORITHM_SEQUENTIAL;
  defaults.method = options.optimizer() == v1::OPTIMIZER_SCVX ? Method::kScvx : Method::kIlqr;
  defaults.improve_time = options.improve_time();
  defaults.torque_margin = options.torque_margin();
  defaults.clearance = options.clearance();
  defaults.defer_edges = !options.disable_edge_deferral();
  defaults.reuse = !options.disable_reuse();
  defaults.seeding = !options.disable_seeding();
  defaults.lattice = !options.disable_lattice();
  defaults.shooting = !options.disable_ilqr();
  defaults.virtual_contact = !options.disable_virtual_contact();
  return defaults;
}

}  // namespace insat
