// Jobs through the service, with the real planner and MuJoCo.

#include <fmt/core.h>
#include <mujoco/mujoco.h>

#include <Eigen/Geometry>
#include <catch2/catch.hpp>
#include <functional>

#include "clients/cpp/json_reader.h"
#include "clients/cpp/load_task.h"
#include "core/model/errors.h"
#include "core/model/model_copy.h"
#include "core/model/mujoco_arrays.h"
#include "server/service/job_steps.h"
#include "server/service/planning_service.h"

namespace insat {
namespace {

using Eigen::Isometry3d;
using Eigen::Vector3d;
using Numbers = google::protobuf::RepeatedField<double>;

// It holds a block 0.25 m or else 0.08 m below its carriage, and takes it from x = 0 to x = 1.
v1::PlanJobRequest Picker() { return LoadJob(INSAT_TEST_DATA_DIR "/picker.json"); }

template <typename Message>
Message Parsed(const std::string& json) {
  Message message;
  ReadJson(json, message);
  return message;
}

// A wall that hangs down to `gap` (m) above the floor, at `x`.
void AddLintel(double x, double gap, v1::PlanJobRequest& job) {
  *job.mutable_scene()->add_obstacles() = Parsed<v1::Obstacle>(fmt::format(
      R"({{"name": "lintel", "box": {{"size": [0.1, 1, 1]}}, "position": [{}, 0, {}], "keep_off": true}})",
      x, gap + 0.5));
}

v1::Grasp& GraspOf(v1::PlanJobRequest& job) { return *job.mutable_steps(0)->mutable_grasp(); }
v1::Move& CarryOf(v1::PlanJobRequest& job) { return *job.mutable_steps(1)->mutable_move(); }
v1::Obstacle& BlockOf(v1::PlanJobRequest& job) {
  return *job.mutable_scene()->mutable_obstacles(1);
}

v1::JobResult Planned(const v1::PlanJobRequest& job, const Caller& caller = {}, int threads = 1) {
  PlanningService service({.threads = threads}, CompileInProcess());
  return service.PlanJob(service.Admit(), job, caller);
}

v1::VerifyJobResponse Verified(const v1::PlanJobRequest& job, const v1::JobResult& plans) {
  v1::VerifyJobRequest request;
  *request.mutable_job() = job;
  *request.mutable_steps() = plans.steps();
  PlanningService service({}, CompileInProcess());
  return service.VerifyJob(service.Admit(), request).value_or(v1::VerifyJobResponse());
}

const Numbers& FirstOf(const v1::StepPlan& step) {
  return step.plan().trajectory().points(0).position();
}
const Numbers& LastOf(const v1::StepPlan& step) {
  return step.plan().trajectory().points().rbegin()->position();
}

// It holds as a job, and each step's plan holds for that step's own task.
v1::JobResult Solved(const v1::PlanJobRequest& job, const Caller& caller = {}) {
  v1::JobResult result = Planned(job, caller);
  INFO(result.message());
  REQUIRE(result.status() == v1::PLAN_STATUS_SOLVED);
  REQUIRE(result.steps_size() == job.steps_size());
  CHECK(Verified(job, result).holds());
  PlanningService service({}, CompileInProcess());
  for (int i = 0; i < job.steps_size(); ++i) {
    v1::VerifyRequest step;
    *step.mutable_task() = TaskOfStep(job, result.steps(), i);
    *step.mutable_trajectory() = result.steps(i).plan().trajectory();
    CHECK(service.Verify(service.Admit(), step).value_or(v1::VerifyResponse()).holds());
    if (i == 0) continue;
    const Numbers& before = LastOf(result.steps(i - 1));
    for (int joint = 0; joint < before.size(); ++joint) {
      CHECK(std::abs(FirstOf(result.steps(i))[joint] - before[joint]) < 1e-12);
    }
  }
  return result;
}

Isometry3d PoseOf(const double* position, const double* quaternion) {
  return Eigen::Translation3d(Vector3d(position)) *
         Eigen::Quaterniond(quaternion[0], quaternion[1], quaternion[2], quaternion[3]);
}

// By MuJoCo, from the example's file as it is written.
Isometry3d ToolOfGen3(const v1::PlanJobRequest& job, const Numbers& joints) {
  const v1::Model& files = job.scene().model();
  const std::unique_ptr<mjSpec, void (*)(mjSpec*)> spec(
      mj_parseXMLString(files.files().at(files.path()).c_str(), nullptr, nullptr, 0),
      mj_deleteSpec);
  const ModelPtr model(mj_compile(spec.get(), nullptr));
  const DataPtr data = MakeData(*model);
  std::ranges::copy(joints, data->qpos);
  mj_kinematics(model.get(), data.get());
  const int site = mj_name2id(model.get(), mjOBJ_SITE, "tool");
  return Eigen::Translation3d(Vector3At(data->site_xpos, site)) *
         Eigen::Quaterniond(RotationAt(data->site_xmat, site));
}

TEST_CASE("the load is dragged from the shelf to the table, and never jumps") {
  v1::PlanJobRequest job = LoadJob(INSAT_EXAMPLES_DIR "/jobs/shelf-to-table.json");
  job.mutable_options()->set_seed(GENERATE(0, 1, 2));
  const v1::JobResult result = Solved(job);
  const v1::HeldObject& held = result.steps(0).object();
  const Isometry3d in_gripper = PoseOf(held.position().data(), held.orientation().data());
  const auto on_shelf = Isometry3d(Eigen::Translation3d(-0.79525, 0.32973, 0.219));
  const Isometry3d grasping = ToolOfGen3(job, LastOf(result.steps(0)));
  CHECK((grasping * in_gripper).isApprox(on_shelf, 1e-9));
  CHECK(in_gripper.translation().norm() <= 0.002);
  const Vector3d asked(
      GraspOf(job).poses(static_cast<int>(held.grasp())).axis().direction().data());
  CHECK(grasping.linear().col(2).dot(asked.normalized()) >= std::cos(0.02));

  const Isometry3d on_table = ToolOfGen3(job, LastOf(result.steps(1))) * in_gripper;
  CHECK((on_table.translation() - Vector3d(0.71071, -0.42378, 0.219)).norm() <= 0.01);
  const v1::PlanRequest homeward = TaskOfStep(job, result.steps(), 3);
  const v1::Obstacle& left = *homeward.scene().obstacles().rbegin();
  CHECK(PoseOf(left.position().data(), left.orientation().data()).isApprox(on_table, 1e-9));
  CHECK(left.keep_off());

  const v1::MotionReport& carrying = result.steps(1).plan().motion();
  CHECK(carrying.unsupported().peak(1) > 39);
  CHECK(carrying.robustness().shortfall().empty());
}

TEST_CASE("the example's gripper is on the very arm of the other examples") {
  const auto arm_of = [](const v1::Model& model) {
    const std::string& xml = model.files().at(model.path());
    const std::size_t begin = xml.find("<compiler");
    return xml.substr(begin, xml.find(R"(<body name="end_effector_link")") - begin) +
           xml.substr(xml.find("<actuator>"));
  };
  CHECK(arm_of(LoadJob(INSAT_EXAMPLES_DIR "/jobs/pick-and-place.json").scene().model()) ==
        arm_of(LoadTask(INSAT_EXAMPLES_DIR "/shelf-to-table.json").scene().model()));
}

TEST_CASE("the preferred grasp is taken if it will do, and the steps say what is held") {
  v1::PlanJobRequest job = Picker();
  for (const double along : {0.01, 0.0, 0.0}) BlockOf(job).add_center_of_mass(along);
  const v1::JobResult result = Solved(job);
  CHECK(result.failed_attempts().empty());
  for (const int step : {0, 1, 2}) {
    const v1::HeldObject& held = result.steps(step).object();
    CHECK(held.name() == "block");
    CHECK(held.grasp() == 0);
    CHECK(held.mass() == 0.5);
    CHECK(held.closure() == 0.5);
    CHECK(held.center_of_mass(0) == Approx(0.01).margin(0.002));
    CHECK(held.center_of_mass(2) == Approx(-0.25).margin(0.002));
  }
  CHECK_FALSE(result.steps(3).has_object());
  // The carriage and its finger weigh 1.01 kg, and bear the block only while they hold it.
  CHECK(result.steps(1).plan().trajectory().loads(0).gravity_torque(1) == Approx(1.51 * 9.81));
  CHECK(result.steps(2).plan().trajectory().loads(0).gravity_torque(1) == Approx(1.01 * 9.81));
  CHECK_THAT(result.notes(0), Catch::Contains("finger at 0.07"));
}

TEST_CASE("a grasp that can be reached but leaves no room at the goal gives way to another") {
  v1::PlanJobRequest job = Picker();
  AddLintel(1, 0.22, job);
  const v1::JobResult result = Solved(job);
  CHECK(result.steps(0).object().grasp() == 1);
  REQUIRE(result.failed_attempts_size() == 1);
  const v1::FailedAttempt& failure = result.failed_attempts(0);
  CHECK(failure.grasps(0).pose() == 0);
  CHECK(failure.step() == 1);
  CHECK(failure.status() == v1::PLAN_STATUS_GOAL_INFEASIBLE);
  CHECK_THAT(failure.message(), Catch::Contains("lintel"));
}

TEST_CASE("a grasp with which a later search fails gives way to another, whatever the threads") {
  v1::PlanJobRequest job = Picker();
  AddLintel(0.5, 0.22, job);
  job.mutable_options()->set_time_limit(600);  // An attempt ends by its work, not by the clock.
  const v1::JobResult result = Solved(job);
  CHECK(result.steps(0).object().grasp() == 1);
  REQUIRE(result.failed_attempts_size() == 1);
  CHECK(result.failed_attempts(0).step() == 1);
  CHECK(result.failed_attempts(0).status() == v1::PLAN_STATUS_TIMED_OUT);

  const v1::JobResult again = Planned(job, {}, 3);
  CHECK(again.statistics().simulator_steps() == result.statistics().simulator_steps());
  const bool same = again.steps().at(1).plan().trajectory().SerializeAsString() ==
                    result.steps(1).plan().trajectory().SerializeAsString();
  CHECK(same);
}

TEST_CASE("a job that no grasp solves says why each failed") {
  v1::PlanJobRequest job = Picker();
  AddLintel(1, 0.22, job);
  GraspOf(job).mutable_poses(1)->set_position(2, 0.9);
  *GraspOf(job).add_poses() = Parsed<v1::GraspPose>(R"({"position": [0, 0, 0.04]})");
  const v1::JobResult result = Planned(job);
  CHECK(result.status() == v1::PLAN_STATUS_GOAL_INFEASIBLE);
  CHECK(result.steps().empty());
  CHECK(result.failed_attempts_size() == 3);
  CHECK_THAT(result.message(), Catch::Matches(R"(No way.*
With .*poses\[0\] \("high"\), steps\[1\] \("place"\) fails: move.goal: .*"lintel".*
With .*poses\[1\] \("low"\), steps\[0\] \("pick"\) fails: grasp.poses\[1\]: .*out of reach.*
With .*poses\[2\], steps\[0\] \("pick"\) fails: .*inside "block".*)"));
}

TEST_CASE("the look-ahead says what stands in a job's way, with no search") {
  const auto fails = [](const std::string& reason,
                        const std::function<void(v1::PlanJobRequest&)>& spoil) {
    v1::PlanJobRequest job = Picker();
    GraspOf(job).mutable_poses()->DeleteSubrange(0, 1);
    spoil(job);
    const v1::JobResult result = Planned(job);
    CHECK_THAT(result.message(), Catch::Contains(reason));
    CHECK(result.statistics().simulator_steps() == 0);
    return result.status();
  };
  fails("would fall 30.0 mm",
        [](auto& job) { CarryOf(job).mutable_goal()->mutable_pose()->set_position(2, 0.06); });
  fails("fails: move.retreat: ", [](auto& job) {
    *CarryOf(job).mutable_retreat() =
        Parsed<v1::StraightLine>(R"({"link": "block", "direction": [0, 0, -1], "distance": 0.1})");
  });
  fails("fails: grasp.approach: ", [](auto& job) {
    *GraspOf(job).mutable_approach() =
        Parsed<v1::StraightLine>(R"({"direction": [0, 0, 1], "distance": 0.1})");
  });
  fails("at a closure of 1,", [](auto& job) { GraspOf(job).mutable_poses(0)->set_closure(1); });
  fails("would close", [](auto& job) { GraspOf(job).mutable_poses(0)->set_position(2, 0.5); });
  fails("with the object in the gripper", [](auto& job) {
    BlockOf(job).set_mass(20);
    job.mutable_scene()->add_bracing_bodies("carriage");
  });
  fails(R"(with the gripper open, "finger")", [](auto& job) {
    *job.mutable_scene()->add_obstacles() = Parsed<v1::Obstacle>(
        R"({"name": "post", "sphere": {"radius": 0.01}, "position": [1, 0.08, 0.04], "keep_off": true})");
  });
  fails(R"(inside "block")", [](auto& job) {
    *job.mutable_steps(3) = Parsed<v1::Step>(R"({"move": {"goal": {"position": [1, 0.085]}}})");
  });
  fails(R"(From steps[2] ("leave") on)", [](auto& job) {
    AddLintel(0.8, 0.16, job);
    job.mutable_steps()->DeleteSubrange(1, 1);
  });
  CHECK(fails("steps[0] (\"pick\") fails: start", [](auto& job) { AddLintel(0.2, 0.3, job); }) ==
        v1::PLAN_STATUS_START_INFEASIBLE);
}

TEST_CASE("a cloud is filtered once, so points on the object go and those by a later start stay") {
  const auto with_point = [](const std::string& point) {
    v1::PlanJobRequest job = Picker();
    GraspOf(job).mutable_poses()->DeleteSubrange(0, 1);
    v1::Obstacle& seen = *job.mutable_scene()->add_obstacles();
    seen.set_name("seen");
    seen.mutable_points()->set_path("seen.ply");
    seen.mutable_points()->set_data(
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\n"
        "property float z\nend_header\n" +
        point + "\n");
    return job;
  };
  const v1::JobResult plans = Solved(with_point("0 0 0.06"));
  // The finger is clear of this while it grips, and opens into it.
  const v1::VerifyJobResponse verdict = Verified(with_point("1 0.072 0.04"), plans);
  REQUIRE(verdict.steps_size() == 3);
  CHECK_THAT(verdict.steps(2).faults().at(0), Catch::Contains(R"("seen")"));
}

TEST_CASE("a stored release that moves the arm does not hold") {
  v1::PlanJobRequest job = Picker();
  v1::JobResult plans = Solved(job);
  v1::PlanRequest away = TaskOfStep(job, plans.steps(), 2);
  *away.add_waypoints() = job.steps(3).move().goal();
  PlanningService service({}, CompileInProcess());
  *plans.mutable_steps(2)->mutable_plan() = service.Plan(service.Admit(), away);
  CHECK_THAT(Verified(job, plans).steps().at(2).faults().at(0), Catch::Contains("still"));
}

TEST_CASE("a move takes another of its goals if the object could not be let go at the first") {
  v1::PlanJobRequest job = Picker();
  *CarryOf(job).add_other_goals() = CarryOf(job).goal();
  CarryOf(job).mutable_goal()->mutable_pose()->set_position(2, 0.1);
  CHECK(Solved(job).steps(1).plan().goal_index() == 1);
}

TEST_CASE("an object is picked up again from where it was put down") {
  v1::PlanJobRequest job = Picker();
  job.mutable_steps()->MergeFrom(Picker().steps());
  job.mutable_steps(5)->mutable_move()->mutable_goal()->mutable_pose()->set_position(0, 0.4);
  const v1::JobResult result = Solved(job);
  CHECK(LastOf(result.steps(4))[0] ==
        Approx(result.steps(2).object().final_position(0)).margin(0.002));
  CHECK(result.steps(6).object().final_position(0) == Approx(0.4).margin(0.01));
}

TEST_CASE("a job may start by names, state an uncertainty and be improved") {
  v1::PlanJobRequest job = Picker();
  SECTION("names") {
    *job.mutable_start() = Parsed<v1::Start>(R"({"joints": {"x": 0.2, "z": 0.4, "finger": 0.07}})");
    Solved(job);
  }
  SECTION("uncertainty") {
    job.mutable_scene()->mutable_uncertainty()->set_position(0.003);
    const v1::JobResult result = Solved(job);
    CHECK(result.steps(1).plan().motion().robustness().position() == 0.003);
  }
  SECTION("improving") {
    job.mutable_options()->set_improve_time(2);
    CHECK(Solved(job).statistics().seed_paths() > Planned(Picker()).statistics().seed_paths());
  }
  SECTION("improving, past the caller's deadline") {
    job.mutable_options()->set_time_limit(600);
    job.mutable_options()->set_improve_time(600);
    const v1::JobResult result = Solved(job, {.deadline = std::chrono::system_clock::now()});
    CHECK(result.statistics().seed_paths() == Planned(Picker()).statistics().seed_paths());
  }
}

// A channel along x that is open at the top, with walls and a bottom of 10 mm.
std::string ChannelObj() {
  const std::vector<std::pair<Vector3d, Vector3d>> slabs = {
      {{-0.03, -0.05, -0.03}, {0.03, 0.05, -0.02}},
      {{-0.03, -0.05, -0.025}, {0.03, -0.04, 0.03}},
      {{-0.03, 0.04, -0.025}, {0.03, 0.05, 0.03}}};
  std::string obj;
  for (const auto& [low, high] : slabs) {
    for (int i = 0; i < 8; ++i) {
      obj += fmt::format("v {} {} {}\n", (i & 1 ? high : low).x(), (i & 2 ? high : low).y(),
                         (i & 4 ? high : low).z());
    }
    obj +=
        "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 "
        "-3\n";
  }
  return obj;
}

TEST_CASE("a mesh is carried as its hull, unless the job needs its hollow") {
  v1::PlanJobRequest job = Picker();
  BlockOf(job).mutable_mesh()->set_path("channel.obj");
  BlockOf(job).mutable_mesh()->set_data(ChannelObj());
  if (GENERATE(false, true)) {
    *job.mutable_scene()->add_obstacles() = Parsed<v1::Obstacle>(
        R"({"name": "spout", "sphere": {"radius": 0.005}, "position": [1, 0, 0.055], "keep_off": true})");
  }
  CHECK(Solved(job).steps(0).object().center_of_mass(2) < -0.255);
}

TEST_CASE("a job keeps to its time limit, and stops when its caller goes away") {
  v1::PlanJobRequest job = Picker();
  AddLintel(0.5, 0.05, job);
  job.mutable_steps()->RemoveLast();
  job.mutable_options()->set_time_limit(600);
  bool has_gone_back = false;
  const Caller caller{
      .is_gone = [&] { return has_gone_back; },
      .on_job_progress =
          [&](const v1::JobProgress& now) { has_gone_back = now.failed_attempts() > 0; }};
  CHECK(Planned(job, caller).status() == v1::PLAN_STATUS_UNSPECIFIED);
  job.mutable_options()->set_time_limit(0.2);
  CHECK(Planned(job).status() == v1::PLAN_STATUS_TIMED_OUT);
}

TEST_CASE("a stored job that has been tampered with does not hold") {
  const v1::JobResult sound = Solved(Picker());
  const auto faults = [&](int step, const std::string& fault, const auto& tamper) {
    v1::PlanJobRequest job = Picker();
    v1::JobResult plans = sound;
    tamper(job, *plans.mutable_steps());
    const v1::VerifyJobResponse verdict = Verified(job, plans);
    INFO(fault);
    CHECK_FALSE(verdict.holds());
    REQUIRE(verdict.steps_size() == step + 1);
    CHECK_THAT(verdict.steps(step).DebugString(), Catch::Contains(fault));
  };
  const auto object = [](auto& steps, int step) { return steps[step].mutable_object(); };
  faults(0, "plans for 3 steps", [](auto&, auto& steps) { steps.RemoveLast(); });
  faults(2, "kind", [](auto&, auto& steps) { steps[2].set_kind(v1::STEP_KIND_MOVE); });
  faults(0, "mass", [&](auto&, auto& steps) { object(steps, 0)->set_mass(NAN); });
  faults(1, "name", [&](auto&, auto& steps) { object(steps, 1)->set_name("floor"); });
  faults(1, "closure", [&](auto&, auto& steps) { object(steps, 1)->clear_closure(); });
  faults(1, "grasp", [&](auto&, auto& steps) { object(steps, 1)->set_grasp(1); });
  faults(0, "from its goal", [&](auto&, auto& steps) { object(steps, 0)->set_grasp(1); });
  faults(0, "no pose", [&](auto&, auto& steps) { object(steps, 0)->set_grasp(-1); });
  faults(0, "in the gripper", [&](auto&, auto& steps) { object(steps, 0)->set_position(0, 0.01); });
  faults(1, "centre", [&](auto&, auto& steps) { object(steps, 1)->set_center_of_mass(0, 0.01); });
  faults(2, "final", [&](auto&, auto& steps) { object(steps, 2)->set_final_position(0, 0.5); });
  faults(1, "presence", [](auto&, auto& steps) { steps[1].clear_object(); });
  faults(3, "from the start", [](auto&, auto& steps) {
    for (auto& point : *steps[3].mutable_plan()->mutable_trajectory()->mutable_points()) {
      point.set_position(0, point.position(0) + 0.001);
    }
  });
  faults(0, "mass", [](auto& job, auto&) { BlockOf(job).set_mass(3); });
  faults(0, "from its goal", [](auto& job, auto&) { BlockOf(job).set_position(0, 0.005); });
  faults(1, "lintel", [](auto& job, auto&) { AddLintel(0.5, 0.22, job); });
}

TEST_CASE("a stored job that drops its object farther than the job allows does not hold") {
  v1::PlanJobRequest job = Picker();
  CarryOf(job).mutable_goal()->mutable_pose()->set_position(2, 0.038);
  job.mutable_steps(2)->mutable_release()->set_max_drop(0.01);
  const v1::JobResult dropping = Solved(job);
  job.mutable_steps(2)->mutable_release()->clear_max_drop();
  CHECK_THAT(Verified(job, dropping).steps().at(2).faults().at(0), Catch::Contains("would fall"));
}

TEST_CASE("a job that is wrong as written is refused by its own field") {
  const auto refuses = [](const std::string& field,
                          const std::function<void(v1::PlanJobRequest&)>& spoil) {
    v1::PlanJobRequest job = Picker();
    spoil(job);
    CHECK_THROWS_WITH(Planned(job), Catch::StartsWith(field + ": "));
    CHECK_THROWS_AS(Verified(job, {}), InvalidInput);
  };
  const auto set_step = [](int index, const char* json) {
    return [=](v1::PlanJobRequest& job) { *job.mutable_steps(index) = Parsed<v1::Step>(json); };
  };
  refuses("format_version", [](auto& job) { job.set_format_version(2); });
  refuses("start.position", [](auto& job) { job.mutable_start()->add_position(0); });
  refuses("options.clearance", [](auto& job) { job.mutable_options()->set_clearance(-1); });
  refuses("steps", [](auto& job) { job.clear_steps(); });
  refuses("steps", [](auto& job) {
    while (job.steps_size() <= 64) *job.add_steps() = job.steps(3);
  });
  refuses("steps[1]", set_step(1, "{}"));
  refuses("steps[3].release", set_step(3, R"({"release": {}})"));
  refuses("steps[2].release.max_drop", set_step(2, R"({"release": {"max_drop": -1}})"));
  refuses("steps[2].release.max_drop", set_step(2, R"({"release": {"max_drop": 0.2}})"));
  refuses("scene.obstacles[1].friction", [](auto& job) { BlockOf(job).set_friction(0.02); });
  refuses("steps[1].grasp", [](auto& job) { *job.mutable_steps(1) = job.steps(0); });
  refuses("steps[1].move.goal.position", set_step(1, R"({"move": {}})"));
  refuses("steps[3].move.goal.pose.link", [](auto& job) { *job.mutable_steps(3) = job.steps(1); });
  refuses("steps[1].move.other_goals[0].position",
          [](auto& job) { CarryOf(job).add_other_goals()->add_position(0); });
  refuses("steps[1].move.constraints[0].link",
          [](auto& job) { CarryOf(job).add_constraints()->set_max_speed(1); });
  refuses("steps[1].move.retreat.direction", [](auto& job) { CarryOf(job).mutable_retreat(); });
  refuses("start.retreat", [](auto& job) {
    job.mutable_start()->mutable_retreat()->mutable_direction()->Resize(3, 1);
  });
  refuses("steps[0].grasp.object", [](auto& job) { GraspOf(job).set_object("brick"); });
  refuses("steps[0].grasp.object", [](auto& job) { BlockOf(job).mutable_points(); });
  refuses("steps[0].grasp.object", [](auto& job) { BlockOf(job).mutable_model(); });
  refuses("steps[0].grasp.poses", [](auto& job) { GraspOf(job).clear_poses(); });
  refuses("steps[0].grasp.poses", [](auto& job) {
    while (GraspOf(job).poses_size() <= 64) GraspOf(job).add_poses();
  });
  refuses("steps[0].grasp.poses[1].position",
          [](auto& job) { GraspOf(job).mutable_poses(1)->add_position(0); });
  refuses("steps[0].grasp.poses[1].orientation",
          [](auto& job) { GraspOf(job).mutable_poses(1)->mutable_orientation()->Resize(4, 0); });
  refuses("steps[0].grasp.poses[1].closure",
          [](auto& job) { GraspOf(job).mutable_poses(1)->set_closure(NAN); });
  refuses("steps[0].grasp.approach.distance",
          [](auto& job) { GraspOf(job).mutable_approach()->mutable_axis()->Resize(3, 1); });
  refuses("scene.obstacles[1].mass", [](auto& job) { BlockOf(job).clear_mass(); });
  refuses("scene.obstacles[1].mass", [](auto& job) { BlockOf(job).set_mass(-1); });
  refuses("scene.obstacles[1].inertia",
          [](auto& job) { BlockOf(job).mutable_inertia()->Resize(6, -1); });
  refuses("scene.obstacles[1].max_contact_force",
          [](auto& job) { BlockOf(job).set_max_contact_force(5); });
  refuses("gripper.link", [](auto& job) { job.clear_gripper(); });
  refuses("gripper.link", [](auto& job) { job.mutable_gripper()->set_link("claw"); });
  refuses("gripper.closed", [](auto& job) { job.mutable_gripper()->clear_closed(); });
  refuses("gripper.open[0].position",
          [](auto& job) { job.mutable_gripper()->mutable_open(0)->set_position(1); });
  refuses("gripper.closed[0].position",
          [](auto& job) { job.mutable_gripper()->mutable_closed(0)->set_position(-1); });
}

}  // namespace
}  // namespace insat
