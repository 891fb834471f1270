#include "core/search/improvement.h"

#include <catch2/catch.hpp>
#include <deque>
#include <map>

#include "tests/core/scenes.h"

namespace insat::test {
namespace {

VerifiedPlan WithEffort(double rms, int arrivals = 3, double duration = 4, double idle_share = 0) {
  return {.plan = {{0, Values({0})}, {duration, Values({1})}},
          .motion = {.braced = {.rms = Values({rms})},
                     .idle_share = idle_share,
                     .robustness = {.failures = 3 - arrivals}},
          .chain = {{Values({0})}, {Values({1})}}};
}

VerifiedPlan WithMargin(double rms, double share) {
  VerifiedPlan plan = WithEffort(rms);
  plan.motion.robustness.margins = {{.share = share}};
  return plan;
}

// Answers each attempt with the next of `script`, and notes what was asked.
struct ScriptedImprovement {
  // Returns the effort of each plan that was announced.
  std::vector<double> Run(const VerifiedPlan& first,
                          std::deque<std::optional<VerifiedPlan>> script) {
    const auto next = [&](char kind, const Objective& tuned) {
      attempts += kind;
      weights.push_back(tuned.effort_weight.sum());
      guarded.push_back(tuned.guard_margins);
      std::optional<VerifiedPlan> answer = script.front();
      script.pop_front();
      return answer;
    };
    const auto search = [&](const Objective& tuned, int, std::int64_t work) {
      budgets.push_back(work);
      return next('s', tuned);
    };
    const auto follow = [&](const Objective& tuned, const Path&) { return next('r', tuned); };
    std::vector<double> announced;
    const auto enough = [&] { return script.empty(); };
    const auto announce = [&](const VerifiedPlan& better) {
      announced.push_back(better.motion.braced.rms[0]);
    };
    ImprovementSources sources{search, follow};
    if (confirms) {
      sources.confirm = [&](const VerifiedPlan& plan) -> std::optional<VerifiedPlan> {
        attempts += 'c';
        CHECK(waiting);
        const auto other = truth.find(plan.motion.braced.rms[0]);
        return other == truth.end() ? plan : other->second;
      };
      sources.on_waiting = [&](bool now) { waiting = now; };
    }
    if (until_robust) {
      SearchUntilRobust(first, sources, enough, announce);
    } else {
      Improve(first, Values({20}), 1, sources, enough, announce);
    }
    return announced;
  }

  bool until_robust = false;
  bool confirms = false;
  // By effort, what a confirmation answers where that is not the plan as it was.
  std::map<double, std::optional<VerifiedPlan>> truth;
  bool waiting = false;
  std::string attempts;  // 'r' for each optimisation, 's' for a search and 'c' for a confirmation.
  std::vector<bool> guarded;
  std::vector<double> weights;
  std::vector<std::int64_t> budgets;
};

}  // namespace

TEST_CASE_METHOD(ScriptedImprovement, "a failed optimisation is tried again at a lower price") {
  CHECK(Run(WithEffort(10), {{}, WithEffort(8)}) == std::vector<double>{8});
  CHECK(attempts == "rr");
  CHECK(weights[1] < weights[0]);
}

TEST_CASE_METHOD(ScriptedImprovement, "a small gain is kept, and then another way is sought") {
  CHECK(Run(WithEffort(10), {WithEffort(8), WithEffort(7.5), {}}) == std::vector<double>{8, 7.5});
  CHECK(attempts == "rrs");
}

TEST_CASE_METHOD(ScriptedImprovement, "a worse way round is optimised too, and is not announced") {
  const std::vector<double> announced =
      Run(WithEffort(10), {{}, {}, {}, WithEffort(14), WithEffort(12), WithEffort(7)});
  CHECK(announced == std::vector<double>{7});
  CHECK(attempts == "rrssrr");
  CHECK(budgets[1] > budgets[0]);
}

TEST_CASE_METHOD(ScriptedImprovement, "a more robust plan is better whatever its effort") {
  CHECK(Run(WithEffort(10, 2), {WithEffort(15, 3), WithEffort(1, 2)}) == std::vector<double>{15});
}

TEST_CASE_METHOD(ScriptedImprovement, "a fragile first plan is replaced, and then the work ends") {
  until_robust = true;
  CHECK(Run(WithEffort(10, 1), {WithEffort(8, 2), {}, WithEffort(12, 3), WithEffort(1, 3)}) ==
        std::vector<double>{8, 12});
  attempts.clear();
  CHECK(Run(WithEffort(10, 3), {WithEffort(1, 3)}).empty());
  CHECK(attempts.empty());
}

TEST_CASE_METHOD(ScriptedImprovement, "effort is not saved by giving up a small margin") {
  CHECK(Run(WithMargin(10, 0.15), {WithMargin(1, 0.14), WithMargin(8, 0.16)}) ==
        std::vector<double>{8});
  CHECK(Run(WithMargin(10, 0.6), {WithMargin(1, 0.2), WithMargin(8, 0.5)}) ==
        std::vector<double>{8});
}

TEST_CASE_METHOD(ScriptedImprovement, "a plan that loses margin is tried again, guarding it") {
  Run(WithMargin(10, 0.15), {WithMargin(1, 0.14), WithMargin(8, 0.16), {}});
  CHECK(guarded == std::vector<bool>{false, true, true});
  CHECK(weights[1] == weights[0]);
}

TEST_CASE_METHOD(ScriptedImprovement, "a failure after a gain leads to a search") {
  Run(WithEffort(10), {WithEffort(8), {}, {}});
  CHECK(attempts == "rrs");
}

TEST_CASE_METHOD(ScriptedImprovement, "only the best of three attempts is confirmed") {
  confirms = true;
  CHECK(Run(WithEffort(10), {WithEffort(8), WithEffort(6), {}, WithEffort(7), WithEffort(5)}) ==
        std::vector<double>{6, 5});
  CHECK(attempts == "rrrcsrc");
  CHECK_FALSE(waiting);
}

TEST_CASE_METHOD(ScriptedImprovement, "a plan that is not confirmed gives way to the next best") {
  confirms = true;
  truth[4] = GENERATE(as<std::optional<VerifiedPlan>>{}, std::nullopt, WithEffort(4, 2),
                      WithMargin(4, 0.1));
  CHECK(Run(WithEffort(10), {WithEffort(8), WithEffort(6), WithEffort(4)}) ==
        std::vector<double>{6});
  CHECK(attempts == "rrrcc");
}

TEST_CASE_METHOD(ScriptedImprovement, "effort is not saved by dawdling") {
  CHECK(Run(WithEffort(10), {WithEffort(1, 3, 10.1), WithEffort(1, 3, 4, 0.15)}).empty());
}

TEST_CASE_METHOD(ScriptedImprovement, "a plan that dawdles gives way to one that does not") {
  CHECK(Run(WithEffort(10, 3, 12), {WithEffort(11, 3, 9)}) == std::vector<double>{11});
  CHECK(Run(WithEffort(10, 3, 4, 0.2), {WithEffort(11)}) == std::vector<double>{11});
}

TEST_CASE_METHOD(ScriptedImprovement,
                 "an optimised plan is held against the best, not its source") {
  const std::vector<double> announced =
      Run(WithEffort(10), {{}, {}, WithEffort(5, 3, 11), WithEffort(6, 3, 4, 0.1)});
  CHECK(announced == std::vector<double>{6});
}

}  // namespace insat::test
