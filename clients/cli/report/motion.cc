#include "clients/cli/report/motion.h"

#include <algorithm>
#include <map>
#include <utility>

#include "clients/cli/report/geometry.h"
#include "clients/cli/report/json_list.h"
#include "core/model/mujoco_arrays.h"
#include "core/scene/planned_joints.h"
#include "core/verify/verify.h"

namespace insat {
namespace {

// What one body has felt from another over some steps.
struct Push {
  double normal = 0;                                         // N, added up.
  Eigen::Vector3d force = Eigen::Vector3d::Zero();           // N, on the moving body, added up.
  Eigen::Vector3d weighted_point = Eigen::Vector3d::Zero();  // Weighted by the normal force.
};

// The contacts of `count` steps from `first`, as means. A sliding contact hops, so the force in any
// one step says little.
Json::Value MeanContacts(const Scene& scene, mjData& data, const Replay& replay, int first,
                         int count) {
  const mjModel& model = scene.model();
  std::map<std::pair<std::string, std::string>, Push> pushes;
  for (int step = first; step < first + count; ++step) {
    JointArray(model, data.qpos) = replay.state.col(step).head(model.nv);
    JointArray(model, data.qvel) = replay.state.col(step).tail(model.nv);
    JointArray(model, data.qfrc_applied) = replay.torque.col(step);
    mj_forward(&model, &data);
    for (int i = 0; i < data.ncon; ++i) {
      const mjContact& contact = data.contact[i];
      Eigen::Vector<double, 6> wrench;
      mj_contactForce(&model, &data, i, wrench.data());
      if (wrench[0] <= 0) continue;
      const int moving = scene.Moves(contact.geom[0]) ? 0 : 1;
      Push& push =
          pushes[{scene.BodyName(contact.geom[moving]), scene.BodyName(contact.geom[1 - moving])}];
      // MuJoCo gives the force on the second geom, along the rows of the contact's frame.
      const Eigen::Vector3d force = RotationAt(contact.frame, 0).transpose() * wrench.head<3>();
      push.force += (moving == 1 ? 1 : -1) * force;
      push.normal += wrench[0];
      push.weighted_point += wrench[0] * Vector3At(contact.pos, 0);
    }
  }
  Json::Value contacts(Json::arrayValue);
  for (const auto& [names, push] : pushes) {
    Json::Value& contact = contacts.append(Json::objectValue);
    contact["body"] = names.first;
    contact["support"] = names.second;
    contact["normal"] = push.normal / count;
    contact["force"] = JsonList(Eigen::Vector3d(push.force / count));
    contact["point"] = JsonList(Eigen::Vector3d(push.weighted_point / push.normal));
  }
  return contacts;
}

Json::Value DescribeFrames(const Scene& scene, const Replay& replay, double frame_time) {
  const int stride = std::max(1, replay.StepsIn(frame_time));
  const DataPtr data = MakeData(scene.model());
  Json::Value frames(Json::arrayValue);
  for (int step = 0; step < replay.steps(); step += stride) {
    const int count = std::min(stride, replay.steps() - step);
    const auto mean = [&](const Eigen::MatrixXd& torque) {
      return ToRequestVector(scene, torque.middleCols(step, count).rowwise().mean());
    };
    const Eigen::VectorXd torque = mean(replay.torque);
    Json::Value& frame = frames.append(Json::objectValue);
    frame["time"] = step * replay.step_time;
    frame["poses"] =
        BodyPoses(scene.model(), *data, replay.state.col(step).head(scene.joint_count()));
    frame["torque"] = JsonList(torque);
    frame["unsupported"] = JsonList(Eigen::VectorXd(torque + mean(replay.contact_torque)));
    frame["contacts"] = MeanContacts(scene, *data, replay, step, count);
  }
  return frames;
}

}  // namespace

double FrameTime(double duration) {
  constexpr double kMinFrameTime = 0.02;  // s
  constexpr double kMaxFrameTime = 10;    // s, which only a malformed plan's duration reaches.
  constexpr int kMaxFrames = 1500;        // Keeps the page of a long plan to a few megabytes.
  return std::min(kMaxFrameTime, std::max(kMinFrameTime, duration / kMaxFrames));
}

Json::Value DescribeMotion(const Scene& scene, const Problem& problem, const Trajectory& plan,
                           double frame_time) {
  const StopCondition never = [] { return false; };
  const Verdict verdict = Verify(scene, problem, plan, Margin::kNone, never);
  Json::Value motion;
  motion["faults"] = motion["contacts"] = Json::arrayValue;
  for (const Fault& fault : verdict.faults) {
    if (fault.rule == Rule::kWellFormed || fault.rule == Rule::kSimulates) {
      throw InvalidInput("trajectory", fault.message);
    }
    motion["faults"].append(fault.message);
  }
  for (const ContactInterval& interval : verdict.motion.contacts) {
    Json::Value& contact = motion["contacts"].append(Json::objectValue);
    contact["body"] = interval.body;
    contact["support"] = interval.support;
    contact["start"] = interval.start_time;
    contact["end"] = interval.end_time;
    contact["peakForce"] = interval.peak_force;
    contact["peakImpactForce"] = interval.peak_impact_force;
  }
  motion["duration"] = plan.back().time;
  motion["rms"] = verdict.motion.braced.rms.sum();
  motion["unsupportedRms"] = verdict.motion.unsupported.rms.sum();

  const Replay& replay = verdict.replay;
  motion["peaks"] = JsonList(ToRequestVector(scene, Peak(replay.torque)));
  motion["frames"] = DescribeFrames(scene, replay, frame_time);
  return motion;
}

}  // namespace insat
