#include "core/scene/named_positions.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/model/errors.h"
#include "core/model/names.h"
#include "core/scene/planned_joints.h"

namespace insat {
namespace {

using PositionsByName = std::map<std::string, double>;

// A joint that no plan moves counts as being at a goal if it is this near, as by the default goal
// tolerance. So does a follower, whose reading seldom agrees exactly with its leader's.
constexpr double kNearHinge = 0.02;   // rad
constexpr double kNearSlide = 0.005;  // m

double NearEnough(bool is_slide) { return is_slide ? kNearSlide : kNearHinge; }

// Empty if the scene has no such state.
PositionsByName PositionsOfState(const Scene& scene, const std::string& name) {
  const std::vector<NamedState>& states = scene.parts().articulation.states;
  const auto state = std::ranges::find(states, name, &NamedState::name);
  PositionsByName positions;
  for (std::size_t i = 0; state != states.end() && i < state->joints.size(); ++i) {
    positions[state->joints[i]] = state->positions[i];
  }
  return positions;
}

// One end of a problem that has no vector of positions.
class NamedEnd {
 public:
  // `end` is its field, such as "start". Only one of `joints` and `state` is given.
  NamedEnd(const Scene& scene, const std::string& end, const PositionsByName& joints,
           const std::string& state)
      : scene_(scene),
        is_start_(end == "start"),
        is_state_(!state.empty()),
        field_(end + (is_state_ ? ".state" : ".joints")),
        positions_(is_state_ ? PositionsOfState(scene, state) : joints) {
    if (is_state_) RequireState(state);
    for (const auto& [name, position] : positions_) RequireJoint(name, position);
  }

  Eigen::VectorXd Resolve(std::vector<std::string>& notes) const {
    Eigen::VectorXd planned = PlannedPositions();
    const std::vector<std::string> misplaced = ListMisplaced(ToModelPosition(scene_, planned));
    if (misplaced.empty()) return planned;
    const std::string problem = fmt::format(
        "{}. To move a joint, list it in scene.joints. To hold it elsewhere, give its position in "
        "scene.held_joints",
        JoinSome(misplaced, "; "));
    if (!is_state_) throw InvalidInput(field_, problem);
    notes.push_back(fmt::format("In {}, {}.", field_, problem));
    return planned;
  }

 private:
  void RequireState(const std::string& state) const {
    std::vector<std::string> known;
    for (const NamedState& each : scene_.parts().articulation.states) known.push_back(each.name);
    if (known.empty()) {
      throw InvalidInput(field_,
                         "the model has no named states. They come from an MJCF's keyframes, or "
                         "from the group states of scene.model.srdf");
    }
    RequireKnownName(field_, state, "state", known);
  }

  void RequireJoint(const std::string& name, double position) const {
    const std::vector<WeldedJoint>& welded = scene_.parts().articulation.welded;
    if (mj_name2id(&scene_.model(), mjOBJ_JOINT, name.c_str()) < 0 &&
        std::ranges::count(welded, name, &WeldedJoint::name) == 0) {
      std::vector<std::string> known;
      for (const int joint : scene_.request_order()) known.push_back(scene_.JointName(joint));
      for (const WeldedJoint& joint : welded) known.push_back(joint.name);
      RequireKnownName(field_, name, "hinge or slide joint", known);
    }
    if (std::isfinite(position)) return;
    throw InvalidInput(field_,
                       fmt::format(R"("{}" is {} and must be a finite number)", name, position));
  }

  Eigen::VectorXd PlannedPositions() const {
    const std::vector<std::string> names = RequestJointNames(scene_);
    Eigen::VectorXd planned(std::ssize(names));
    std::vector<std::string> missing;
    for (int i = 0; i < planned.size(); ++i) {
      const auto found = positions_.find(names[i]);
      if (found == positions_.end()) {
        missing.push_back(Quoted(names[i]));
      } else {
        planned[i] = found->second;
      }
    }
    if (missing.empty()) return planned;
    throw InvalidInput(field_, fmt::format("has no position for {}. It needs one for each planned "
                                           "joint. To plan for fewer, list them in scene.joints",
                                           JoinSome(missing, ", ")));
  }

  // Says where each joint is that is not planned, and is not where this end has it.
  std::vector<std::string> ListMisplaced(const Eigen::VectorXd& in_model_order) const {
    std::vector<std::string> misplaced;
    const auto compare = [&](const std::string& name, double actual, double tolerance,
                             const std::string& why) {
      const auto given = positions_.find(name);
      if (given == positions_.end() || std::abs(given->second - actual) <= tolerance) return;
      misplaced.push_back(
          fmt::format(R"("{}" is at {:g}, but it {} {:g})", name, given->second, why, actual));
    };
    for (const WeldedJoint& joint : scene_.parts().articulation.welded) {
      compare(joint.name, joint.position,
              is_start_ && !joint.is_follower ? kSensorNoise : NearEnough(joint.is_slide),
              "is not planned, and is held at");
    }
    for (const Follower& follower : LinkageOf(scene_).followers) {
      compare(scene_.JointName(follower.joint), in_model_order[follower.joint],
              NearEnough(scene_.model().jnt_type[follower.joint] == mjJNT_SLIDE),
              fmt::format(R"(follows "{}" to)", scene_.JointName(follower.leader)));
    }
    return misplaced;
  }

  const Scene& scene_;
  bool is_start_;
  bool is_state_;
  std::string field_;
  PositionsByName positions_;
};

}  // namespace

void ResolveNames(const Scene& scene, const std::string& end, const PositionsByName& joints,
                  const std::string& state, Eigen::VectorXd& position,
                  std::vector<std::string>& notes) {
  if (joints.empty() && state.empty()) return;
  if (position.size() > 0 || (!joints.empty() && !state.empty())) {
    throw InvalidInput(end, "takes only one of position, joints and state");
  }
  position = NamedEnd(scene, end, joints, state).Resolve(notes);
}

JointCorrections FindJointCorrections(const Scene& scene, const Problem& problem) {
  const PositionsByName start = problem.start_state.empty()
                                    ? problem.start_joints
                                    : PositionsOfState(scene, problem.start_state);
  JointCorrections corrections;
  for (const WeldedJoint& joint : scene.parts().articulation.welded) {
    const auto from = start.find(joint.name);
    if (joint.is_follower || from == start.end() || !std::isfinite(from->second)) continue;
    const auto to = problem.goal_joints.find(joint.name);
    if (to != problem.goal_joints.end() &&
        std::abs(to->second - from->second) > NearEnough(joint.is_slide)) {
      corrections.moved.push_back(joint.name);
    }
    if (std::abs(from->second - joint.position) > kSensorNoise) {
      corrections.held.push_back({joint.name, from->second});
    }
  }
  return corrections;
}

}  // namespace insat
