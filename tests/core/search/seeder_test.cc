#include "core/search/seeder.h"

#include <catch2/catch.hpp>
#include <numbers>

#include "tests/core/ledge.h"

namespace insat::test {
namespace {

using Eigen::VectorXd;

// A ball that slides in a horizontal plane, so that a pose is its place. A wall at x = 0 has a door
// at y = -0.5 and another at y = 0.5.
SceneSpec TwoDoors() {
  SceneSpec spec = FromBodies(R"(<body name="ball"><geom size="0.05" mass="1"/>
      <joint name="x" type="slide" axis="1 0 0" range="-1 1"/>
      <joint name="y" type="slide" axis="0 1 0" range="-1 1"/></body>)");
  spec.joints = {{"x", 50}, {"y", 50}};
  for (const double y : {-1, 0, 1}) {
    spec.obstacles.push_back({.name = "wall_" + std::to_string(spec.obstacles.size()),
                              .shape = Box{{0.1, 0.7, 1}},
                              .placement = {.position = {0, y, 0}},
                              .keep_off = true});
  }
  return spec;
}

struct Seeds {
  Seeds(const SceneSpec& spec, VectorXd start, VectorXd goal)
      : rig(spec), start(std::move(start)), goal(std::move(goal)) {
    settings.quick_round = false;
  }

  Seeder Make(bool quasi_static = false) {
    return {rig.context, Catch::rngSeed(), quasi_static, settings};
  }

  // From the next round that finds one, or empty after `rounds`.
  Path Next(Seeder& seeder, int rounds = 50) {
    for (int i = 0; i < rounds; ++i) {
      const std::vector<Path> paths = seeder.Find(start, goal, round++);
      if (!paths.empty()) return paths[0];
    }
    return {};
  }

  Rig rig;
  VectorXd start;
  VectorXd goal;
  SeedSettings settings;
  int round = 0;
};

struct Doors : Seeds {
  Doors() : Seeds(TwoDoors(), Values({-0.8, 0}), Values({0.8, 0})) {}

  static double DoorOf(const Path& path) {
    return (*std::ranges::find_if(path, [](const VectorXd& pose) { return pose[0] > 0; }))[1];
  }
};

}  // namespace

TEST_CASE("the trees' paths join the ends and touch nothing, on any number of threads") {
  std::mt19937 random(Catch::rngSeed());
  for (int trial = 0; trial < 10; ++trial) {
    Seeds seeds(TwoDoors(), Values({-0.6, 0}) + RandomVector(random, 2, 0.35),
                Values({0.6, 0}) + RandomVector(random, 2, 0.35));
    Seeder seeder = seeds.Make();
    const Path path = seeds.Next(seeder);
    REQUIRE_FALSE(path.empty());
    CHECK(path.front() == seeds.start);
    CHECK((path.back() - seeds.goal).norm() < 1e-9);
    for (std::size_t i = 1; i < path.size(); ++i) {
      const VectorXd move = path[i] - path[i - 1];
      if (path[i][0] * path[i - 1][0] >= 0) continue;
      const double crossing = path[i][1] - move[1] * path[i][0] / move[0];
      CHECK(std::abs(crossing) == Approx(0.5).margin(0.1));  // A door's half, less the ball's.
    }

    Executor alone(seeds.rig.pool, 1);
    Seeder serial({seeds.rig.arms, seeds.rig.rules, alone, seeds.rig.never}, Catch::rngSeed(),
                  false, seeds.settings);
    seeds.round = 0;
    CHECK(seeds.Next(serial) == path);
  }
}

TEST_CASE_METHOD(Doors, "seed paths keep away from where an optimisation has failed") {
  const double failed = GENERATE(-0.5, 0.5);
  settings.failure_share_of_reach = 0.3 / rig.model.lever().maxCoeff();
  Seeder seeder = Make();
  seeder.Avoid({.pose = Values({0, failed})});
  for (int i = 0; i < 10; ++i) CHECK(DoorOf(Next(seeder)) * failed < 0);
}

TEST_CASE_METHOD(Doors, "failures that bar every way are forgotten, the oldest first") {
  settings.failure_share_of_reach = 0.3 / rig.model.lever().maxCoeff();
  Seeder seeder = Make();
  seeder.Avoid({.pose = Values({0, 0.5})});
  seeder.Avoid({.pose = Values({0, -0.5})});
  CHECK(Next(seeder, 1).empty());
  const Path path = Next(seeder);
  REQUIRE_FALSE(path.empty());
  CHECK(DoorOf(path) > 0);
}

TEST_CASE_METHOD(Doors, "the next seed path goes on from the sound parts of a failed motion") {
  const Path before = {start, Values({-0.9, 0.3}), Values({-0.5, 0.6}), Values({-0.15, 0.5})};
  const Path after = {Values({0.15, 0.5}), Values({0.5, 0.6}), Values({0.9, 0.3}), goal};
  int kept = 0;
  for (int trial = 0; trial < 40; ++trial) {
    Seeder seeder = Make();
    seeder.Reuse({.before = before, .after = after});
    const Path path = Next(seeder);
    kept += path[1] == before[1] && path.end()[-2].isApprox(after[2]) ? 1 : 0;
    const Path fresh = Next(seeder);
    CHECK(fresh[1] != before[1]);
  }
  CHECK(kept >= 5);  // The rest branch off earlier, and may take the other door.
}

TEST_CASE("a path is overloaded only if it has to be, and then its bottleneck is known") {
  // Level, the lever needs g N·m.
  const double limit = GENERATE(5.0, 12.0);
  Seeds seeds(Lever(limit), Values({-std::numbers::pi / 2}), Values({std::numbers::pi / 2}));
  Seeder cautious = seeds.Make(/*quasi_static=*/true);
  CHECK(seeds.Next(cautious, 3).empty() == (limit < kGravity));

  Seeder seeder = seeds.Make();
  REQUIRE_FALSE(seeds.Next(seeder).empty());
  const SeedFindings& findings = seeder.findings();
  CHECK_FALSE(findings.blocked);
  REQUIRE(findings.lightest);
  CHECK(findings.lightest->load == Approx(kGravity / limit).epsilon(0.01));
  CHECK(std::sin(findings.lightest->pose[0]) == Approx(0).margin(0.06));
}

}  // namespace insat::test
