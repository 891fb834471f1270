#include "core/rules/rule_set.h"

#include <catch2/catch.hpp>
#include <set>

#include "core/control/recording.h"
#include "core/shooting/descent.h"
#include "core/shooting/tracking.h"
#include "core/spline/spline_optimizer.h"
#include "core/spline/timing.h"
#include "tests/core/ledge.h"

namespace insat::test {
namespace {

using Eigen::VectorXd;

// A rule that nothing in the planner knows of: in the middle of its swing, the elbow is bent.
class BentElbow : public PlanRule {
 public:
  static double Shortfall(double shoulder, double elbow) {
    return 0.3 - shoulder * shoulder - elbow;
  }

  void AddResiduals(const Instant& instant, Residuals& residuals) const override {
    const Numbers q = instant.position;
    residuals.Add((Shortfall(q[0], q[1]) + kMargin[instant.stage]) / kScale, 0,
                  [&](Residual& residual) {
                    residual.by_position = Values({-2 * q[0], -1}) / kScale;
                  });
  }

  void Check(Verification& run) const override {
    const Eigen::MatrixXd positions = run.Positions();
    for (const auto& q : positions.colwise()) {
      if (Shortfall(q[0], q[1]) <= 0) continue;
      run.faults.push_back({Rule::kPositionLimit, "the elbow is straight"});
      return;
    }
  }

 private:
  static constexpr ByStage kMargin = {.projection = 0.01, .spline = 0.05, .shooting = 0.03};
  static constexpr double kScale = 0.002;
};

}  // namespace

TEST_CASE("a new rule is kept by projection and both optimisers, and checked by the other two") {
  Rig rig(TwoLinks(30));
  const Path path = {Values({-1, 0}), Values({1, 0})};
  const VectorXd rest = Values({0, 0});
  const Spline straight = TimePath(rig.model, {path}, rest, {});
  const Rollout unaware = Track(rig.context, rig.settings, straight, std::nullopt);
  const auto is_sound = [&](const Rollout& rollout) {
    return SoundStages(rig.arm, rig.rules, rollout) == rollout.stages();
  };
  const auto holds = [&](const Rollout& rollout) {
    return Verify(rig.rules, {path[0], rest, path[1], 0.02},
                  RecordPlan(rig.context, rollout).value(), Margin::kNone, rig.never)
        .holds();
  };
  REQUIRE(rig.Poses().Admits(rest));
  REQUIRE(is_sound(unaware));
  REQUIRE(holds(unaware));

  rig.rules.Add(std::make_shared<BentElbow>());
  CHECK_FALSE(rig.Poses().Admits(rest));
  CHECK(rig.Poses().Project(rest).value()[1] == Approx(0.305).margin(0.006));
  CHECK_FALSE(is_sound(unaware));
  CHECK_FALSE(holds(unaware));

  const Spline bent = OptimizeSpline(rig.context, rig.settings.spline, straight).spline;
  for (const Rollout& rollout : {Track(rig.context, rig.settings, bent, std::nullopt),
                                 Descend(rig.context, rig.settings, unaware, 50)}) {
    CHECK(is_sound(rollout));
    CHECK(holds(rollout));
  }
}

TEST_CASE("every rule's Jacobian matches finite differences of its residuals") {
  SceneSpec spec = TwoLinks(30);
  spec.max_contact_force = 10;
  spec.obstacles = {{"ball", Sphere{0.1}, {.position = {0.25, 0, 0.11}}},
                    {"lamp", Sphere{0.1}, {.position = {0.25, 0, -0.135}}, 0.5, true}};
  Rig rig(spec);
  const Stage stage = GENERATE(Stage::kSpline, Stage::kShooting);
  const auto evaluate = [&](const VectorXd& x) {
    rig.arm.SetPosition(x.head(2));
    const std::vector<Contact> contacts = rig.arm.FindContacts({0.02, 0.02});
    const Numbers all = NumbersOf(x);
    return rig.rules.Evaluate({stage, rig.arm, all.first(2), all.subspan(2, 2), all.subspan(4, 2),
                               all.last(3), ListContacts(contacts)},
                              Residuals::Detail::kJacobians);
  };
  const VectorXd x = Values({-0.01, 2.9, -3, 0, 0, 11, 0, -1.1, -1.2});
  const std::vector<Residual> residuals = evaluate(x);
  std::set<const PlanRule*> broken;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    const Residual& residual = residuals[i];
    broken.insert(residual.rule);
    VectorXd slope = VectorXd::Zero(x.size());
    for (int first = 0; const VectorXd& part : {residual.by_position, residual.by_velocity,
                                                residual.by_acceleration, residual.by_load}) {
      slope.segment(std::exchange(first, first + 2), part.size()) = part;
    }
    const auto value = [&](const VectorXd& at) { return Values({evaluate(at)[i].value}); };
    // A margin's leaves out that a lever changes.
    const double tolerance = residual.kind == Residual::Kind::kMargin ? 0.01 : 1e-5;
    CHECK(RelativeError(slope.transpose(), Differences(value, x, 1e-7)) < tolerance);
  }
  // Only the spline keeps room for tracking. The arm leaves the ball, so the landing speed has no
  // residual.
  CHECK(broken.size() == (stage == Stage::kShooting ? 8 : 9));
}

}  // namespace insat::test
