#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "core/geometry/path.h"
#include "core/parallel/random.h"
#include "core/parallel/stop_condition.h"
#include "core/search/failure_map.h"
#include "core/search/projection.h"

namespace insat {

// Joint space, measured by how far each joint moves the arm. An endless joint wraps round.
class PoseMetric {
 public:
  PoseMetric(const PlanningModel& model, double min_joint_weight);

  const Eigen::VectorXd& weight() const { return weight_; }
  bool Wraps(Eigen::Index joint) const { return wraps_[joint]; }

  // The short way round.
  Eigen::VectorXd Move(const Eigen::VectorXd& from, const Eigen::VectorXd& to) const;
  double Length(const Eigen::VectorXd& move) const { return move.cwiseProduct(weight_).norm(); }
  // Adds `pose` to a path that is not empty, at the turns that are nearest to its end.
  void Append(const Eigen::VectorXd& pose, Path& path) const {
    path.emplace_back(path.back() + Move(path.back(), pose));
  }

 private:
  Eigen::VectorXd weight_;
  std::vector<bool> wraps_;
};

// What a seed path may pass through.
struct Terrain {
  const RuleSet& rules;
  const PoseMetric& metric;
  const FailureMap& failures;
  PoseAllowance allowance;
};

// Takes steps between poses. Each step is pushed out of obstacles and, if it is too heavy, sinks
// onto a support, so a walk slides along the surfaces. For one thread at a time.
class PoseWalker {
 public:
  // The arm, and what the terrain refers to, must outlive it.
  PoseWalker(PlanningData& arm, const Terrain& terrain, const WalkSettings& settings)
      : arm_(arm),
        terrain_(terrain),
        settings_(settings),
        projector_(arm, terrain.rules, terrain.allowance, settings.projection) {}

  // Heads for `to` for at most `steps` steps, and adds each pose that it reaches to `poses`.
  // Returns whether the last of them is `to`, or whole turns from it.
  bool Walk(Eigen::VectorXd from, const Eigen::VectorXd& to, int steps, Path& poses);

  // Cuts corners at random. The ends stay, but for whole turns.
  void Shorten(Random& random, const StopCondition& stop, Path& path);

  // The steps that have been tried so far.
  int extensions() const { return extensions_; }

 private:
  double Duration(std::span<const Eigen::VectorXd> stretch) const;

  PlanningData& arm_;
  Terrain terrain_;
  WalkSettings settings_;
  Projector projector_;
  int extensions_ = 0;
};

}  // namespace insat
