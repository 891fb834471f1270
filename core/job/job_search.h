#pragma once

#include <cstdint>
#include <list>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/job/step_planner.h"

namespace insat {

struct PlannedStep {
  StepAim aim;
  PlanResult plan;
};

// How many of the plans had to settle for a smaller error of the cell than was aimed at.
int CountShortfalls(const std::vector<PlannedStep>& steps);

// Chooses how each step of a job ends, and goes back when a later step fails.
//
// It grows a tree whose nodes are the states between steps, and whose edges are choices: a grasp or
// a goal, and joint positions for it. Like Lazy INSAT, it puts off what is dear. It first finds an
// outline, which is a whole branch that passes the look-ahead, and then searches for that branch's
// first missing motion. A search that fails adds to the cost of the choices that led to it, so the
// next outline may take others. One that merely ran out of work is tried again later, with more.
class JobSearch {
 public:
  // Of the options, the seed and the search's memory count. All must outlive this.
  JobSearch(const Job& job, StepPlanner& planner, const PlannerOptions& options,
            const JobSettings& settings, const StopCondition& stop, JobLog& log);

  // A plan for each step. Empty if it was stopped, or has nothing left to try.
  std::vector<PlannedStep> Run();
  // `first` is what Run gave. If any of its plans has a shortfall, this spends a little more work
  // on other choices, and gives the plans with the fewest.
  std::vector<PlannedStep> MakeRobust(std::vector<PlannedStep> first);

 private:
  struct Choice;

  struct Node {
    JobState state;  // As foreseen, until the step before it has its plan.
    std::list<Choice> choices = {};
    int next_target = 0;        // Those before it have been looked at.
    bool was_searched = false;  // Has a search, and not the look-ahead, ruled out a choice?
  };

  struct Choice {
    StepAim aim;
    double cost = 0;
    Node next;
    std::optional<PlanResult> plan = {};
    bool is_ruled_out = false;  // By a search.
  };

  // What lies beyond a node.
  enum class Outlook {
    kOpen,
    kStopped,
    kBadStart,     // The next step cannot begin at these joint positions.
    kBadCell,      // With the objects placed so, no joint positions would help.
    kSearchedOut,  // Other joint positions might.
    kHopeless,     // No earlier choice would help.
  };

  using Branch = std::vector<Choice*>;

  Outlook Outline(Node& node, Branch& branch, const std::set<std::string>& left_out);
  Outlook OutlineChoices(Node& node, Branch& branch, const std::set<std::string>& left_out);
  std::optional<Outlook> AddChoices(Node& node, const Branch& branch, bool record);
  bool IsHopeless(const JobState& state);
  void PlanStep(const Branch& branch, int step);
  bool HasAlternative(const Branch& branch, int step) const;
  const Node& NodeBefore(const Branch& branch, int step) const;
  void GiveUp(const Branch& branch, int step, bool for_good);
  void Record(const Branch& branch, int step, int target, PlanStatus status,
              const std::string& message);
  void KeepWithinMemory(const Branch& branch, const PlanResult& added);

  const Job& job_;
  StepPlanner& planner_;
  const PlannerOptions& options_;
  const JobSettings& settings_;
  const StopCondition& stop_;
  JobLog& log_;
  Node root_;
  Branch solution_;                               // The one that Run last gave.
  std::optional<int> setbacks_left_;              // Unset until the job has plans.
  std::vector<int> failed_searches_;              // By step.
  std::vector<std::optional<bool>> is_hopeless_;  // By step, once it is known.
  std::size_t plan_bytes_ = 0;                    // Added since the tree was last pruned.
};

}  // namespace insat
