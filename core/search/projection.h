#pragma once

#include <Eigen/Core>
#include <optional>

#include "core/dynamics/support.h"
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
      : arm_(arm),
        rules_(rules),
        allowance_(allowance),
        settings_(settings),
        scratch_{.holding = LoadSolver(arm.model())} {}

  const PlanningModel& model() const { return arm_.model(); }

  bool Admits(const VectorView& q) const;

  // Are the poses on the straight line from `from` to `to` admitted? `from` itself is not checked.
  bool AdmitsLine(const VectorView& from, const VectorView& to) const;

  // Returns an admitted pose near `q`: one in collision is pushed out to the surface, and one that
  // is overloaded sinks onto a support. Returns nullopt if there is none near.
  std::optional<Eigen::VectorXd> Project(Eigen::VectorXd q) const {
    return ProjectInPlace(q) ? std::optional(std::move(q)) : std::nullopt;
  }
  // The same, but returns whether there is one.
  bool ProjectInPlace(Eigen::VectorXd& q) const;

 private:
  enum class Outcome { kAdmitted, kMisplaced, kOverloaded };

  // Kept from one pose to the next, so that judging one allocates nothing.
  struct Scratch {
    LoadSolver holding;
    ContactList contacts;
    std::vector<const Contact*> listed;
    Eigen::VectorXd loads;
    bool on_chord = false;     // Of the pose at hand.
    Eigen::VectorXd admitted;  // The last pose that was. A seed tree asks about each three times.
    Residuals residuals;
    BoundedLeastSquares step;
    // Of a line.
    std::vector<int> checks;
    Eigen::VectorXd pose;
    Eigen::VectorXd move;
    std::optional<ArmPose> before;
  };

  // Leaves the arm in the pose `q`. The calls below refer to the arm's pose.
  // `on_chord` is as in Instant.
  Outcome Classify(const VectorView& q, bool on_chord = false) const;
  // The arm has come to its pose by `move`.
  bool AdmitsSweep(const VectorView& move) const;
  // The residuals for the scratch's contacts.
  std::span<const Residual> Evaluate(Stage stage, Residuals::Detail detail) const;
  // Is the load within the allowance, when the arm leans on these?
  bool Bears(std::span<const Contact> contacts) const;
  int ChooseLanding() const;
  bool Step(int landing, Eigen::VectorXd& q) const;

  PlanningData& arm_;
  const RuleSet& rules_;
  PoseAllowance allowance_;
  ProjectionSettings settings_;
  mutable Scratch scratch_;
};

// As Projector::Project, for a pose that also meets `place` with this share of its tolerances.
std::optional<Eigen::VectorXd> ProjectAtPlace(PlanningData& arm, const RuleSet& rules,
                                              const PoseAllowance& allowance, const GoalPose& place,
                                              double share, const Eigen::VectorXd& q);

}  // namespace insat
