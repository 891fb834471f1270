#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/search/itinerary.h"
#include "core/search/joint_lattice.h"

namespace insat {

// The graph for a task with a retreat, waypoints or an approach. Only a whole motion can keep
// those, so its seed paths follow the itinerary, with one search for each leg, and no node may be
// expanded.
class ItineraryGraph : public JointLattice {
 public:
  // The itinerary must outlive it. The rest is as for JointLattice.
  ItineraryGraph(const PlanningContext& context, const Itinerary& itinerary,
                 std::uint64_t random_seed, bool quasi_static, const LatticeSettings& settings);

  // The rounds take the itinerary's approaches in turn. A goal cannot tell them apart, since two
  // may end at the same one.
  std::vector<Path> SeedPaths(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                              int round) override;
  void Avoid(const Setback& setback) override;
  // A bridge between the sound parts could cut out a waypoint.
  void Reuse(const Setback& /*setback*/) override {}

  // Those of the leg that has no path, or else of the heaviest.
  SeedFindings findings() const override;

 private:
  struct Leg {
    std::unique_ptr<Seeder> seeder;
    std::vector<Path> paths;  // Kept until every leg has one.
  };

  void StartAfresh();

  PlanningContext context_;
  const Itinerary& itinerary_;
  std::uint64_t random_seed_;
  bool quasi_static_;
  SeedSettings settings_;
  int rounds_ = 0;
  int choice_ = 0;  // Of the poses at the waypoints.
  std::vector<Leg> legs_;
  SeedFindings earlier_;  // Of the choice before.
};

}  // namespace insat
