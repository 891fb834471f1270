#include "core/job/job_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel/random.h"

namespace insat {
namespace {

// Beyond the reach of any arm, for an object that is left out.
constexpr Placement kOutOfReach = {.position = {1000, 1000, 1000}};
// No search lasts as long as this much work takes.
constexpr double kMaxWork = 1e15;

bool HasShortfall(const PlannedStep& step) { return step.plan.motion.robustness.failures > 0; }

}  // namespace

int CountShortfalls(const std::vector<PlannedStep>& steps) {
  return static_cast<int>(std::ranges::count_if(steps, HasShortfall));
}

JobSearch::JobSearch(const Job& job, StepPlanner& planner, const PlannerOptions& options,
                     const JobSettings& settings, const StopCondition& stop, JobLog& log)
    : job_(job),
      planner_(planner),
      options_(options),
      settings_(settings),
      stop_(stop),
      log_(log),
      failed_searches_(job.steps.size()),
      is_hopeless_(job.steps.size()) {}

std::vector<PlannedStep> JobSearch::Run() {
  while (setbacks_left_.value_or(0) >= 0) {
    Branch branch;
    if (Outline(root_, branch, {}) != Outlook::kOpen) break;
    const auto missing = std::ranges::find_if(branch, [](Choice* each) { return !each->plan; });
    if (missing != branch.end()) {
      PlanStep(branch, static_cast<int>(missing - branch.begin()));
      continue;
    }
    std::vector<PlannedStep> planned;
    for (const Choice* choice : branch) {
      if (choice->plan) planned.push_back({choice->aim, *choice->plan});
    }
    solution_ = std::move(branch);
    return planned;
  }
  return {};
}

std::vector<PlannedStep> JobSearch::MakeRobust(std::vector<PlannedStep> first) {
  // If the arm falls short even while it stands still, no other choice would mend that.
  for (std::size_t i = 0; i < first.size(); ++i) {
    if (job_.steps[i].kind == StepKind::kRelease && HasShortfall(first[i])) return first;
  }
  setbacks_left_ = settings_.search.setbacks_for_robustness;
  std::vector<PlannedStep> best = first;
  for (std::vector<PlannedStep> latest = std::move(first); !latest.empty(); latest = Run()) {
    if (CountShortfalls(latest) < CountShortfalls(best)) best = latest;
    const auto fragile = std::ranges::find_if(latest, HasShortfall);
    if (fragile == latest.end()) break;
    GiveUp(solution_, static_cast<int>(fragile - latest.begin()), /*for_good=*/true);
  }
  return best;
}

// Extends `branch`, which leads to `node`, to the job's end by the cheapest choices that pass the
// look-ahead. If some objects are left out, it only asks whether that can be done.
JobSearch::Outlook JobSearch::Outline(Node& node, Branch& branch,
                                      const std::set<std::string>& left_out) {
  const int step = node.state.step;
  if (step == std::ssize(job_.steps) || left_out.contains(job_.steps[step].object)) {
    return Outlook::kOpen;
  }
  const Outlook outlook = OutlineChoices(node, branch, left_out);
  const bool follows_release = step > 0 && job_.steps[step - 1].kind == StepKind::kRelease;
  if (outlook == Outlook::kBadCell && follows_release && IsHopeless(node.state)) {
    log_.NoteDeadEnd(step);
    return Outlook::kHopeless;
  }
  return outlook;
}

JobSearch::Outlook JobSearch::OutlineChoices(Node& node, Branch& branch,
                                             const std::set<std::string>& left_out) {
  const JobStep& step = job_.steps[node.state.step];
  while (true) {
    const auto best = std::ranges::min_element(node.choices, {}, &Choice::cost);
    const bool has_choice = best != node.choices.end();
    if (node.next_target < std::ssize(step.targets) &&
        (!has_choice || node.next_target * settings_.search.target_cost < best->cost)) {
      if (const auto end = AddChoices(node, branch, left_out.empty())) return *end;
      continue;
    }
    if (!has_choice) return node.was_searched ? Outlook::kSearchedOut : Outlook::kBadCell;
    if (!best->plan && stop_()) return Outlook::kStopped;

    branch.push_back(&*best);
    const Outlook beyond =
        best->is_ruled_out ? Outlook::kSearchedOut : Outline(best->next, branch, left_out);
    if (beyond == Outlook::kOpen || beyond == Outlook::kStopped) return beyond;
    branch.pop_back();
    // Wherever a move ends, the steps after it have the same cell.
    if (beyond == Outlook::kHopeless ||
        (beyond == Outlook::kBadCell && step.kind == StepKind::kMove &&
         job_.steps[node.state.step + 1].kind != StepKind::kRelease)) {
      return beyond;
    }
    node.was_searched |= beyond == Outlook::kSearchedOut;
    node.choices.erase(best);
  }
}

// Adds the choices for the node's next target. Returns an outlook if that settles the node's.
std::optional<JobSearch::Outlook> JobSearch::AddChoices(Node& node, const Branch& branch,
                                                        bool record) {
  const int target = node.next_target++;
  const StepEnds ends = planner_.FindEnds(node.state, target);
  if (stop_()) return Outlook::kStopped;
  if (ends.positions.empty()) {
    if (record) Record(branch, node.state.step, target, ends.status, ends.fault);
    if (ends.status == PlanStatus::kStartInfeasible) return Outlook::kBadStart;
  }
  double cost = target * settings_.search.target_cost;
  for (const Eigen::VectorXd& end : ends.positions) {
    node.choices.push_back({{target, end}, cost, {planner_.After(node.state, target, end)}});
    cost += settings_.search.joints_cost;
  }
  return std::nullopt;
}

// Would the rest of the job fail even if the objects that have been put down were out of the way?
bool JobSearch::IsHopeless(const JobState& state) {
  if (const std::optional<bool> known = is_hopeless_[state.step]) return *known;
  is_hopeless_[state.step] = false;
  Node cleared{state};
  std::set<std::string> left_out;
  for (auto& [object, placement] : cleared.state.cell.moved) {
    left_out.insert(object);
    placement = kOutOfReach;
  }
  Branch branch;
  const Outlook outlook = Outline(cleared, branch, left_out);
  return is_hopeless_[state.step].emplace(outlook == Outlook::kBadCell ||
                                          outlook == Outlook::kHopeless);
}

// Searches for the motion of one step of an outline, whose earlier steps have theirs.
void JobSearch::PlanStep(const Branch& branch, int step) {
  Choice& choice = *branch[step];
  const JobState& state = NodeBefore(branch, step).state;
  const int failures = failed_searches_[step];
  choice.aim.seed = failures == 0 ? options_.seed : RandomStream(options_.seed, failures, step)();
  StepBudget budget;
  if (setbacks_left_ || HasAlternative(branch, step)) {
    const double work = settings_.step.first_work * std::pow(settings_.step.work_growth, failures);
    budget.work = std::llround(std::min(work, kMaxWork));
  }
  PlanResult result = planner_.Plan(state, choice.aim, budget);
  if (result.status != PlanStatus::kSolved) {
    GiveUp(branch, step, /*for_good=*/result.status != PlanStatus::kTimedOut);
    Record(branch, step, choice.aim.target, result.status, result.message);
    return;
  }
  const Eigen::VectorXd& end = result.trajectory.back().position;
  if ((end - choice.aim.position).lpNorm<Eigen::Infinity>() > settings_.search.same_end) {
    choice.next = {};
  }
  choice.next.state = planner_.After(state, choice.aim.target, end);
  KeepWithinMemory(branch, choice.plan.emplace(std::move(result)));
}

bool JobSearch::HasAlternative(const Branch& branch, int step) const {
  for (int i = 0; i <= step; ++i) {
    const Node& node = NodeBefore(branch, i);
    if (node.choices.size() > 1 || node.next_target < std::ssize(job_.steps[i].targets))
      return true;
  }
  return false;
}

const JobSearch::Node& JobSearch::NodeBefore(const Branch& branch, int step) const {
  return step == 0 ? root_ : branch[step - 1]->next;
}

// Gives up the search for one step's motion, and blames the choices that led to it.
void JobSearch::GiveUp(const Branch& branch, int step, bool for_good) {
  branch[step]->is_ruled_out = for_good;
  ++failed_searches_[step];
  if (setbacks_left_) --*setbacks_left_;
  double blame = 1;
  for (int i = step; i >= 0; --i) {
    if (i < step && job_.steps[i].kind == StepKind::kRelease) {
      blame *= settings_.search.blame_past_release;
    }
    branch[i]->cost += blame;
  }
}

void JobSearch::Record(const Branch& branch, int step, int target, PlanStatus status,
                       const std::string& message) {
  FailedAttempt failure{.step = step,
                        .target = target,
                        .status = status,
                        .message = InTermsOfStep(message, job_.steps[step].kind, target)};
  for (int i = 0; i <= step; ++i) {
    // A grasp that cannot even begin fails whichever pose it is for.
    const bool counts = i < step || status != PlanStatus::kStartInfeasible;
    if (job_.steps[i].kind != StepKind::kGrasp || !counts) continue;
    failure.grasps.push_back({i, i < step ? branch[i]->aim.target : target});
  }
  log_.Add(std::move(failure));
}

// At the cap, the choices beside `branch` lose their plans and all that follows from them.
void JobSearch::KeepWithinMemory(const Branch& branch, const PlanResult& added) {
  plan_bytes_ += added.trajectory.size() * added.trajectory.front().gain.size() * sizeof(double);
  if (plan_bytes_ <= options_.search_memory) return;
  plan_bytes_ = 0;
  Node* node = &root_;
  for (Choice* kept : branch) {
    for (Choice& choice : node->choices) {
      if (&choice == kept || !choice.plan) continue;
      choice.plan.reset();
      choice.next = {planner_.After(node->state, choice.aim.target, choice.aim.position)};
    }
    if (!kept->plan || &*kept->plan == &added) return;
    node = &kept->next;
  }
}

}  // namespace insat
