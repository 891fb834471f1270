#include "core/search/contact_free.h"

#include <catch2/catch.hpp>

#include "tests/core/ledge.h"
#include "tests/core/random_arms.h"

namespace insat::test {
namespace {

using Eigen::VectorXd;

// The largest velocity (0), acceleration (1) or jerk (2) between a plan's points, and after them.
double PeakRate(const Trajectory& plan, int order) {
  Eigen::MatrixXd rates = Eigen::MatrixXd::Zero(plan[0].velocity.size(), std::ssize(plan) + order);
  for (int k = 0; k < std::ssize(plan); ++k) rates.col(k) = plan[k].velocity;
  for (int pass = 0; pass < order; ++pass) rates = Changes(rates) / plan[1].time;
  return rates.lpNorm<Eigen::Infinity>();
}

// A turntable with an inertia of 2 kg·m², which turns by 2 rad.
struct Turntable : Ledge {
  Turntable() {
    spec = FromBodies(R"(<body name="table"><joint name="pivot"/>
        <inertial mass="5" pos="0 0 0" diaginertia="1.5 1.5 2"/></body>)");
    spec.joints = {{.name = "pivot", .torque_limit = 1000}};
    problem = {Values({0}), {}, Values({2})};
  }

  // No plan can beat `quickest`. Ours keeps 2.5% of each limit, and changes its acceleration only
  // from one knot to the next.
  Trajectory SolveIn(double quickest, double slack = 1.09) const {
    Trajectory plan = Solve().trajectory;
    CHECK(plan.back().time > quickest);
    CHECK(plan.back().time < slack * quickest);
    return plan;
  }

