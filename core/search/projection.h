#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/rules/rule_set.h"
#include "core/search/settings.h"

namespace insat {

// Finds the poses that keep the rules, held still with a given allowance. Friction is not counted
// on, since a sliding contact cannot choose its direction. For one thread at a time.
class Projector {
 public:
  // The arm and the rules must outlive it.
  Projector(PlanningData& arm, const RuleSet& rules, const PoseAllowance& allowance = {},
            const ProjectionSettings& settings = {})
      : arm_(arm), rules_(rules), allowance_(allowance), settings_(settings) {}

  const PlanningModel& model() const { return arm_.model(); }

  bool Admits(const VectorView& q) const;

  // Are the poses on the straight line from `from` to `to` admitted? `from` itself is not checked.
  bool AdmitsLine(const VectorView& from, const VectorView& to) const;

  // Returns an admitted pose near `q`: one in collision is pushed out to the surface, and one that
  // is overloaded sinks onto a support. Returns nullopt if there is none near.
  std::optional<Eigen::VectorXd> Project(Eigen::VectorXd q) const;

 private:
  enum class Outcome { kAdmitted, kMisplaced, kOverloaded };

  // Leaves the arm in the pose `q`.
  Outcome Classify(const VectorView& q) const;
  // The arm is in the pose `q`, having come there by `move`.
  bool AdmitsSweep(const VectorView& q, const Eigen::VectorXd& move) const;
  // The holding loads, with the allowance as their limit.
  Eigen::VectorXd Loads(const std::vector<Contact>& contacts) const;
  bool Bears(const VectorView& q, const Eigen::VectorXd& loads) const;
  int ChooseLanding(const Eigen::VectorXd& q, const std::vector<Contact>& contacts) const;
  std::optional<Eigen::VectorXd> Step(const Eigen::VectorXd& q,
                                      const std::vector<Contact>& contacts, int landing) const;

  PlanningData& arm_;
  const RuleSet& rules_;
  PoseAllowance allowance_;
  ProjectionSettings settings_;
};

}  // namespace insat
