#include "core/search/itinerary_graph.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace insat {

ItineraryGraph::ItineraryGraph(const PlanningContext& context, const Itinerary& itinerary,
                               std::uint64_t random_seed, bool quasi_static,
                               const LatticeSettings& settings)
    : JointLattice(context, itinerary.retreat.front(), random_seed, quasi_static, settings),
      context_(context),
      itinerary_(itinerary),
      random_seed_(random_seed),
      quasi_static_(quasi_static),
      settings_(settings.seeds) {
  StartAfresh();
}

void ItineraryGraph::StartAfresh() {
  legs_.clear();
  for (int i = 0; i < itinerary_.legs(); ++i) {
    legs_.push_back(
        {std::make_unique<Seeder>(context_, random_seed_ + i, quasi_static_, settings_)});
  }
}

std::vector<Path> ItineraryGraph::SeedPaths(const Eigen::VectorXd& /*start*/,
                                            const Eigen::VectorXd& /*goal*/, int round) {
  const auto has_choice = [](const auto& poses) { return poses.size() > 1; };
  if (rounds_++ == ItinerarySettings().rounds_per_choice &&
      std::ranges::any_of(itinerary_.waypoints, has_choice)) {
    earlier_ = findings();
    rounds_ = 1;
    ++choice_;
    StartAfresh();
  }
  const Scene& scene = context_.rules.scene();
  const std::size_t index = round % itinerary_.approaches.size();
  const Path stops = itinerary_.Stops(scene, index, choice_);
  std::size_t most = 0;
  for (std::size_t i = 0; i < legs_.size(); ++i) {
    Leg& leg = legs_[i];
    if (leg.paths.empty()) leg.paths = leg.seeder->Find(stops[i], stops[i + 1], round);
    if (leg.paths.empty()) return {};
    most = std::max(most, leg.paths.size());
  }
  std::vector<Path> paths;
  for (std::size_t k = 0; k < most; ++k) {
    std::vector<Path> parts;
    parts.reserve(legs_.size());
    for (const Leg& leg : legs_) parts.push_back(leg.paths[k % leg.paths.size()]);
    paths.push_back(itinerary_.Join(scene, parts, index));
  }
  for (Leg& leg : legs_) leg.paths.clear();
  return paths;
}

void ItineraryGraph::Avoid(const Setback& setback) {
  for (Leg& leg : legs_) leg.seeder->Avoid(setback);
}

SeedFindings ItineraryGraph::findings() const {
  const auto severity = [](const SeedFindings& found) {
    return std::pair(found.blocked, found.lightest ? found.lightest->load : 0);
  };
  SeedFindings worst = earlier_;
  for (std::size_t i = 0; i < legs_.size(); ++i) {
    const SeedFindings& found = legs_[i].seeder->findings();
    if (!found.needed_trees || severity(found) < severity(worst)) continue;
    worst = found;
    if (legs_.size() == 1) break;
    worst.leg =
        i + 1 < legs_.size() ? fmt::format("to waypoints[{}]", i) : "from the last waypoint";
  }
  return worst;
}

}  // namespace insat
