#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "tests/core/path_tasks.h"

namespace insat::test {
namespace {

using Catch::Contains;
using Catch::StartsWith;
using Eigen::Vector3d;

struct PathTask : CarriedBall {
  // Fails the test unless the plan keeps every rule of the problem on its path.
  void RequireKept(const Trajectory& plan) const {
    const std::vector<BallPose> poses = Trace(plan);
    for (const Constraint& constraint : problem.constraints) {
      if (constraint.axis) CHECK(MaxTilt(poses) <= constraint.angle_tolerance);
      if (constraint.max_speed)
        CHECK(std::ranges::max(Speeds(poses, plan)) <= *constraint.max_speed);
    }
    if (const auto& line = problem.retreat) {
      CHECK(MaxBow(poses, Vector3d(line->direction.data()), line->distance, line->tolerance) <=
            line->tolerance);
    }
    if (const auto& line = problem.approach) {
      const std::vector<BallPose> backwards(poses.rbegin(), poses.rend());
      CHECK(MaxBow(backwards, -Vector3d(line->direction.data()), line->distance, line->tolerance) <=
            line->tolerance);
    }
    int passed = 0;
    for (const Goal& waypoint : problem.waypoints) {
      const GoalPose place = waypoint.pose.value();
      passed = FirstPass(poses, passed, Vector3d(place.position.data()), place.position_tolerance);
      REQUIRE(passed >= 0);
    }
  }

  // Asks for a random few of the rules. With `on_table`, the ball need never leave the table.
  void AskAtRandom(std::mt19937& random, bool on_table) {
    const auto between = [&](double low, double high) {
      return low * std::pow(high / low, std::uniform_real_distribution<double>()(random));
    };
    const auto chance = [&] { return random() % 2 == 0; };
    const auto line = [&](double sense) {
      const Vector3d away(-1, RandomVector(random, 1, 0.3)[0], on_table ? 0 : between(0.3, 5));
      return Line(sense * away.normalized(), between(0.03, 0.12),
                  between(on_table ? 0.003 : 0.001, 0.01));
    };
    if (chance()) problem.constraints.push_back(Upright(between(0.02, 0.3)));
    if (chance()) problem.constraints.push_back({.link = "payload", .max_speed = between(0.3, 1)});
    if (chance()) problem.retreat = line(1);
    if (chance()) problem.approach = line(-1);
    for (auto i = random() % 3; i > 0; --i) {
      const Vector3d place(between(0.38, 0.46), RandomVector(random, 1, 0.25)[0],
                           on_table ? kRadius : between(0.1, 0.3));
      problem.waypoints.push_back(Place(place, between(on_table ? 0.005 : 0.001, 0.03)));
    }
  }

  std::string Refusal(PlanStatus expected) const {
    const PlanResult result = Run();
    CHECK(result.status == expected);
    return result.message;
  }

