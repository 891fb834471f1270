#include "core/job/job_search.h"

#include <catch2/catch.hpp>
#include <functional>
#include <utility>

namespace insat {
namespace {

// `rounds` times a grasp with three poses, a move and a release. Then a last move.
Job PicksAndPlaces(int rounds) {
  Job job;
  for (int i = 0; i < rounds; ++i) {
    job.steps.push_back(
        {.kind = StepKind::kGrasp, .targets = {{}, {}, {}}, .object = std::to_string(i)});
    job.steps.push_back({.kind = StepKind::kMove, .targets = {{}}});
    job.steps.push_back({.kind = StepKind::kRelease, .targets = {{}}});
  }
  job.steps.push_back({.kind = StepKind::kMove, .targets = {{}}});
  return job;
}

// An arm with one joint and no physics. Each grasp has two ends, and each other step one.
class Script : public StepPlanner {
 public:
  explicit Script(Job job) : job_(std::move(job)) {}

  StepEnds FindEnds(const JobState& state, int target) override {
    ++looks;
    if (!can_end(state)) return {.fault = "goal: blocked."};
    StepEnds ends{{Eigen::VectorXd::Constant(1, target)}};
    if (job_.steps[state.step].kind == StepKind::kGrasp) {
      ends.positions.emplace_back(Eigen::VectorXd::Constant(1, target + 0.5));
    }
    return ends;
  }

  JobState After(const JobState& state, int target, const Eigen::VectorXd& end) override {
    const JobStep& step = job_.steps[state.step];
    JobState after{state.step + 1, state.cell, end};
    if (step.kind == StepKind::kRelease) after.cell.grip.reset();
    if (step.kind == StepKind::kGrasp) {
      after.cell.grip = {step.object, target};
      after.cell.moved[step.object] = {{static_cast<double>(target)}};
    }
    return after;
  }

  PlanResult Plan(const JobState& state, const StepAim& aim, const StepBudget& budget) override {
    ++searches[state.step];
    PlanResult result{.status = PlanStatus::kSolved,
                      .trajectory = {{.position = aim.position, .gain = Eigen::MatrixXd(1, 2)}}};
    spoil(state, budget, result);
    return result;
  }

  std::vector<PlannedStep> Solve() {
    JobSearch search(job_, *this, options, settings_, stop_, log);
    std::vector<PlannedStep> first = search.Run();
    return first.empty() ? first : search.MakeRobust(first);
  }

  std::function<bool(const JobState&)> can_end = [](const JobState&) { return true; };
  std::function<void(const JobState&, const StepBudget&, PlanResult&)> spoil = [](auto&&...) {};
  PlannerOptions options;
  int looks = 0;
  std::map<int, int> searches;  // By step.

 private:
  const Job job_;
  const JobSettings settings_ = {};
  const JobObserver observer_;
  const StopCondition stop_ = [this] { return looks > 10'000; };

 public:
  JobLog log{job_, observer_};
};

int GraspOf(const JobState& state) { return state.cell.grip ? state.cell.grip->target : -1; }

TEST_CASE("a job with no trouble takes the preferred grasps, and searches once for each step") {
  Script script(PicksAndPlaces(2));
  const std::vector<PlannedStep> steps = script.Solve();
  REQUIRE(steps.size() == 7);
  CHECK(steps[0].aim.target == 0);
  CHECK(steps[3].aim.target == 0);
  CHECK(script.looks == 7);
  for (const auto& [step, count] : script.searches) CHECK(count == 1);
}

TEST_CASE("no motion is searched for with a grasp that the look-ahead rules out") {
  Script script(PicksAndPlaces(1));
  script.can_end = [](const JobState& state) { return state.step != 1 || GraspOf(state) == 2; };
  CHECK(script.Solve().at(0).aim.target == 2);
  CHECK(script.searches[0] == 1);
  CHECK(script.log.failures().size() == 2);
}

TEST_CASE("a last step that nothing could help does not have every mix of grasps tried") {
  Script script(PicksAndPlaces(8));
  script.can_end = [](const JobState& state) { return state.step != 24; };
  CHECK(script.Solve().empty());
  CHECK(script.looks < 30);
  CHECK(script.searches.empty());
  CHECK_THAT(script.log.DescribeFailures(), Catch::Contains("From steps[24] on"));
}

TEST_CASE("a step that an object was put in the way of has that object grasped otherwise") {
  Script script(PicksAndPlaces(2));
  script.can_end = [](const JobState& state) {
    return state.step != 6 || state.cell.moved.at("0").position[0] >= 2;
  };
  CHECK(script.Solve().at(0).aim.target == 2);
}

TEST_CASE("a step that is hard whatever was chosen gets more and more work") {
  Script script(PicksAndPlaces(3));
  const std::size_t memory = GENERATE(std::size_t{1} << 20, std::size_t{1});
  script.options.search_memory = memory;
  script.spoil = [](const JobState& state, const StepBudget& budget, PlanResult& result) {
    if (state.step == 9 && budget.work.value() < 4 * StepSettings().first_work) {
      result.status = PlanStatus::kTimedOut;
    }
  };
  CHECK(script.Solve().size() == 10);
  CHECK(script.searches[9] > 1);
  // The blame falls on the latest grasp first.
  CHECK(script.searches[6] > 1);
  CHECK(script.searches[0] == 1);
}

TEST_CASE("a step with no other choice before it may take all the time") {
  Script script(PicksAndPlaces(0));
  script.spoil = [](const JobState&, const StepBudget& budget, PlanResult&) {
    CHECK_FALSE(budget.work);
  };
  CHECK(script.Solve().size() == 1);
}

TEST_CASE("each step starts where the plan before it ended, and not where that was aimed") {
  Script script(PicksAndPlaces(1));
  script.spoil = [](const JobState& state, const StepBudget&, PlanResult& result) {
    if (state.step > 0) CHECK(state.position[0] == 0.01 * state.step);
    result.trajectory.back().position[0] = 0.01 * (state.step + 1);
  };
  CHECK(script.Solve().size() == 4);
}

TEST_CASE("a grasp whose plan has a shortfall gives way to one whose plan has none") {
  Script script(PicksAndPlaces(1));
  script.spoil = [](const JobState& state, const StepBudget&, PlanResult& result) {
    if (state.step == 1 && GraspOf(state) == 0) result.motion.robustness.failures = 1;
  };
  CHECK(script.Solve().at(0).aim.target == 1);
}

TEST_CASE("no other grasp is tried for an arm that falls short even while it stands still") {
  Script script(PicksAndPlaces(1));
  script.spoil = [](const JobState&, const StepBudget&, PlanResult& result) {
    result.motion.robustness.failures = 1;
  };
  script.Solve();
  CHECK(script.searches[0] == 1);
}

TEST_CASE("if every plan has a shortfall, the preferred grasp stands after a few more tries") {
  Script script(PicksAndPlaces(1));
  script.spoil = [](const JobState& state, const StepBudget&, PlanResult& result) {
    if (state.step == 1) result.motion.robustness.failures = 1;
  };
  CHECK(script.Solve().at(0).aim.target == 0);
  CHECK(script.searches[1] == 1 + JobSearchSettings().setbacks_for_robustness);
}

}  // namespace
}  // namespace insat
