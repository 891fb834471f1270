#pragma once

#include <numbers>
#include <set>
#include <string>

#include "core/verify/verify.h"
#include "tests/core/scenes.h"

namespace insat::test {

// The lever, lowered in 1 s by a torque worked out in closed form. As it stands, it holds.
struct LeverPlan {
  LeverPlan() { Lower(0.3, 0, 1); }

  void Lower(double from, double to, double duration) {
    problem = {Values({from}), Values({0}), Values({to}), 0.02};
    plan.clear();
    for (int k = 0; k <= 100; ++k) {
      const double turn = 2 * std::numbers::pi;
      const double phase = turn * k / 100;
      const double q = from + (to - from) * (phase - std::sin(phase)) / turn;
      const double v = (to - from) / duration * (1 - std::cos(phase));
      const double a = (to - from) / duration / duration * turn * std::sin(phase);
      plan.push_back({duration * k / 100, Values({q}), Values({v}),
                      Values({0.5 * a + 0.05 * v + kGravity * std::cos(q)}),
                      Values({-400, -30}).transpose()});
    }
  }

  Verdict Check(Margin margin = Margin::kNone) const {
    return Verify(CompileScene(spec), problem, plan, margin, [] { return false; });
  }

  std::set<Rule> Broken(Margin margin = Margin::kNone) const {
    std::set<Rule> rules;
    for (const Fault& fault : Check(margin).faults) rules.insert(fault.rule);
    return rules;
  }

  void SetRange(const std::string& range) {
    std::string& mjcf = spec.model.files.begin()->second;
    mjcf.insert(mjcf.find("axis="), "range=\"" + range + "\" ");
  }

  // Leaves `share` of the lever's weight at the end to whatever is under it.
  void Lean(double share) {
    const TrajectoryPoint last = plan.back();
    plan.push_back({1.2, last.position, last.velocity, (1 - share) * last.torque, last.gain});
  }

  SceneSpec spec = Lever(20);
  Problem problem;
  Trajectory plan;
};

}  // namespace insat::test