  void AddWall(const Vector3d& place) {
    spec.obstacles.push_back({"wall", Box{{0.02, 0.1, 0.1}}, {ArrayOf(place)}, 0.5, true});
  }
};

}  // namespace

TEST_CASE_METHOD(PathTask, "a free plan keeps every rule on its path that was asked for") {
  std::mt19937 random(Catch::rngSeed() + GENERATE(range(0, 24)));
  AskAtRandom(random, /*on_table=*/false);
  RequireKept(Solve().trajectory);
}

TEST_CASE_METHOD(PathTask, "a plan that drags its load keeps every rule on its path too") {
  std::mt19937 random(Catch::rngSeed() + GENERATE(range(0, 10)));
  Overload();
  AskAtRandom(random, /*on_table=*/true);
  const PlanResult result = Solve();
  CHECK(!result.motion.contacts.empty());
  RequireKept(result.trajectory);
}

TEST_CASE_METHOD(PathTask, "an approach may be made by going past the goal and turning back") {
  if (GENERATE(false, true)) Overload();
  problem.approach = Line({0, 1, 0}, 0.1, 0.002);
  RequireKept(Solve().trajectory);
}

TEST_CASE_METHOD(PathTask, "a retreat and an approach that overlap are one straight move") {
  SetGoal(Place(At(problem.start_position).place + Vector3d(0, 0, 0.1), 0.001), problem);
  problem.retreat = problem.approach = Line({0, 0, 1}, 0.08, 0.002);
  const Trajectory plan = Solve().trajectory;
  RequireKept(plan);
  const std::vector<BallPose> poses = Trace(plan);
  double travel = 0;
  for (std::size_t k = 1; k < poses.size(); ++k)
    travel += (poses[k].place - poses[k - 1].place).norm();
  CHECK(travel < 0.105);
}

TEST_CASE_METHOD(PathTask, "a wide waypoint is passed even if its centre is blocked") {
  problem.waypoints = {Place({0.7, 0, 0.14}, 0.15)};
  RequireKept(Solve().trajectory);
}

TEST_CASE_METHOD(PathTask, "a start that moves at nearly its speed limit is carried on within it") {
  problem.start_velocity = 0.3 * Eigen::VectorXd::Unit(7, 0);
  const double speed = 0.3 * At(problem.start_position).place.head<2>().norm();
  problem.constraints = {{.link = "payload", .max_speed = speed / 0.95}};
  RequireKept(Solve().trajectory);
}

TEST_CASE_METHOD(PathTask, "waypoints that are too fine to pass give no plan, and do no harm") {
  problem.waypoints.assign(3, {problem.goal_position, 1e-320});
  problem.waypoints[0].position[0] += 0.1;
  std::atomic<int> rounds = 0;
  CHECK(Run([&] { return rounds > 10; }, [&](const Progress&) { ++rounds; }).status !=
        PlanStatus::kSolved);
}

TEST_CASE_METHOD(PathTask, "a line may be given along the link's own axis") {
  problem.approach = Line({0, 0, 1}, 0.1, 0.002);
  problem.approach->in_link_frame = true;
  const Trajectory plan = Solve().trajectory;
  problem.approach = Line(At(plan.back().position).turn.col(2), 0.1, 0.002);
  RequireKept(plan);
}

TEST_CASE_METHOD(PathTask, "a whole orientation is kept, though the base turns by a radian") {
  spec.obstacles.clear();
  const Eigen::Quaterniond start(At(problem.start_position).turn);
  problem.constraints = {{.link = "payload",
                          .orientation = {{start.w(), start.x(), start.y(), start.z()}},
                          .angle_tolerance = 0.02}};
  SetGoal(Place(At(problem.goal_position).place, 0.002), problem);
  for (const BallPose& pose : Trace(Solve().trajectory)) {
    REQUIRE(start.angularDistance(Eigen::Quaterniond(pose.turn)) <= 0.02);
  }
}

TEST_CASE_METHOD(PathTask, "a waypoint on the way is passed without stopping") {
  spec.obstacles.clear();
  const Trajectory direct = Solve().trajectory;
  Eigen::VectorXd beside = direct[direct.size() / 2].position;
  beside[1] -= 0.1;
  const Vector3d place = At(beside).place;
  problem.waypoints = {GENERATE(false, true) ? Place(place, 0.005) : Goal{beside, 0.005}};
  const Trajectory plan = Solve().trajectory;
  const int pass = FirstPass(Trace(plan), 0, place, 0.01);
  REQUIRE(pass >= 0);
  CHECK(Speeds(Trace(plan), plan)[pass] > 0.5);
  CHECK(plan.back().time < 1.15 * direct.back().time);
}

TEST_CASE_METHOD(PathTask, "a speed limit that binds is kept, and mostly used") {
  problem.constraints = {{.link = "payload", .max_speed = 0.15}};
  const Trajectory plan = Solve().trajectory;
  RequireKept(plan);
  CHECK(Speeds(Trace(plan), plan)[plan.size() / 2] > 0.75 * 0.15);
}

TEST_CASE_METHOD(PathTask, "a plan ends at another goal if the first cannot be had") {
  const Goal reachable = GoalOf(problem);
  problem.goal_position[0] = 0;  // In the post.
  problem.other_goals = {Place({3, 0, 0}, 0.01), reachable};
  problem.other_goals[1].approach = Line({0, 0, -1}, 0.1, 0.002);
  const PlanResult result = Solve();
  CHECK(result.goal_index == 2);
  CHECK((result.trajectory.back().position - reachable.position).norm() < 0.02);
  problem.approach = problem.other_goals[1].approach;
  RequireKept(result.trajectory);

  problem.other_goals.pop_back();
  CHECK_THAT(Refusal(PlanStatus::kGoalInfeasible),
             StartsWith("goal: ") && Contains(R"(inside "post")") &&
                 Contains("other_goals[0]: that is out of reach"));
}

TEST_CASE_METHOD(PathTask, "of two approaches to one goal, the one that is free is made") {
  AddWall(At(problem.goal_position).place + Vector3d(-0.12, 0, 0));
  problem.other_goals = {GoalOf(problem)};
  problem.other_goals[0].approach = Line({0, 0, -1}, 0.1, 0.002);
  problem.approach = Line({1, 0, 0}, 0.1, 0.002);
  const PlanResult result = Solve();
  CHECK(result.goal_index == 1);
  problem.approach = problem.other_goals[0].approach;
  RequireKept(result.trajectory);
}

TEST_CASE_METHOD(PathTask, "a rule that cannot be met is named, with the place") {
  SECTION("a start that is tilted") {
    problem.constraints = {{.link = "payload", .max_speed = 1}, Upright(0.1)};
    problem.start_position[5] -= 0.3;
    CHECK_THAT(
        Refusal(PlanStatus::kStartInfeasible),
        StartsWith(R"(start: "payload" is tilted by 0.)") && Contains("constraints[1] allows 0.1"));
  }
  SECTION("a start that is too fast") {
    spec.frames = {{"tip", "end_effector_link", {{0, 0, kRadius}}}};
    problem.constraints = {{.link = "tip", .max_speed = 0.1}};
    problem.start_velocity = Eigen::VectorXd::Unit(7, 0);
    const double speed = At(problem.start_position).place.head<2>().norm();
    CHECK_THAT(
        Refusal(PlanStatus::kStartInfeasible),
        StartsWith(fmt::format(R"(start: "tip" moves at {:.4g} m/s, and constraints[0])", speed)));
  }
  SECTION("a retreat into a wall") {
    AddWall(At(problem.start_position).place + Vector3d(-0.12, 0, 0));
    problem.retreat = Line({-1, 0, 0}, 0.1, 0.002);
    CHECK_THAT(Refusal(PlanStatus::kStartInfeasible),
               StartsWith("start.retreat: 60 mm after the start") && Contains(R"("wall")"));
  }
  SECTION("an approach from out of reach") {
    problem.approach = Line({-1, 0, 0}, 0.8, 0.002);
    CHECK_THAT(Refusal(PlanStatus::kGoalInfeasible),
               StartsWith("goal.approach: ") && Contains("mm before the goal, the line "));
  }
  SECTION("an approach that has to hold too much") {
    Overload();
    problem.approach = Line({0, 0, -1}, 0.1, 0.002);
    CHECK_THAT(Refusal(PlanStatus::kGoalInfeasible),
               StartsWith("goal.approach: 20 mm before the goal, joint_2 needs"));
  }
  SECTION("a waypoint in an obstacle") {
    problem.waypoints = {Place({0.4, 0, 0.3}, 0.01), Place({0.7, 0, 0.06}, 0.01)};
    CHECK_THAT(Refusal(PlanStatus::kGoalInfeasible),
               StartsWith("waypoints[1]: ") && Contains(R"("post")"));
  }
}

TEST_CASE_METHOD(Ledge, "a search that only a constraint stops says so") {
  // With the forearm level there is one way up, and a peg is in it.
  spec = TwoLinks(30);
  spec.obstacles = {{"wall", Box{{0.1, 1, 2}}, {.position = {0, 0, -1.1}}, 0.5, true},
                    {"peg", Sphere{0.05}, {.position = {0.7, 0, 0.42}}, 0.5, true}};
  problem = {Values({0, 0}), {}, Values({1.6, -1.6})};
  problem.constraints = {{.link = "tip", .axis = AxisGoal{{1, 0, 0}, {1, 0, 0}}}};
  int rounds = 0;
  std::atomic<bool> enough = false;
  const PlanResult result = Run([&] { return enough.load(); },
                                [&](const Progress& progress) {
                                  if (progress.phase == Phase::kSeeding && ++rounds > 6)
                                    enough = true;
                                });
  CHECK_THAT(result.message,
             Contains("breaks a constraint") && Contains("constraints[0] allows 0.05"));
}

TEST_CASE_METHOD(PathTask, "a rule on the path that is wrong as written names its field") {
  const auto refuses = [&](const std::string& start) {
    CHECK_THROWS_WITH(Run(), StartsWith(start));
    problem = CarriedBall().problem;
  };
  problem.constraints = {{.link = "payload"}};
  refuses("constraints[0]: needs an axis");
  problem.constraints = {Upright(0.1), Upright(5)};
  refuses("constraints[1].angle_tolerance: is 5");
  problem.constraints = {
      {.link = "payload", .max_speed = GENERATE(0.0, -1.0, 250.0, 1e-320, std::nan(""))}};
  refuses("constraints[0].max_speed");
  problem.constraints = {{.link = "post", .max_speed = 1}};
  refuses("constraints[0].link");
  problem.retreat = Line({0, 0, 0}, 0.1, 0);
  refuses("start.retreat.direction");
  problem.approach = Line({0, 0, 1}, 100, 0);
  refuses("goal.approach.distance");
  problem.approach = Line({0, 0, 1}, 0.1, 2);
  refuses("goal.approach.tolerance");
  problem.waypoints = {{Values({0, 0})}};
  refuses("waypoints[0].position: has 2 values");
  problem.waypoints = {{.position = problem.goal_position, .approach = Line({0, 0, 1}, 0.1, 0)}};
  refuses("waypoints[0].approach");
  problem.other_goals.assign(65, GoalOf(problem));
  refuses("other_goals: has 65 entries");
  problem.retreat = Line({0, 0, 1}, 0.1, 0);
  options.seeding = false;
  refuses("options.disable_seeding");
}

}  // namespace insat::test
