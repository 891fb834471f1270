#include "core/search/work_share.h"

#include <catch2/catch.hpp>

namespace insat::test {
namespace {

// The lattice's turns among 1000 of equal work.
int LatticeTurns(bool lattice_gains, bool seeds_gain) {
  constexpr std::int64_t kWork = 20'000;
  WorkShare share(0.1, 0);
  int turns = 0;
  for (int i = 0; i < 1000; ++i) {
    if (share.IsLatticesTurn()) {
      ++turns;
      share.CountLatticeWork(kWork, lattice_gains);
    } else {
      share.CountSeedWork(kWork, seeds_gain);
    }
  }
  return turns;
}

}  // namespace

TEST_CASE("the lattice gets half of the work while it alone gains ground, and else a little") {
  CHECK(LatticeTurns(true, false) == Approx(500).margin(10));
  CHECK(LatticeTurns(false, true) == Approx(40).margin(5));
  CHECK(LatticeTurns(false, false) == Approx(40).margin(5));
}

TEST_CASE("the lattice waits until the seed paths have had their head start") {
  WorkShare share(0.1, 1000);
  share.CountSeedWork(990, false);
  CHECK_FALSE(share.IsLatticesTurn());
  share.CountSeedWork(20, false);
  CHECK(share.IsLatticesTurn());
}

}  // namespace insat::test
