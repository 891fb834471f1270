#include <random>

#include "core/model/mujoco_arrays.h"
#include "tests/scene/models.h"

namespace insat::scene_test {
namespace {

// The position and rotation of a body, with the planned joints at `q`.
Eigen::VectorXd PoseOf(const Scene& scene, const char* body, const Eigen::VectorXd& q) {
  const DataPtr data = MakeData(scene.model());
  JointArray(scene.model(), data->qpos) = q;
  mj_kinematics(&scene.model(), data.get());
  Eigen::VectorXd pose(12);
  pose << Vector3At(data->xpos, BodyId(scene, body)),
      RotationAt(data->xmat, BodyId(scene, body)).reshaped();
  return pose;
}

// A lift, a pan joint and two fingers, the right one of which mimics the left.
SceneSpec LiftedGripper() {
  const auto link = [](const char* name) {
    return fmt::format(R"(<link name="{}"><inertial><mass value="1"/>
        <inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>)",
                       name);
  };
  return SpecOf(R"(<robot name="r"><link name="floor"/>)" + link("column") + link("palm") +
                link("left") + link("right") + R"(
    <joint name="lift" type="prismatic"><parent link="floor"/><child link="column"/>
      <axis xyz="0 0 1"/><limit lower="0.2" upper="1" effort="500" velocity="1"/></joint>
    <joint name="pan" type="continuous"><parent link="column"/><child link="palm"/>
      <axis xyz="0 0 1"/><limit effort="9" velocity="1"/></joint>
    <joint name="open_left" type="prismatic"><parent link="palm"/><child link="left"/>
      <limit lower="0" upper="0.05" effort="9" velocity="1"/></joint>
    <joint name="open_right" type="prismatic"><parent link="palm"/><child link="right"/>
      <limit lower="-0.09" upper="0.01" effort="9" velocity="1"/>
      <mimic joint="open_left" multiplier="-2" offset="0.01"/></joint></robot>)");
}

TEST_CASE("a held joint puts every body where planning it at that position would") {
  const SceneSpec whole = SpecOf(R"(<mujoco><compiler eulerseq="zyx"/>
      <default><joint actuatorfrcrange="-9 9"/><geom size="0.01"/></default><worldbody>
    <frame pos="0.1 0 0" euler="10 20 30"><body pos="0 0.2 0" euler="40 -20 70"><geom/>
      <joint name="a" pos="0.1 0.2 0" axis="1 2 3" ref="15" range="-170 170"/>
      <frame pos="0 0.1 0.3" axisangle="1 1 0 50"><frame zaxis="1 0 1">
        <joint name="b" pos="0 0.1 0" axis="0 1 1"/></frame></frame>
      <joint name="c" type="slide" axis="1 0 2" ref="0.1"/>
      <body name="tip" pos="0.3 0 0.1" xyaxes="0 1 0 0 0 1"><geom/>
        <joint name="d" axis="1 0 0" pos="0 0 0.2"/><joint name="e" axis="0 1 0"/>
    </body></body></frame></worldbody></mujoco>)");
  const Scene reference = CompileScene(whole);
  std::mt19937 random(1);
  std::uniform_real_distribution position(-2.0, 2.0);
  for (unsigned held = 1; held < 31; ++held) {  // Each subset, as bits.
    SceneSpec spec = whole;
    Eigen::VectorXd all(5);
    std::vector<double> planned;
    for (int joint = 0; joint < 5; ++joint) {
      all[joint] = position(random);
      if ((held >> joint & 1) != 0) {
        spec.held_joints.push_back({reference.JointName(joint), all[joint]});
      } else {
        planned.push_back(all[joint]);
      }
    }
    const Scene scene = CompileScene(spec);
    REQUIRE(scene.joint_count() == std::ssize(planned));
    CHECK(PoseOf(scene, "tip", Eigen::VectorXd::Map(planned.data(), std::ssize(planned)))
              .isApprox(PoseOf(reference, "tip", all), 1e-9));
  }
}

TEST_CASE("a mimic joint follows a held one, whichever of the two is named") {
  SceneSpec spec = LiftedGripper();
  spec.held_joints = {{"lift", 0.7}};
  double left = 0.04;
  SECTION("the leader") { spec.held_joints.push_back({"open_left", 0.04}); }
  SECTION("the follower") { spec.held_joints.push_back({"open_right", -0.07}); }
  SECTION("both") {
    spec.held_joints.insert(spec.held_joints.end(), {{"open_right", -0.07}, {"open_left", 0.04}});
  }
  SECTION("neither") {
    spec.joints = {{"pan"}};
    left = 0;
  }
  const Scene scene = CompileScene(spec);
  REQUIRE(scene.joint_count() == 1);
  const Eigen::VectorXd zero = Eigen::VectorXd::Zero(1);
  CHECK(PoseOf(scene, "left", zero).head(3).isApprox(Eigen::Vector3d(left, 0, 0.7)));
  CHECK(PoseOf(scene, "right", zero)[0] == Approx(0.01 - 2 * left));
  CHECK_THAT(Notes(scene), Contains("lift at 0.7"));
}

TEST_CASE("a joint is never held outside its range, and a bad list is explained") {
  const auto refusal = [](std::vector<HeldJoint> held, std::vector<JointSpec> joints = {{"pan"}}) {
    SceneSpec spec = LiftedGripper();
    spec.joints = std::move(joints);
    spec.held_joints = std::move(held);
    return Refusal(spec);
  };
  CHECK_THAT(refusal({}), Contains(R"("lift" is not planned)") && Contains("0.2 to 1 m") &&
                              Contains(R"("held_joints": [{"name": "lift")"));
  CHECK(refusal({{"lift", 0.1995}}) == "accepted");
  CHECK_THAT(refusal({{"lift", 0.19}}), Contains("held_joints[0].position: 0.19 is outside"));
  CHECK_THAT(refusal({{"lift", NAN}}), Contains("held_joints[0].position: is [nan]"));
  CHECK_THAT(refusal({{"lfit", 0.5}}), Contains(R"(nearest is "lift")"));
  CHECK_THAT(refusal({{"lift", 0.5}, {"lift", 0.5}}), Contains("listed twice"));
  CHECK_THAT(refusal({{"lift", 0.5}, {"pan", 0}}), Contains("either planned or held"));
  CHECK_THAT(refusal({{"lift", 0.5}, {"open_left", 0.04}, {"open_right", 0}}),
             Contains(R"(ties it by "open_left" to -0.07)"));
  CHECK_THAT(refusal({{"lift", 0.5}, {"pan", 0}, {"open_left", 0}}, {}), Contains("no joint"));
}

TEST_CASE("a closed loop that does not follow a held joint is noted") {
  SceneSpec spec =
      Arm(R"(<equality><connect body1="hand" body2="upper" anchor="0 0 0"/></equality>)");
  spec.joints = {{"pan"}};
  spec.held_joints = {{"elbow", 0.3}};
  CHECK_THAT(Notes(CompileScene(spec)), Contains("Give the positions of reach"));
}

}  // namespace
}  // namespace insat::scene_test
