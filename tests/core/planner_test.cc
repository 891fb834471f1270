#include "core/planner.h"

#include <catch2/catch.hpp>
#include <numbers>

#include "core/rules/arrival.h"
#include "core/rules/tracking_error.h"
#include "core/verify/replay.h"
#include "tests/core/ledge.h"

namespace insat::test {
namespace {

using Catch::Contains;
using Eigen::VectorXd;

}  // namespace

TEST_CASE_METHOD(Ledge, "a weak arm climbs onto a ledge, by a seed path and iLQR") {
  const PlanResult result = Solve();
  CHECK(result.chain.front().origin == NodeOrigin::kStart);
  CHECK(result.chain.back().origin == NodeOrigin::kSeed);
  CHECK(result.statistics.accepted_whole_steps > 0);
  CHECK(result.motion.unsupported.peak[0] > 7.5);
  CHECK(result.motion.disturbed_arrivals == 3);
  REQUIRE_FALSE(result.motion.contacts.empty());
  CHECK(result.motion.contacts.back().support == "ledge");
}

TEST_CASE_METHOD(Ledge,
                 "a plan says what it was made for and how it leans, in the request's order") {
  std::swap(spec.joints[0], spec.joints[1]);
  std::swap(problem.start_position[0], problem.start_position[1]);
  spec.payload = Payload{.link = "tip", .mass = 0.05, .shape = Sphere{0.01}};
  const PlanResult result = Solve();
  REQUIRE(result.joints.size() == 2);
  CHECK(result.joints[0].torque_limit == 6);
  CHECK(result.joints[1].torque_limit == 7.5);
  CHECK(result.joints[1].armature == 0.05);
  CHECK(result.loads.supports == std::vector<std::string>{"ledge"});
  CHECK(result.loads.samples.front().contacts.empty());

  // Stretched out, each link's middle and the payload hang at known levers.
  const LoadSample& end = result.loads.samples.back();
  CHECK(end.time == result.trajectory.back().time);
  CHECK(end.payload_torque[0] == Approx(0.05 * kGravity * 0.5).epsilon(0.01));
  CHECK(end.payload_torque[1] == Approx(0.05 * kGravity).epsilon(0.01));
  CHECK(end.gravity_torque[1] == Approx(1.05 * kGravity).epsilon(0.01));
  const double relief = end.gravity_torque[1] - result.trajectory.back().torque[1];
  CHECK(end.support_torque[1] == Approx(relief).margin(0.5));
  double by_contacts = 0;
  for (const SupportContact& contact : end.contacts) {
    by_contacts += contact.force * contact.normal.dot(contact.jacobian.col(1));
  }
  CHECK(by_contacts == Approx(relief).epsilon(0.25));
}

TEST_CASE_METHOD(Ledge, "the ledge is reached with each part of the algorithm turned off") {
  options.*GENERATE(&PlannerOptions::lazy, &PlannerOptions::reuse, &PlannerOptions::seeding,
                    &PlannerOptions::virtual_contact, &PlannerOptions::lattice,
                    &PlannerOptions::shooting) = false;
  const PlanResult result = Solve();
  if (!options.shooting) CHECK(result.statistics.accepted_whole_steps == 0);
  CHECK((result.statistics.search.seed_paths > 0) == options.seeding);
}

TEST_CASE_METHOD(Ledge, "the ledge is reached by the paper's other methods") {
  SECTION("successive convexification") { options.method = Method::kScvx; }
  SECTION("one path, then one optimisation") { options.sequential = true; }
  SECTION("the same, until one gives a plan") { options.sequential = options.retry = true; }
  SECTION("a risk-neutral cost") { options.risk = 0; }
  // Now and then, the spline optimiser leaves the solver nothing to gain.
  std::int64_t accepted = 0;
  for (options.seed = 0; options.seed < 3; ++options.seed) {
    accepted += Solve().statistics.accepted_whole_steps;
  }
  CHECK(accepted > 0);
}

TEST_CASE_METHOD(Ledge, "a torque margin and a clearance are kept") {
  Strengthen();
  spec.joints[0].torque_limit = 15;
  spec.obstacles = {{"lamp", Sphere{0.05}, {.position = {1, 0, 0}}, 0.5, true}};
  problem = {Values({-1.2, 0}), {}, Values({1.2, 0})};
  options.torque_margin = 0.4;
  options.clearance = 0.15;
  for (const TrajectoryPoint& point : Solve().trajectory) {
    const double upper = point.position[0];
    const double fore = point.position.sum();
    const Eigen::Vector2d tip(std::cos(upper) + std::cos(fore), std::sin(upper) + std::sin(fore));
    CHECK((tip / 2 - Eigen::Vector2d(1, 0)).norm() >= 0.15 + 0.05 + 0.03);
    CHECK(std::abs(point.torque[0]) <= 9);
  }
}

TEST_CASE_METHOD(Ledge, "a plan's gains stay calm with feedback 6 ms late") {
  const Scene scene = CompileScene(spec);
  const Trajectory plan = Solve().trajectory;
  VectorXd start(4);
  start << plan[0].position, plan[0].velocity;
  const Replay late =
      ReplayPlan(scene, start, plan, kHoldTime, [] { return false; }, {.delay_steps = 3});
  REQUIRE(late.complete);
  REQUIRE(late.step_time == 0.002);
  const Eigen::MatrixXd error = late.state - late.planned_state;
  CHECK(error.topRows(2).lpNorm<Eigen::Infinity>() < TrackingError::kMaxPositionError);
  CHECK(error.bottomRightCorner(2, late.StepsIn(kHoldTime)).lpNorm<Eigen::Infinity>() <
        Arrival::kMaxSpeed);
}

TEST_CASE_METHOD(Ledge, "a first plan that is not robust is streamed while a better is sought") {
  // Level, it needs 6 g N·m, and 6.25 g with a payload that is 5% heavier.
  spec = Lever(6.15 * kGravity);
  spec.payload = Payload{"lever", 5, Sphere{0.01}, {.position = {1, 0, 0}}};
  problem = {Values({-0.6}), {}, Values({0})};
  bool streamed = false;
  const PlanResult result =
      Run([&] { return streamed; }, [&](const Progress& now) { streamed = now.best != nullptr; });
  CHECK(streamed);
  CHECK(Holds(result));
  CHECK(result.motion.disturbed_arrivals < result.motion.disturbed_replays);
}

TEST_CASE_METHOD(Ledge, "improving streams verified plans, each better than the last") {
  options.improve_time = 600;
  options.thrift = GENERATE(0.0, 1.0);
  std::vector<std::shared_ptr<const PlanResult>> plans;
  std::atomic<bool> enough = false;
  const PlanResult result =
      Run([&] { return enough.load(); },
          [&](const Progress& progress) {
            if (progress.best && (plans.empty() || plans.back() != progress.best))
              plans.push_back(progress.best);
            enough = plans.size() == 2;
          });
  REQUIRE(plans.size() == 2);
  CHECK(Identical(result.trajectory, plans[1]->trajectory));
  CHECK(Holds(*plans[0]));
  CHECK(Holds(*plans[1]));
  if (options.thrift == 1) {
    CHECK(plans[1]->motion.braced.rms.sum() < plans[0]->motion.braced.rms.sum());
  } else {
    CHECK(plans[1]->trajectory.back().time < plans[0]->trajectory.back().time);
  }
}

TEST_CASE_METHOD(Ledge, "a goal given as a place is reached, leaning if it must") {
  problem.goal_position.resize(0);
  problem.goal_pose = GoalPose{"tip", {0.98, 0, 0.004}};
  SECTION("a position, on the ledge") {}
  SECTION("an axis") {
    problem.goal_pose = {"tip", {0.3, 0, -0.9}, {}, AxisGoal{{2, 0, 0}, {0, 0, -3}}};
  }
  SECTION("an orientation") { problem.goal_pose = {"tip", {0.5, 0, -0.5}, {{2, 0, 0, 0}}}; }
  const VectorXd end = Solve().trajectory.back().position;
  const auto [x, y, z] = problem.goal_pose->position;
  CHECK((std::cos(end[0]) + std::cos(end.sum())) / 2 == Approx(x).margin(0.01));
  CHECK((std::sin(end[0]) + std::sin(end.sum())) / 2 == Approx(z).margin(0.01));
  if (problem.goal_pose->axis) CHECK(std::sin(end.sum()) == Approx(-1).margin(0.01));
  if (problem.goal_pose->orientation) CHECK(std::cos(end.sum()) == Approx(1).margin(0.01));
}

TEST_CASE_METHOD(Ledge, "a place that will not do is explained") {
  problem.goal_pose = GoalPose{"tip", {1.5, 0, 0}};
  CHECK_THROWS_WITH(Run(), Contains("together with goal.position"));
  problem.goal_position.resize(0);
  CHECK_THAT(Run().message, Contains("out of reach") && Contains("no nearer than 50"));
  problem.goal_pose->position = {-0.98, 0, 0};
  CHECK_THAT(Run().message, Contains("shoulder needs"));
  problem.goal_pose->position = {980, 0, 0};
  CHECK_THROWS_WITH(Run(), Contains("millimetres"));
  problem.goal_pose->link = "top";
  CHECK_THROWS_WITH(Run(), Contains("goal.pose.link") && Contains("tip"));
}

TEST_CASE_METHOD(Ledge, "a plan depends on its seed, and not on the number of threads") {
  options.lazy = GENERATE(true, false);
  const Trajectory alone = Run().trajectory;
  REQUIRE_FALSE(alone.empty());
  options.threads = 3;
  CHECK(Identical(Run().trajectory, alone));
  ++options.seed;
  CHECK_FALSE(Identical(Run().trajectory, alone));
}

TEST_CASE_METHOD(Ledge, "joints listed in another order get the same motion, in that order") {
  const PlanResult straight = Run();
  std::swap(spec.joints[0], spec.joints[1]);
  problem.start_position.reverseInPlace();
  PlanResult swapped = Run();
  CHECK(Holds(swapped));
  CHECK(swapped.joint_names == std::vector<std::string>{"elbow", "shoulder"});
  CHECK(swapped.motion.braced.rms.reverse() == straight.motion.braced.rms);
  for (TrajectoryPoint& point : swapped.trajectory) {
    for (VectorXd* values : {&point.position, &point.velocity, &point.torque})
      values->reverseInPlace();
    point.gain.leftCols(2).reverseInPlace();
    point.gain.rightCols(2).reverseInPlace();
  }
  CHECK(Identical(swapped.trajectory, straight.trajectory));
}

TEST_CASE_METHOD(Ledge, "awkward starts and goals get a valid plan") {
  Strengthen();
  SECTION("start equal to goal") {}
  SECTION("a tiny move") { problem.goal_position[1] = 0.03; }
  SECTION("a tight tolerance") { problem = {Values({0, 0}), {}, Values({1, 1}), 0.001}; }
  SECTION("a moving start") { problem.start_velocity = Values({1.5, -1.9}); }
  SECTION("a start at full speed") { problem.start_velocity = Values({2, 0}); }
  SECTION("from one joint limit to the other") {
    problem = {Values({0, 2.8009}), {}, Values({0, -2.8009})};
  }
  SECTION("a goal past its limit, tightly") {
    problem = {Values({0, 2}), {}, Values({0, 2.801}), 0.002};
  }
  SECTION("a start 3 mm deep in its support") {
    spec.obstacles = {{"ledge", Box{{0.6, 1, 0.1}}, {.position = {0.95, 0, -0.077}}}};
    problem.goal_position[0] = 1;
  }
  SECTION("an overloaded goal that hangs just above its support") {
    spec = Ledge().spec;
    problem = {Values({0, 0}), {}, Values({0.01, 0})};
  }
  CHECK(Solve().trajectory.back().time < 10);
}

TEST_CASE_METHOD(Ledge, "an endless joint goes the short way round, unless that is blocked") {
  Strengthen();
  problem = {Values({7, 0}), {}, Values({-0.7, 0})};
  CHECK(Solve().trajectory.back().position[0] == Approx(2 * std::numbers::pi - 0.7).margin(0.02));
  spec.obstacles = {{"bar", Sphere{0.05}, {.position = {0.3, 0, 0}}, 0.5, true}};
  CHECK(Solve().trajectory.back().position[0] == Approx(4 * std::numbers::pi - 0.7).margin(0.02));
}

TEST_CASE_METHOD(Ledge, "a 2 mm sheet is gone round, never through") {
  Strengthen();
  spec.obstacles = {{"sheet", Box{{0.6, 1, 0.002}}, {.position = {1, 0, 0}}, 0.5, true}};
  problem = {Values({-0.8, 0}), {}, Values({0.8, 0})};
  const Trajectory plan = Solve().trajectory;
  CHECK(std::any_of(plan.begin(), plan.end(), [](const TrajectoryPoint& point) {
    return std::abs(point.position[1]) > 0.5;
  }));
}

TEST_CASE_METHOD(Ledge, "a limit on contact force is kept, or named as the reason") {
  spec.max_contact_force = 5;
  for (const ContactInterval& contact : Solve().motion.contacts) CHECK(contact.peak_force < 5);
  spec.max_contact_force = 2;  // At the very tip, it takes 2.31 N.
  CHECK_THAT(Run().message, Contains("goal: shoulder") && Contains("max_contact_force"));
}

TEST_CASE_METHOD(Ledge, "an end that rules out any plan is explained at once") {
  SECTION("too heavy") {
    spec.obstacles[0].placement.position[2] = -0.122;
    const PlanResult result = Run();
    CHECK(result.status == PlanStatus::kGoalInfeasible);
    CHECK_THAT(result.message, Contains("goal: shoulder needs 9.8 N·m") && Contains("is 7.5 N·m") &&
                                   Contains(R"("ledge", is 42 mm from "fore")"));
  }
  SECTION("in collision") {
    spec.obstacles[0].placement.position[2] = -0.07;
    std::swap(problem.start_position, problem.goal_position);
    const PlanResult result = Run();
    CHECK(result.status == PlanStatus::kStartInfeasible);
    CHECK_THAT(result.message, Contains(R"(start: "fore" is 10.0 mm inside "ledge")"));
  }
}

TEST_CASE_METHOD(Ledge, "a goal that is shut in runs to the time limit and says how near it came") {
  Strengthen();
  spec.obstacles = {{"ahead", Sphere{0.05}, {.position = {0.3, 0, 0.3}}},
                    {"behind", Sphere{0.05}, {.position = {0.3, 0, -0.3}}}};
  problem.goal_position[0] = 3;
  options.time_limit = 0.5;
  const PlanResult result = Run();
  CHECK(result.status == PlanStatus::kTimedOut);
  CHECK(result.trajectory.empty());
  CHECK(result.statistics.search.best_goal_distance > 2);
  CHECK_THAT(result.message, Contains("rad from the goal"));
}

TEST_CASE_METHOD(Ledge, "a gantry too weak for its load drags it, and ends within millimetres") {
  spec = FromBodies(R"(<body name="ball"><geom size="0.05" mass="3"/>
      <joint name="x" type="slide" axis="1 0 0" range="0 0.6" frictionloss="1"/>
      <joint name="z" type="slide" axis="0 0 1" range="-0.02 0.05"/></body>)");
  spec.joints = {{"x", 40, 0.5}, {"z", 20, 0.5}};
  spec.obstacles = {{"bed", Box{{2, 1, 0.1}}, {.position = {0, 0, -0.1}}, 0.2}};
  problem = {Values({-0.0009, 0}), {}, Values({0.6, 0})};
  CHECK((Solve().trajectory.back().position - problem.goal_position).norm() < 0.005);
}

TEST_CASE("a goal absurdly far along an endless rail runs to the time limit") {
  SceneSpec spec = FromBodies(
      R"(<body><joint name="rail" type="slide" axis="1 0 0"/><geom size="0.1"/></body>)");
  spec.joints = {{"rail", 100}};
  ThreadPool pool(0);
  const PlanResult result =
      Plan(CompileScene(spec), {Values({0}), {}, Values({9e5})}, {.time_limit = 0.3}, pool);
  CHECK(result.status == PlanStatus::kTimedOut);
}

TEST_CASE_METHOD(Ledge, "cancelling at any moment gives no plan and no fault") {
  std::atomic<int> polls = 0;
  Run([&] { return ++polls < 0; });
  const int total = polls;
  for (int cut = 0; cut < 24; ++cut) {
    polls = 0;
    const PlanResult result = Run([&] { return ++polls > total / 24 * cut; });
    CHECK(result.status == PlanStatus::kCancelled);
    CHECK(result.trajectory.empty());
  }
}

TEST_CASE_METHOD(Ledge, "progress passes through the phases, whose times add up") {
  std::vector<Phase> phases;
  const Statistics statistics =
      Run({}, [&](const Progress& progress) { phases.push_back(progress.phase); }).statistics;
  CHECK(phases.front() == Phase::kSeeding);
  CHECK(phases.back() == Phase::kVerifying);
  const PhaseTimes& times = statistics.phase_times;
  CHECK(times.checking + times.seeding + times.searching + times.optimizing + times.verifying ==
        Approx(statistics.elapsed));
}

TEST_CASE_METHOD(Ledge, "a search with neither seed paths nor a lattice is refused") {
  options.seeding = options.lattice = false;
  CHECK_THROWS_WITH(Run(), Contains("options.disable_lattice") && Contains("disable_seeding"));
}

TEST_CASE_METHOD(Ledge, "an option that is out of range is named") {
  options.time_limit = GENERATE(0.0, -1.0, std::nan(""));
  CHECK_THROWS_WITH(Run(), Contains("options.time_limit"));
}

TEST_CASE_METHOD(Ledge,
                 "random requests get a valid plan or an explanation, and free ones a plan") {
  std::mt19937 random(10);
  for (int trial = 0; trial < 20; ++trial) {
    const bool cluttered = trial % 2 == 1;
    spec = TwoLinks(cluttered ? 8 : 30);
    const VectorXd place = RandomVector(random, 2, 1);
    if (cluttered) spec.obstacles = {{"ball", Sphere{0.2}, {.position = {place[0], 0, place[1]}}}};
    problem = {RandomVector(random, 2, 2.5), RandomVector(random, 2, 0.5),
               RandomVector(random, 2, 2.5)};
    options.time_limit = cluttered ? 0.5 : 600;
    const PlanResult result = Run();
    CHECK_FALSE(result.message.empty());
    CHECK((result.status == PlanStatus::kSolved || cluttered));
    CHECK(Holds(result) == (result.status == PlanStatus::kSolved));
  }
}

}  // namespace insat::test
