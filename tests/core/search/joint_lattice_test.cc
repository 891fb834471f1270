#include "core/search/joint_lattice.h"

#include <catch2/catch.hpp>

#include "tests/core/ledge.h"

namespace insat::test {

TEST_CASE("a pose in the open has a successor each way for each joint, each in its own cell") {
  Rig rig(TwoLinks(30));
  JointLattice lattice(rig.context, Values({0, 0}), 0, false);
  std::vector<Cell> cells;
  for (const auto& pose : lattice.Successors(Values({0, 0}))) cells.push_back(lattice.CellOf(pose));
  CHECK(cells == std::vector<Cell>{{1, 0}, {-1, 0}, {0, 1}, {0, -1}});
}

TEST_CASE("the straight line is the first seed path, and is not offered again") {
  Rig rig(TwoLinks(30));
  const Path straight = {Values({0, 0}), Values({1, 1})};
  JointLattice lattice(rig.context, straight[0], 0, false);
  CHECK(lattice.SeedPaths(straight[0], straight[1], 0) == std::vector<Path>(1, straight));
  const std::vector<Path> later = lattice.SeedPaths(straight[0], straight[1], 1);
  REQUIRE_FALSE(later.empty());
  for (const Path& path : later) CHECK(path.size() > 2);
}

}  // namespace insat::test
