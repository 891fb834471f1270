#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/search/bottleneck.h"
#include "core/search/seed_trees.h"
#include "core/shooting/setback.h"

namespace insat {

// What the seed paths have shown of a task. It is empty until a round after the quick one.
struct SeedFindings {
  bool needed_trees = false;  // Was there such a round?
  // Did trees that minded no load fail to meet? They are grown once, if no path has been found.
  bool blocked = false;
  // Of all the paths: the bottleneck with the least load, and the largest share of the payload.
  std::optional<Bottleneck> lightest;
  double payload_share = 0;
  std::optional<Eigen::VectorXd> last_failure;  // A pose.
  // If blocked, but not without the task's constraints: the pose of such a path that breaks them
  // most.
  std::optional<Eigen::VectorXd> unconstrained = {};
  // If the task has waypoints, which way these are of, such as "to waypoints[1]".
  std::string leg = {};
};

// Finds the seed paths of one search. The first round is a quick one, which is all that most tasks
// need. After it, two trees grow from round to round until they meet, and the load that their poses
// may need creeps up meanwhile. So a path is overloaded only where it has to be, and an arm that
// must swing still gets one.
class Seeder {
 public:
  // If `quasi_static`, the load stays within what the arm can hold.
  Seeder(PlanningContext context, std::uint64_t random_seed, bool quasi_static,
         const SeedSettings& settings);

  // As Graph::SeedPaths. Each call has the same start.
  std::vector<Path> Find(const Eigen::VectorXd& start, const Eigen::VectorXd& goal, int round);

  // Later paths keep away from where this one failed.
  void Avoid(const Setback& setback);
  // The next path begins and ends with the sound parts of this motion, which is from the start to a
  // goal, if the gap between them is easy to bridge.
  void Reuse(const Setback& setback);

  const SeedFindings& findings() const { return findings_; }

 private:
  std::vector<Path> FindQuickly(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                                int round);
  // With trees of its own, which are then dropped.
  std::optional<Path> Connect(const Path& from_start, const Path& to_goal, const Terrain& terrain,
                              int extensions, Random& random) const;
  // Between the sound parts that have been kept.
  std::optional<Path> Bridge(const Terrain& terrain, Random& random);
  std::optional<Path> GrowTrees(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                                Terrain terrain, Random& random);
  // Looks for any path at all, to tell a goal that is shut in from an arm that is too weak.
  void Survey(const Eigen::VectorXd& start, const Eigen::VectorXd& goal, Random& random);
  // Looks for one that breaks the constraints, to tell whether they are what shuts the goal in.
  void SurveyUnconstrained(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                           Random& random);
  void Weigh(const Path& path);
  // `allowance`, raised if need be so that it admits both ends.
  PoseAllowance Admitting(PoseAllowance allowance, const Eigen::VectorXd& start,
                          const Eigen::VectorXd& goal) const;

  PlanningContext context_;
  SeedSettings settings_;
  std::uint64_t random_seed_;
  bool quasi_static_;
  bool has_begun_ = false;
  PoseMetric metric_;
  FailureMap failures_;
  std::optional<SeedTrees> trees_;
  int plantings_ = 0;
  double doubling_ = 0;  // The present trees' extensions for each doubling of the load.
  std::optional<Setback> kept_;
  int bridges_ = 0;              // In a row.
  std::vector<Path> unweighed_;  // The quick round's, since most searches end with it.
  SeedFindings findings_;
};

}  // namespace insat
