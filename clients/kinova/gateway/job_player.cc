#include "clients/kinova/gateway/job_player.h"

#include <fmt/core.h>

#include <limits>
#include <optional>

#include "clients/kinova/gateway/grip.h"
#include "clients/kinova/gateway/monitor.h"

namespace insat::gateway {
namespace {

// s. An arm that stands still can wait for a late answer, and the gateway itself waits for calls.
constexpr double kMaxPauseSilence = 0.5;
// rad. A servo gives this much to a load of over one torque limit, so more is no passing weight.
constexpr double kMaxPauseDrift = 0.02;
// s: how long the torques are read for before the next plan, as long as a LoadMeter's mean.
constexpr double kWeighingTime = 0.1;
// s: time for fingers that have lost their object to shut, before we say what they hold.
constexpr double kLastLookTime = 1;

class JobPlayer {
 public:
  JobPlayer(Arm& arm, const ArmInfo& info, const Job& job, const PlayOptions& options,
            const JobHooks& hooks)
      : arm_(arm),
        info_(info),
        job_(job),
        options_(options),
        hooks_(hooks),
        grip_(arm, options.closure_tolerance,
              {.await_cycle = [this] { Pause(); }, .on_change = [this] { Announce(); }}),
        planned_(job.stages.front().plan.At(0)),
        stood_at_(arm.state().position) {}

  JobOutcome Run(const Joints& found_torque) {
    Outcome outcome;
    try {
      outcome = PlayStages(found_torque);
      if (!outcome.abort_reason.empty() && outcome.halt_failure.empty()) SecureGrip();
    } catch (const TakenOver& error) {
      outcome = {.abort_reason = "the loop stalled", .halt_failure = error.what()};
    }
    outcome.refused = outcome.refused && !grip_.has_moved();
    return {outcome, DescribeGrip(), Situation()};
  }

 private:
  const Stage& stage() const { return job_.stages[index_]; }

  Outcome PlayStages(Joints torque) {
    for (;; ++index_) {
      Outcome outcome = AtRest([&] { Prepare(torque); });
      if (outcome.Succeeded()) outcome = PlayPlan(torque);
      if (outcome.Succeeded()) outcome = AtRest([&] { Finish(); });
      if (outcome.Succeeded() && index_ + 1 < job_.stages.size()) continue;
      // A plan whose halt is left to the watchdog ends the run, even if it was played to its end.
      const bool is_unfinished = index_ + 1 < job_.stages.size() || stage().closes_on;
      if (outcome.abort_reason.empty() && !outcome.Succeeded() && is_unfinished) {
        outcome.abort_reason = "the arm could not be halted after its plan";
      }
      return outcome;
    }
  }

  // Sets `torque` to what the arm then bears, unless nothing has happened since it was found.
  void Prepare(Joints& torque) {
    plan_time_ = 0;
    Announce();
    if (stage().opens_first) grip_.Open();
    if (index_ == 0 && !grip_.has_moved()) return;
    const double weighed_at = arm_.state().time + kWeighingTime;
    while (arm_.state().time < weighed_at) Pause();
    torque = load_.mean();
    // An object that has just been grasped has yet to put its weight on the arm.
    if (index_ > 0 && job_.stages[index_ - 1].closes_on) return;
    if (const auto objection = ObjectionAtRest(stage().plan, torque, options_.payload_tolerance)) {
      throw std::runtime_error(*objection);
    }
  }

  Outcome PlayPlan(const Joints& torque) {
    PlayOptions options = options_;
    options.test_torque_response = index_ == 0;
    const auto on_cycle = [this](const TrackerState& state) {
      hooks_.play.on_cycle(state);
      if (!state.stopping) grip_.CheckHold();
    };
    const auto on_sample = [this](const Sample& sample) {
      if (!origin_ && stage().step) origin_ = sample.measured.time - sample.time;
      planned_ = sample.planned;
      plan_time_ = sample.plan_time;
      Report(sample.under_way);
    };
    Outcome outcome = Play(arm_, info_, torque, stage().plan, options,
                           {on_cycle, on_sample, hooks_.play.on_halting});
    stood_at_ = arm_.state().position;
    load_ = {};
    return outcome;
  }

  void Finish() {
    const std::optional<HeldObject>& object = stage().closes_on;
    if (!object) return;
    Pause();
    grip_.Close(*object);
  }

  Outcome AtRest(const auto& action) {
    Outcome outcome = {.abort_reason = Attempt(action)};
    if (!outcome.Succeeded()) {
      hooks_.play.on_halting({});
      Attempt([&] { grip_.StopFingers(); });
      HaltAndReport(arm_, outcome);
    }
    return outcome;
  }

  void SecureGrip() {
    hooks_.play.on_halting({});
    Attempt([&] {
      const double start = arm_.state().time;
      while (grip_.HasLostObject() && arm_.state().time < start + kLastLookTime) arm_.NextCycle();
      grip_.Review();
    });
  }

  // One cycle between plans.
  void Pause() {
    hooks_.on_pause();
    arm_.NextCycle();
    Report(false);
    load_.Add(arm_.state().torque);
    PlayOptions patient = options_;
    patient.max_feedback_age = kMaxPauseSilence;
    CheckLink(arm_, patient);
    CheckStandstill();
    grip_.CheckHold();
  }

  void CheckStandstill() const {
    const ArmState& state = arm_.state();
    if (!state.ready) throw std::runtime_error("the arm is " + arm_.DescribeCondition());
    if (state.low_level) throw std::runtime_error("another session took the arm");
    if (MaxAbs(state.position - stood_at_) > kMaxPauseDrift) {
      throw std::runtime_error("the arm was moved from elsewhere");
    }
    if (index_ == 0 && !origin_) return;  // The arm may have been found overloaded.
    const JointModel& joints = stage().plan.joints;
    const Joints load = load_.mean() / joints.torque_limit;
    if (!load_.full() || MaxAbs(load) <= kMaxLoad) return;
    const std::size_t joint = WorstJoint(load);
    throw std::runtime_error(DescribeOverload(joints, joint, load_.mean()[joint]));
  }

  void Report(bool under_way) const {
    const ArmState& state = arm_.state();
    const double time = origin_ ? state.time - *origin_ : -std::numeric_limits<double>::infinity();
    hooks_.play.on_sample(
        {time, plan_time_, planned_, state, under_way && origin_, stage().step.value_or(0)});
  }

  void Announce() const { hooks_.on_situation(index_, Situation()); }

  std::string DescribeGrip() const { return job_.UsesGripper() ? grip_.Describe() : ""; }

  std::string Situation() const {
    if (stage().title.empty()) return "";
    return fmt::format("It stopped during {}.{}{}", stage().title, job_.UsesGripper() ? " " : "",
                       DescribeGrip());
  }

  Arm& arm_;
  const ArmInfo& info_;
  const Job& job_;
  const PlayOptions& options_;
  const JobHooks& hooks_;
  Grip grip_;
  std::size_t index_ = 0;
  std::optional<double> origin_;  // When the first step's plan begins, by the arm's clock.
  // As of the last sample. A pause holds them.
  Setpoint planned_;
  double plan_time_ = 0;
  Joints stood_at_;  // When the pause began.
  LoadMeter load_;   // Since then.
};

}  // namespace

JobOutcome PlayJob(Arm& arm, const ArmInfo& info, const Joints& torque, const Job& job,
                   const PlayOptions& options, const JobHooks& hooks) {
  return JobPlayer(arm, info, job, options, hooks).Run(torque);
}

}  // namespace insat::gateway
