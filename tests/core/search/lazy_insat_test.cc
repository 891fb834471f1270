#include "core/search/lazy_insat.h"

#include <algorithm>
#include <catch2/catch.hpp>
#include <set>
#include <utility>

#include "tests/core/scenes.h"

namespace insat::test {
namespace {

using Eigen::VectorXd;

// A 7 by 7 grid, from (0, 3) to (6, 3), with a wall at x = 3 that is open only at y = 6. A motion
// costs its length. There is no physics, and a pose sees only its neighbours.
struct Toy : Graph, TrajectoryOptimizer {
  Cell CellOf(const VectorXd& pose) const override {
    return {static_cast<int>(std::lround(pose[0])), static_cast<int>(std::lround(pose[1]))};
  }
  Cell RegionOf(const VectorXd& pose) const override { return CellOf(pose); }
  std::vector<VectorXd> Successors(const VectorXd& pose) override {
    expanded.push_back(CellOf(pose));
    std::vector<VectorXd> successors;
    for (const VectorXd& step :
         {Values({1, 0}), Values({0, 1}), Values({-1, 0}), Values({0, -1})}) {
      const VectorXd next = pose.array().round().matrix() + step;
      const bool wall = next[0] == 3 && next[1] < opening;
      if (!wall && !IsSteep(next) && next.minCoeff() >= 0 && next.maxCoeff() <= 6)
        successors.push_back(next);
    }
    return successors;
  }
  std::vector<VectorXd> PassingSuccessors(const VectorXd& pose) override {
    const VectorXd next = pose + Values({1, 0});
    return IsSteep(next) ? std::vector<VectorXd>{next} : std::vector<VectorXd>{};
  }
  bool IsSteep(const VectorXd& pose) const { return pose[0] >= 2 && pose[0] < 2 + steep_columns; }
  void Avoid(const Setback& setback) override { avoided.push_back(CellOf(setback.pose)); }
  void Reuse(const Setback& /*setback*/) override { ++reused; }
  std::vector<Setback> TakeSetbacks() override { return std::exchange(setbacks, {}); }
  std::optional<Path> Route(const VectorXd& from, const VectorXd& to) override {
    return Distance(from, to) == 1 ? std::optional(Path{}) : std::nullopt;
  }
  double Distance(const VectorXd& from, const VectorXd& to) const override {
    return (to - from).lpNorm<1>();
  }
  std::vector<Path> SeedPaths(const VectorXd& /*start*/, const VectorXd& /*goal*/,
                              int round) override {
    done += 1'000'000;
    return round == 0 ? seeds : std::vector<Path>{};
  }

  std::optional<CostedRollout> Connect(const CostedRollout& /*before*/, const Path& path,
                                       bool /*to_goal*/) override {
    done += 100'000;
    CostedRollout edge{.end = path.back(), .bytes = 1000};
    for (size_t i = 1; i < path.size(); ++i) edge.cost += Distance(path[i - 1], path[i]);
    return tamper ? tamper(path, edge) : edge;
  }
  CostedRollout Refine(const CostedRollout& before, const CostedRollout& edge,
                       bool /*to_goal*/) override {
    CostedRollout whole = edge;
    whole.cost += before.cost + (CellOf(edge.end) == dear ? 100 : 0);
    return whole;
  }
  bool Verify(const CostedRollout& motion) override {
    cost = motion.cost;
    return rejections-- <= 0;
  }
  std::int64_t work() const override { return done; }

  SearchResult Search() {
    ThreadPool pool(0);
    Executor executor(pool, 1);
    LazyInsat search(*this, *this, executor, options, counts, {});
    int polls = 0;
    return search.Run(Values({0, 3}), goals, [&] { return ++polls > 5000; });
  }

  static auto CountOf(NodeOrigin origin, const SearchResult& result) {
    return std::count_if(result.chain.begin(), result.chain.end(),
                         [&](const ChainNode& node) { return node.origin == origin; });
  }

  SearchOptions options{.seeding = false, .heuristic_weight = 1};
  std::vector<VectorXd> goals = {Values({6, 3})};
  int opening = 6;
  std::vector<Path> seeds;
  std::function<std::optional<CostedRollout>(const Path&, CostedRollout)> tamper;
  Cell dear;  // Turns out to cost far more than its lazy cost.
  int rejections = 0;
  int steep_columns = 0;  // From x = 2 on. They can only be passed at speed.
  std::vector<Setback> setbacks;

