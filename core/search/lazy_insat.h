#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <queue>
#include <utility>
#include <vector>

#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/search/graph.h"
#include "core/search/search_report.h"
#include "core/search/trajectory_optimizer.h"
#include "core/search/work_share.h"

namespace insat {

struct SearchOptions {
  bool lazy = true;         // Put off the whole-trajectory optimisation until a pop.
  bool defer_edges = true;  // If lazy, put off the incremental optimisation as well.
  bool reuse = true;
  bool seeding = true;
  int first_seed_round = 0;  // Later rounds stray further, and aim at other goals.
  double heuristic_weight = 6;
  std::size_t memory = std::size_t{128} << 20;  // Bytes of nodes and trajectories.

  // Copying closed nodes makes the graph infinite, so a cell is closed this often at most.
  int max_visits = 2;
  int max_ancestors = 2;  // Tried for each edge.
  // s, added to a key for each expansion so far in the node's region. Without it the search fills a
  // dead end with every pose of the wrist and elbow before it backs out.
  double crowding_delay = 15;
  // A seed path is more likely to lead to a plan than the nodes round a failed one, so at first
  // those get this much work for each unit spent on seeds, and none until this much has been.
  double graph_work_share = 0.1;
  std::int64_t seed_head_start = 200'000;
  // Of the nearest approach to the goal. To cut it to this share is to gain ground.
  double gain_share = 0.8;
  bool lattice = true;              // Off, no node is expanded.
  int max_passing_nodes = 3;        // In a row.
  std::size_t max_seed_nodes = 12;  // For each seed path.
};

// The paper's Algorithm 3: weighted A* over poses, each lifted to a trajectory from the start.
class LazyInsat {
 public:
  // Adds its work to `counts`.
  LazyInsat(Graph& graph, TrajectoryOptimizer& optimizer, Executor& executor,
            const SearchOptions& options, SearchCounts& counts, PhaseObserver observer);

  // Searches until a motion to a goal passes verification, nothing is left to try, or `stop`.
  // Call it once.
  SearchResult Run(const Eigen::VectorXd& start, const std::vector<Eigen::VectorXd>& goals,
                   const StopCondition& stop);

 private:
  struct Node {
    Eigen::VectorXd pose;
    NodeOrigin origin = NodeOrigin::kLattice;
    bool is_goal = false;
    const Node* parent = nullptr;
    Path route;  // The poses between its parent and it.
    double g = 0;
    int* crowd = nullptr;            // Its region's count of expansions.
    const Node* ancestor = nullptr;  // Where `edge` starts.
    std::optional<CostedRollout> edge;
    std::optional<CostedRollout> whole;  // From the start. Until it is known, `g` is a lazy cost.
    bool superseded = false;
    // If it is passed at speed: how many such nodes it ends a row of. It never has a trajectory of
    // its own, since the edge to the next node that can be held goes through it.
    int passing = 0;
  };
  using Priority = std::pair<int, double>;  // A rank, then the paper's key.
  struct Entry {
    Priority key;
    std::int64_t order;
    Node* node;
    bool operator<(const Entry& other) const {  // Makes the least key the top.
      return key != other.key ? key > other.key : order > other.order;
    }
  };
  struct CellRecord {
    Node* open = nullptr;
    int visits = 0;
  };
  // What the optimisations of one node have added to the counts.
  struct Tally {
    int edges = 0;
    int wholes = 0;
  };

  void Restart();
  bool NeedsSeed() const;
  void SeedOpenList();
  void AddSeedNodes(const Path& path);
  Node* Pop();
  bool Visit(Node& node);
  void Charge(bool to_seeds);
  bool EvaluateFromStart(Node& node);
  bool Finish(const Node& node);
  void Expand(Node& node);

  std::vector<Node> Successors(const Node& node);
  void EvaluateEarly(std::vector<Node>& nodes);
  void GenerateTrajectory(Node& node, Tally& tally) const;
  void OptimizeWhole(Node& node, Tally& tally) const;
  void Count(const Tally& tally);
  void Learn();
  void Adopt(Node& node);
  std::pair<Cell, bool> CellKey(const Eigen::VectorXd& pose, int passing) const;
  Node& Store(Node node);
  void Push(Node& node);
  Priority Key(const Node& node) const;
  const Eigen::VectorXd& NearestGoal(const Eigen::VectorXd& pose) const;
  void Enter(Phase phase);
  static std::vector<ChainNode> Chain(const Node& node);

  Graph& graph_;
  TrajectoryOptimizer& optimizer_;
  Executor& executor_;
  SearchOptions options_;
  SearchCounts& counts_;
  PhaseObserver observer_;

  Eigen::VectorXd start_;
  std::vector<Eigen::VectorXd> goals_;
  std::vector<Eigen::VectorXd> ends_;  // Those, and the seed paths' that are whole turns from them.
  std::deque<Node> nodes_;             // The start is first.
  std::priority_queue<Entry> open_;
  std::map<std::pair<Cell, bool>, CellRecord> cells_;
  std::map<Cell, int> regions_;
  std::vector<Path> seeds_;  // Of the latest that were found, the nodes between their ends.
  std::size_t bytes_ = 0;
  std::int64_t pushes_ = 0;
  int seed_rounds_ = 0;
  WorkShare share_{options_.graph_work_share, options_.seed_head_start};
  std::int64_t charged_work_ = 0;  // The optimizer's count at the last charge,
  double charged_distance_ = 0;    // and the nearest approach then.
  std::vector<ChainNode> nearest_;
  double nearest_distance_ = 0;
};

}  // namespace insat
