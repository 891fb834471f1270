#pragma once

#include <catch2/catch.hpp>
#include <numbers>

#include "core/inspection.h"
#include "core/planner.h"
#include "tests/core/scenes.h"

namespace insat::test {

inline bool Identical(const Trajectory& a, const Trajectory& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const auto& p, const auto& q) {
    return p.time == q.time && p.position == q.position && p.velocity == q.velocity &&
           p.torque == q.torque && p.gain == q.gain;
  });
}

// Two 0.5 m links of 1 kg in the x-z plane, along +x at zero.
inline SceneSpec TwoLinks(double shoulder_limit) {
  SceneSpec spec = FromBodies(R"(
      <body name="upper">
        <joint name="shoulder" axis="0 -1 0" armature="0.05" damping="0.1"/>
        <geom type="capsule" size="0.03" fromto="0 0 0 0.5 0 0" mass="1"/>
        <body name="fore" pos="0.5 0 0">
          <joint name="elbow" axis="0 -1 0" range="-2.8 2.8" armature="0.05" damping="0.1"/>
          <geom type="capsule" size="0.03" fromto="0 0 0 0.5 0 0" mass="1"/>
          <body name="tip" pos="0.5 0 0"/>
        </body>
      </body>)");
  spec.joints = {{"shoulder", shoulder_limit, 2, 10}, {"elbow", 6, 2, 10}};
  return spec;
}

// Stretched out, the shoulder would need 9.81 N·m and has 7.5. From hanging, onto a ledge.
struct Ledge {
  Ledge() {
    spec.obstacles = {{"ledge", Box{{0.6, 1, 0.1}}, {.position = {0.95, 0, -0.0798}}, 0.2}};
  }

  PlanResult Run(const StopCondition& cancelled = {}, const ProgressObserver& observer = {}) const {
    ThreadPool pool(options.threads - 1);
    return Plan(CompileScene(spec), problem, options, pool, cancelled, observer);
  }

  bool Holds(const PlanResult& result) const {
    const StopCondition never = [] { return false; };
    return VerifyPlan(CompileScene(spec), problem, options, result.joint_names, result.trajectory,
                      never)
        .holds();
  }

  // Plans, and has the result replayed.
  PlanResult Solve() const {
    PlanResult result = Run();
    INFO(result.message);
    REQUIRE(result.status == PlanStatus::kSolved);
    CHECK(Holds(result));
    return result;
  }

  void Strengthen() {
    spec = TwoLinks(30);
    problem.start_position.setZero();
  }

  SceneSpec spec = TwoLinks(7.5);
  Problem problem{Values({-std::numbers::pi / 2, 0}), {}, Values({0, 0})};
  // No test may need a lucky seed: --rng-seed N tries another.
  PlannerOptions options{.time_limit = 200, .seed = Catch::rngSeed()};
};

}  // namespace insat::test