  std::vector<Cell> expanded;
  std::vector<Cell> avoided;
  int reused = 0;
  std::int64_t done = 0;
  double cost = 0;
  SearchCounts counts;
};

}  // namespace

TEST_CASE("lazy and eager search both find the shortest way, lazy with fewer optimisations") {
  Toy eager;
  eager.options.lazy = false;
  Toy paper;
  paper.options.defer_edges = false;
  Toy lazy;
  for (Toy* toy : {&eager, &paper, &lazy}) {
    REQUIRE(toy->Search().solved);
    CHECK(toy->cost == 12);  // 3 up, 6 across and 3 down.
  }
  CHECK(paper.counts.whole_optimizations < eager.counts.whole_optimizations / 2);
  CHECK(lazy.counts.whole_optimizations < eager.counts.whole_optimizations / 2);
  CHECK(lazy.counts.edge_optimizations < paper.counts.edge_optimizations / 2);
  CHECK(eager.counts.deferred_optimizations == 0);
  CHECK(lazy.counts.deferred_optimizations > 0);
}

TEST_CASE_METHOD(Toy, "a lazy node whose true cost is no longer the least goes back into OPEN") {
  dear = {1, 3};
  REQUIRE(Search().solved);
  CHECK(counts.reinsertions > 0);
  CHECK(std::count(expanded.begin(), expanded.end(), dear) == 0);
}

TEST_CASE_METHOD(Toy, "an edge that its parent cannot make is tried from the next ancestor") {
  std::vector<size_t> lengths;
  tamper = [&](const Path& path, CostedRollout edge) -> std::optional<CostedRollout> {
    if (path.back() != Values({3, 6})) return edge;
    lengths.push_back(path.size());
    return path.size() > 2 ? std::optional(edge) : std::nullopt;  // The gap needs a run-up.
  };
  CHECK(Search().solved);
  CHECK(lengths == std::vector<size_t>{2, 3});
}

TEST_CASE_METHOD(Toy, "a near miss becomes a node, and leads on where nothing else does") {
  options.reuse = GENERATE(true, false);
  tamper = [](const Path& path, CostedRollout edge) {
    if (path.back() == Values({3, 6})) {
      edge.arrived = false;
      edge.end = Values({3.6, 6});
    }
    return edge;
  };
  const SearchResult result = Search();
  CHECK(result.solved == options.reuse);
  CHECK(CountOf(NodeOrigin::kReuse, result) == (options.reuse ? 1 : 0));
}

TEST_CASE_METHOD(Toy, "a good seed path leaves the lattice unexpanded") {
  options.seeding = true;
  seeds = {{Values({0, 3}), Values({2, 6}), Values({4, 6}), Values({6, 3})}};
  const SearchResult result = Search();
  REQUIRE(result.solved);
  CHECK(CountOf(NodeOrigin::kSeed, result) == 3);
  CHECK(counts.expansions == 0);
  CHECK(counts.whole_optimizations == 1);
}

TEST_CASE_METHOD(Toy, "a seed pose that is in sight is a successor, even off the lattice") {
  options.seeding = true;
  opening = 7;
  seeds = {{Values({0, 3}), Values({3, 3}), Values({6, 3})}};
  tamper = [](const Path& path, CostedRollout edge) {  // Only short edges succeed.
    return edge.cost > 1 || path.size() > 2 ? std::nullopt : std::optional(edge);
  };
  const SearchResult result = Search();
  REQUIRE(result.solved);
  CHECK(CountOf(NodeOrigin::kSeed, result) == 1);
}

TEST_CASE_METHOD(Toy, "one edge goes through the nodes that are passed at speed, up to three") {
  options.lazy = GENERATE(true, false);
  steep_columns = GENERATE(1, 3, 4);
  opening = 0;
  std::size_t longest = 0;
  tamper = [&](const Path& path, const CostedRollout& edge) {
    CHECK_FALSE((IsSteep(path.front()) || IsSteep(path.back())));
    longest = std::max(longest, path.size());
    return edge;
  };
  CHECK(Search().solved == (steep_columns <= 3));
  if (steep_columns <= 3) CHECK(longest == steep_columns + 2U);
}

TEST_CASE_METHOD(Toy, "a failure steers the lattice away, and is passed on to the seed paths") {
  options.reuse = GENERATE(true, false);
  opening = 0;
  setbacks = {{.pose = Values({3, 3}), .to_goal = true}};
  REQUIRE(Search().solved);
  CHECK(cost == 8);  // The straight way, through (3, 3), costs 6.
  CHECK(avoided == std::vector<Cell>{{3, 3}});
  CHECK(reused == (options.reuse ? 1 : 0));
}

TEST_CASE_METHOD(Toy, "with no lattice, a seed path that fails is not searched round") {
  options.seeding = true;
  options.lattice = GENERATE(true, false);
  seeds = {{Values({0, 3}), Values({3, 3}), Values({6, 3})}};
  rejections = 1;
  CHECK(Search().solved == options.lattice);
  CHECK(expanded.empty() != options.lattice);
}

TEST_CASE_METHOD(Toy, "of several goals, the search ends at one that it can reach") {
  opening = 7;
  goals = {Values({4, 3}), Values({0, 6})};
  const SearchResult result = Search();
  REQUIRE(result.solved);
  CHECK(result.chain.back().position == goals[1]);
}

TEST_CASE_METHOD(Toy, "the search goes on after verification rejects a plan") {
  rejections = 2;
  CHECK(Search().solved);
  CHECK(counts.rejected_plans == 2);
}

TEST_CASE_METHOD(Toy, "with no way through, each cell is revisited once and the nearest is told") {
  opening = 7;
  const SearchResult result = Search();
  CHECK_FALSE(result.solved);
  CHECK(result.chain.back().position == Values({2, 3}));
  CHECK(counts.best_goal_distance == 4);
  const std::multiset<Cell> visits(expanded.begin(), expanded.end());
  for (const Cell& cell : visits) CHECK(visits.count(cell) <= 2);
  CHECK(std::set(visits.begin(), visits.end()).size() == 21);
  CHECK(visits.size() > 21);
}

TEST_CASE_METHOD(Toy, "at its memory cap the search ends, or with seeding starts afresh") {
  options.seeding = GENERATE(true, false);
  options.memory = 10'000;
  CHECK_FALSE(Search().solved);
  CHECK(counts.open_size < 30);
  CHECK((std::count(expanded.begin(), expanded.end(), Cell{0, 3}) > 2) == options.seeding);
}

}  // namespace insat::test
