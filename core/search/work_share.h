#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace insat {

// Divides a search's work between its seed paths and its lattice, by how each is doing. The lattice
// earns a share of all that the seed paths spend. That share doubles when the lattice gains ground
// on the goal, halves when a seed path does, and fades as the lattice works for nothing.
class WorkShare {
 public:
  // The lattice earns nothing until the seed paths have spent `head_start`.
  WorkShare(double first_share, std::int64_t head_start)
      : share_(first_share), credit_(-first_share * static_cast<double>(head_start)) {}

  bool IsLatticesTurn() const { return credit_ > 0; }

  void CountSeedWork(std::int64_t work, bool gained) {
    credit_ += share_ * static_cast<double>(work);
    if (gained) Scale(0.5);
  }
  void CountLatticeWork(std::int64_t work, bool gained) {
    credit_ -= static_cast<double>(work);
    Scale(gained ? 2 : std::exp2(-static_cast<double>(work) / kHalfLife));
  }

 private:
  static constexpr double kMinShare = 0.04;  // So that the lattice gets a chance to do well.
  static constexpr double kMaxShare = 1;
  static constexpr double kHalfLife = 50'000;  // About one long optimisation.

  void Scale(double factor) { share_ = std::clamp(factor * share_, kMinShare, kMaxShare); }

  double share_;
  double credit_;
};

}  // namespace insat
