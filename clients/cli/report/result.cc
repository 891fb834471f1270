#include "clients/cli/report/result.h"

#include <fmt/format.h>
#include <json/reader.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "clients/cli/report/ends.h"
#include "clients/cli/report/geometry.h"
#include "clients/cli/report/json_list.h"
#include "clients/cli/report/motion.h"
#include "clients/cli/report/path.h"
#include "clients/cpp/json_writer.h"
#include "core/model/model_document.h"
#include "core/model/mujoco_arrays.h"
#include "core/request_order.h"
#include "core/scene/compile.h"
#include "core/scene/planned_joints.h"
#include "core/search/support_fit.h"
#include "server/service/from_proto.h"
#include "server/service/task_scene.h"

namespace insat {
namespace {

Eigen::VectorXd ReadJointVector(const Scene& scene, const std::string& field,
                                const google::protobuf::RepeatedField<double>& values) {
  const Eigen::Map<const Eigen::VectorXd> vector(values.data(), values.size());
  const std::ptrdiff_t count = std::ssize(RequestJoints(scene));
  if (values.size() != count || !vector.allFinite()) {
    throw InvalidInput(field, fmt::format("needs {} finite values, one for each of the task's "
                                          "joints. Is the plan for another task?",
                                          count));
  }
  return ToModelPosition(scene, vector);
}

Trajectory ReadTrajectory(const Scene& scene, const v1::Trajectory& message) {
  const std::vector<std::string> names = RequestJointNames(scene);
  if (!std::ranges::equal(names, message.joint_names())) {
    throw InvalidInput("trajectory.joint_names",
                       fmt::format("are not the task's, {}. Is the plan for another task?",
                                   fmt::join(names, ", ")));
  }
  Trajectory plan = ToTrajectory(message);
  PutInModelOrder(scene, plan);
  return plan;
}

Json::Value DescribeChain(const Scene& scene, const v1::PlanResult& result) {
  const DataPtr data = MakeData(scene.model());
  Json::Value chain(Json::arrayValue);
  for (const v1::ChainNode& node : result.chain()) {
    const Eigen::VectorXd position =
        ReadJointVector(scene, fmt::format("chain[{}].position", chain.size()), node.position());
    Json::Value& link = chain.append(Json::objectValue);
    link["origin"] = v1::NodeOrigin_Name(node.origin());
    link["position"] = JsonList(position);
    link["poses"] = BodyPoses(scene.model(), *data, position);
  }
  return chain;
}

SceneSpec SpecToDraw(const v1::PlanRequest& task) {
  SceneSpec spec = ToSceneSpec(SceneOfOwnTask(task));
  // An MJCF's meshes are drawn from the compiled model, which would have only their hulls.
  if (!ReadModelDocument(spec.model, {}).is_urdf) spec.hulls_only = false;
  return spec;
}

// `problem`, with the goal that the plan took as its own.
Problem WithGoalTaken(Problem problem, const v1::PlanResult& result) {
  if (result.goal_index() == 0 || result.goal_index() > problem.other_goals.size()) return problem;
  SetGoal(std::exchange(problem.other_goals[result.goal_index() - 1], GoalOf(problem)), problem);
  return problem;
}

}  // namespace

Json::Value DescribeInScene(const v1::PlanRequest& task,
                            const std::function<Json::Value(const Scene&)>& describe) {
  SceneSpec spec = SpecToDraw(task);
  const Scene quick = CompileScene(spec);
  Json::Value report = describe(quick);
  if (!spec.hulls_only || !quick.HasUnsplitMesh() || report["faults"].empty()) return report;
  spec.hulls_only = false;
  return describe(CompileScene(spec));
}

Json::Value DescribeJoints(const Scene& scene) {
  Json::Value joints(Json::arrayValue);
  for (const int id : RequestJoints(scene)) {
    Json::Value& joint = joints.append(Json::objectValue);
    joint["name"] = scene.JointName(id);
    joint["limit"] = scene.limits().torque[id];
    if (scene.model().jnt_limited[id]) {
      joint["range"] = JsonList(std::array{scene.limits().lower[id], scene.limits().upper[id]});
    }
    joint["unit"] = scene.model().jnt_type[id] == mjJNT_HINGE ? "N·m" : "N";
  }
  return joints;
}

Json::Value DescribeResult(const Scene& scene, const v1::PlanRequest& task,
                           const v1::PlanResult& result, double frame_time) {
  const FittedTask fitted(scene, ToProblem(task), {}, [] { return false; });
  const Problem shown = WithGoalTaken(fitted.problem(), result);
  Json::Value report = DescribeEnds(fitted.scene(), shown);
  report["status"] = v1::PlanStatus_Name(result.status());
  report["message"] = result.message();
  report["statistics"] = AsJson(result.statistics());
  report["notes"] = JsonList(fitted.scene().notes());
  Eigen::VectorXd end = shown.goal_position;
  if (result.has_trajectory()) {
    const Trajectory plan = ReadTrajectory(fitted.scene(), result.trajectory());
    report["motion"] = DescribeMotion(fitted.scene(), fitted.problem(), plan, frame_time);
    report["motion"].removeMember("faults", &report["faults"]);
    report["robustness"] = AsJson(result.motion().robustness());
    end = plan.back().position;
  }
  report["path"] = DescribePath(fitted.scene(), shown, end);
  report["chain"] = DescribeChain(fitted.scene(), result);
  return report;
}

Json::Value AsJson(const google::protobuf::Message& message) {
  Json::Value value;
  std::istringstream(WriteJson(message)) >> value;
  return value;
}

}  // namespace insat
