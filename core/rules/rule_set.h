#pragma once

#include <array>
#include <memory>
#include <vector>

#include "core/rules/rule.h"
#include "core/scene/margins.h"

namespace insat {

// All that a plan in one scene must respect. Projection, both optimisers, the soundness test and
// the verifier are given the same set, and know no rule by name.
class RuleSet {
 public:
  // The scene must outlive the set. `problem` is as CheckProblem returns it, and the planner's side
  // keeps its rules on the path. The verifier's side keeps those of the problem that it is given.
  explicit RuleSet(const Scene& scene, const Margins& margins = {}, const Problem& problem = {});

  void Add(std::shared_ptr<const PlanRule> rule);

  const Scene& scene() const { return scene_; }
  const std::vector<std::shared_ptr<const PlanRule>>& rules() const { return rules_; }
  const Bounds& bounds(Stage stage) const { return bounds_[static_cast<int>(stage)]; }
  // Has the problem a constraint, a straight stretch or a waypoint?
  bool has_path_rules() const { return has_path_rules_; }

  // The same rules, each located on this motion. See PlanRule::Locate.
  RuleSet Along(PlanningData& arm, const Eigen::MatrixXd& poses) const;
  // The longest of the rules' least times.
  double LeastTime(PlanningData& arm, Stage stage, const VectorView& from,
                   const VectorView& to) const;

  // In the order of the rules. They replace what `residuals` held.
  void Evaluate(const Instant& instant, Residuals::Detail detail, Residuals& residuals) const;
  std::vector<Residual> Evaluate(const Instant& instant, Residuals::Detail detail) const;
  bool HoldAt(const Instant& instant) const {
    return Evaluate(instant, Residuals::Detail::kValues).empty();
  }

 private:
  const Scene& scene_;
  bool has_path_rules_;
  std::vector<std::shared_ptr<const PlanRule>> rules_;
  std::array<Bounds, kStageCount> bounds_;
};

// For Instant::contacts. Both lists must outlive the result.
std::vector<const Contact*> ListContacts(std::span<const Contact> contacts,
                                         std::span<const Contact> more = {});

}  // namespace insat