  JointSpec& pivot() { return spec.joints[0]; }
};

}  // namespace

TEST_CASE_METHOD(Turntable, "a free move takes little longer than the S-curve at its limits") {
  pivot().velocity_limit = 1;
  pivot().acceleration_limit = 2;
  pivot().jerk_limit = 10;
  options.speed_scale = GENERATE(1.0, 0.5);
  const double scale = options.speed_scale;
  const Trajectory plan = SolveIn(2 / scale + 1.0 / 2 + 2 * scale / 10);
  CHECK(PeakRate(plan, 0) <= scale);
  CHECK(PeakRate(plan, 1) <= 2 * scale);
  CHECK(PeakRate(plan, 2) <= 10);
}

TEST_CASE_METHOD(Turntable, "limits that are not stated take their documented defaults") {
  const Trajectory plan = SolveIn(2.0 / 2 + 2.0 / 4 + 0.05);
  CHECK(PeakRate(plan, 0) <= 2);
  CHECK(PeakRate(plan, 1) <= 4);
  CHECK(PeakRate(plan, 2) <= 80);
}

TEST_CASE_METHOD(Turntable, "a weak joint is driven bang-bang, with torque left for feedback") {
  pivot().torque_limit = 1;
  for (const TrajectoryPoint& point : SolveIn(2 * std::sqrt(2 / (0.9 * 1 / 2)), 1.12)) {
    CHECK(std::abs(point.torque[0]) < 0.9);
  }
}

TEST_CASE_METHOD(Turntable, "a moving start is carried on, or turned back, within the limits") {
  pivot().velocity_limit = 1;
  pivot().acceleration_limit = 2;
  SECTION("towards the goal") {
    problem.start_velocity = Values({0.9});
    CHECK(PeakRate(SolveIn(2 + 0.25), 1) <= 2);
  }
  SECTION("away from it") {
    problem.start_velocity = Values({-1});
    CHECK(PeakRate(SolveIn(1 + 2 + 0.25, 1.12), 1) <= 2);
  }
}

TEST_CASE_METHOD(Turntable, "a start that is faster than the plan may go is braked at once") {
  // Braking from 3 rad/s takes 0.75 s and 1.125 rad, and the other 0.875 rad could be done at
  // speed.
  problem.start_velocity = Values({3});
  SECTION("by default") { SolveIn(0.75 + 0.875 / 3, 1.3); }
  SECTION("by a speed scale") {
    pivot().velocity_limit = 4;
    pivot().acceleration_limit = 8;
    options.speed_scale = 0.5;
    SolveIn(0.75 + 0.875 / 3, 1.3);
  }
}

TEST_CASE_METHOD(Turntable, "a stored plan that starts too fast may not speed up again") {
  pivot().velocity_limit = 2;
  problem.start_velocity = Values({-1.5});
  const PlanResult result = Solve();
  pivot().velocity_limit = 4;
  options.speed_scale = 0.25;
  problem.start_velocity = result.trajectory[0].velocity;
  const auto faults =
      VerifyPlan(CompileScene(spec), problem, options, result.joint_names, result.trajectory, [] {
        return false;
      }).faults;
  CHECK(std::ranges::any_of(faults, [](const Fault& fault) {
    return fault.message.find("after slowing down") != std::string::npos;
  }));
}

TEST_CASE_METHOD(Turntable,
                 "a move that a speed scale makes too long is refused, and not hurried") {
  problem.goal_position = Values({3});
  options.speed_scale = 0.01;
  options.time_limit = 0.5;
  const PlanResult result = Run();
  CHECK(result.trajectory.empty());
  CHECK_THAT(result.message, Catch::Contains("the move takes 154 s"));
}

TEST_CASE_METHOD(Turntable, "a long time step in the model does not make the motion long") {
  std::string& mjcf = spec.model.files.at(spec.model.path);
  mjcf.insert(mjcf.find("<worldbody"), R"(<option timestep="0.02"/>)");
  SolveIn(2.0 / 2 + 2.0 / 4, 1.35);
}

TEST_CASE_METHOD(Ledge, "a way round an obstacle is about as quick as the straight line") {
  Strengthen();
  spec.obstacles = {{"lamp", Sphere{0.05}, {.position = {1.05, 0, 0}}, 0.5, GENERATE(true, false)}};
  problem = {Values({-1.2, 0}), {}, Values({1.2, 0})};
  options.seeding = GENERATE(true, false);  // Without seeds, the search's plan is made quicker.
  const PlanResult result = Solve();
  CHECK(result.motion.contacts.empty());
  CHECK(result.trajectory.back().time < 1.15 * (2.4 / 2 + 2.0 / 10));
  CHECK(PeakRate(result.trajectory, 1) <= 10);
}

TEST_CASE_METHOD(Ledge, "a contact-free plan does not depend on the number of threads") {
  spec = ArmWithPlank();
  spec.payload->mass = 0.5;
  problem = {Values({-0.6, 0.4, 0, 1, 0, 0.3, 0}), {}, Values({2.6, 0.3, 0, 0.9, 0, 0.4, 0})};
  const PlanResult alone = Solve();
  CHECK(alone.statistics.search.whole_optimizations == 0);
  options.threads = 3;
  CHECK(Identical(Solve().trajectory, alone.trajectory));
}

TEST_CASE_METHOD(Ledge, "a goal is met to 0.1 mm, in the air or after leaning on the way") {
  SECTION("as a place") {
    Strengthen();
    problem.goal_position.resize(0);
    problem.goal_pose = {.link = "tip", .position = {0.3, 0, 0.6}, .position_tolerance = 1e-4};
  }
  SECTION("by an arm that starts on a ledge") {
    std::swap(problem.start_position, problem.goal_position);
    problem.goal_tolerance = 1e-4;
  }
  Solve();
}

TEST_CASE_METHOD(Ledge, "a plan that leans keeps its limits point by point while it is free") {
  const double jerk_limit = GENERATE(15, 4);
  for (JointSpec& joint : spec.joints) {
    joint.acceleration_limit = 3;
    joint.jerk_limit = jerk_limit;
  }
  const bool lands = GENERATE(true, false);
  if (!lands) std::swap(problem.start_position, problem.goal_position);
  PlanResult result = Solve();
  const std::vector<ContactInterval>& contacts = result.motion.contacts;
  REQUIRE_FALSE(contacts.empty());
  double last_contact = 0;
  for (const ContactInterval& contact : contacts) {
    last_contact = std::max(last_contact, contact.end_time);
  }
  Trajectory free = result.trajectory;
  std::erase_if(free, [&](const TrajectoryPoint& point) {
    return lands ? point.time > contacts[0].start_time - 0.15 : point.time < last_contact + 0.15;
  });
  REQUIRE(free.size() > 30);
  const double spacing = result.trajectory[1].time;
  for (std::size_t k = 2; k < free.size(); ++k) {
    const VectorXd later = (free[k].velocity - free[k - 1].velocity) / spacing;
    const VectorXd earlier = (free[k - 1].velocity - free[k - 2].velocity) / spacing;
    REQUIRE(later.lpNorm<Eigen::Infinity>() <= 3);
    REQUIRE((later - earlier).lpNorm<Eigen::Infinity>() <= jerk_limit * spacing);
  }
}

TEST_CASE_METHOD(Turntable, "a stored plan is held to a jerk limit and a speed scale") {
  pivot().velocity_limit = 1;
  const PlanResult result = Solve();
  SECTION("jerk") { pivot().jerk_limit = 20; }
  SECTION("speed") { options.speed_scale = 0.9; }
  SECTION("a share of the default speed") {
    pivot().velocity_limit.reset();
    options.speed_scale = 0.45;
  }
  CHECK_FALSE(Holds(result));
}

TEST_CASE_METHOD(Turntable, "a jerk limit or a speed scale that is out of range is named") {
  options.speed_scale = GENERATE(0.0, 1.5, std::nan(""));
  CHECK_THROWS_WITH(Run(), Catch::Contains("options.speed_scale"));
  pivot().jerk_limit = -1;
  CHECK_THROWS_WITH(Run(), Catch::Contains("scene.joints[0].jerk_limit"));
}

TEST_CASE("99% of random arms get a plan for a random move, at the first or second attempt") {
  constexpr int kArms = 300;
  RandomArms arms(Catch::rngSeed());
  ThreadPool pool(0);
  int prompt = 0;
  for (int i = 0; i < kArms; ++i) {
    const RandomMove move = arms.Next();
    const Scene scene = CompileScene(move.spec);
    // An attempt is one optimisation of a path. The search is stopped as it begins a third.
    std::int64_t attempts = 0;
    bool solved = false;
    const auto watch = [&](const Progress& progress) {
      solved = progress.best != nullptr;
      attempts = progress.statistics.search.edge_optimizations;
    };
    const PlanResult result = Plan(
        scene, move.problem, {.time_limit = 20}, pool, [&] { return solved || attempts > 2; },
        watch);
    if (result.status != PlanStatus::kSolved || result.statistics.search.edge_optimizations > 2) {
      WARN("arm " << i << ", " << move.description << ": " << result.message);
      continue;
    }
    REQUIRE(VerifyPlan(scene, move.problem, {}, result.joint_names, result.trajectory, [] {
              return false;
            }).holds());
    ++prompt;
  }
  CHECK(prompt >= 0.99 * kArms);
}

}  // namespace insat::test
