#include "core/search/lazy_insat.h"

#include <algorithm>
#include <utility>

namespace insat {
namespace {

constexpr std::size_t kNodeOverhead = 256;  // Bytes: its entries in OPEN and among the cells.

}  // namespace

LazyInsat::LazyInsat(Graph& graph, TrajectoryOptimizer& optimizer, Executor& executor,
                     const SearchOptions& options, SearchCounts& counts, PhaseObserver observer)
    : graph_(graph),
      optimizer_(optimizer),
      executor_(executor),
      options_(options),
      counts_(counts),
      observer_(std::move(observer)) {}

SearchResult LazyInsat::Run(const Eigen::VectorXd& start, const std::vector<Eigen::VectorXd>& goals,
                            const StopCondition& stop) {
  start_ = start;
  goals_ = ends_ = goals;
  charged_work_ = optimizer_.work();
  seed_rounds_ = options_.first_seed_round;
  Restart();
  charged_distance_ = nearest_distance_;
  while (!stop()) {
    if (bytes_ > options_.memory) {
      if (!options_.seeding) break;
      Restart();
    }
    if (NeedsSeed()) {
      SeedOpenList();
      continue;
    }
    Node* node = Pop();
    if (node == nullptr) {
      if (options_.seeding) continue;
      break;
    }
    const bool ends_seed = node->is_goal && node->origin == NodeOrigin::kSeed;
    if (Visit(*node)) return {true, Chain(*node)};
    Charge(ends_seed);
  }
  return {false, nearest_};
}

// Returns whether `node` ends a verified plan.
bool LazyInsat::Visit(Node& node) {
  if (!node.whole && node.passing == 0) {
    if (!EvaluateFromStart(node)) return false;
    if (!open_.empty() && open_.top().key < Key(node)) {
      ++counts_.reinsertions;
      Push(node);
      return false;
    }
  }
  if (node.is_goal) return Finish(node);
  if (options_.lattice) Expand(node);
  return false;
}

// Puts the work since the last charge down to the seed paths, or else to the lattice.
void LazyInsat::Charge(bool to_seeds) {
  const std::int64_t work = optimizer_.work() - charged_work_;
  charged_work_ += work;
  const bool gained = nearest_distance_ < options_.gain_share * charged_distance_;
  if (gained) charged_distance_ = nearest_distance_;
  if (to_seeds) {
    share_.CountSeedWork(work, gained);
  } else {
    share_.CountLatticeWork(work, gained);
  }
}

// Forgets the graph. Later seed paths still differ from earlier ones.
void LazyInsat::Restart() {
  open_ = {};
  cells_.clear();
  regions_.clear();
  nodes_.clear();
  bytes_ = 0;
  Node& start =
      Store({.pose = start_, .origin = NodeOrigin::kStart, .whole = CostedRollout{.end = start_}});
  Adopt(start);
  Push(start);
}

bool LazyInsat::NeedsSeed() const {
  if (!options_.seeding) return false;
  if (open_.empty()) return true;
  if (open_.top().node->is_goal) return false;
  return !options_.lattice || !share_.IsLatticesTurn();
}

void LazyInsat::SeedOpenList() {
  Enter(Phase::kSeeding);
  if (seed_rounds_ > options_.first_seed_round) optimizer_.TakeMoreCare();
  const std::vector<Path> paths =
      graph_.SeedPaths(start_, goals_[seed_rounds_ % goals_.size()], seed_rounds_);
  ++seed_rounds_;
  if (!paths.empty()) seeds_.clear();
  for (const Path& path : paths) AddSeedNodes(path);
  Charge(/*to_seeds=*/true);
}

// A few poses of a seed path enter OPEN with a cost but no trajectory. The rest are their routes.
void LazyInsat::AddSeedNodes(const Path& path) {
  ++counts_.seed_paths;
  const auto is_end = [&](const Eigen::VectorXd& goal) { return (goal - path.back()).isZero(); };
  if (std::ranges::none_of(ends_, is_end)) ends_.push_back(path.back());
  const std::size_t stride = path.size() / options_.max_seed_nodes + 1;
  Path& between = seeds_.emplace_back();
  const Node* parent = &nodes_.front();
  Path route;
  double g = 0;
  for (std::size_t i = 1; i < path.size(); ++i) {
    g += graph_.Distance(path[i - 1], path[i]);
    const bool is_goal = i + 1 == path.size();
    if (!is_goal && (i % stride != 0 || !options_.lattice)) {
      route.push_back(path[i]);
      continue;
    }
    Node& node = Store({.pose = path[i],
                        .origin = NodeOrigin::kSeed,
                        .is_goal = is_goal,
                        .parent = parent,
                        .route = std::exchange(route, {}),
                        .g = g});
    if (!is_goal) between.push_back(path[i]);
    if (options_.lazy || EvaluateFromStart(node)) Push(node);
    parent = &node;
  }
}

// Returns null if OPEN is empty.
LazyInsat::Node* LazyInsat::Pop() {
  while (!open_.empty()) {
    const Entry top = open_.top();
    open_.pop();
    if (top.node->superseded) continue;
    const Priority key = Key(*top.node);
    if (key <= top.key) return top.node;
    open_.push({key, top.order, top.node});  // Its region has grown more crowded.
  }
  return nullptr;
}

// Replaces a node's lazy cost with the true one. Returns false if it has no trajectory.
bool LazyInsat::EvaluateFromStart(Node& node) {
  Enter(Phase::kOptimizing);
  if (options_.lazy) --counts_.deferred_optimizations;
  CellRecord& cell = cells_[CellKey(node.pose, node.passing)];
  Tally tally;
  if (!node.edge) GenerateTrajectory(node, tally);
  if (node.edge) OptimizeWhole(node, tally);
  Count(tally);
  Learn();
  if (!node.whole || !node.whole->arrived) {
    if (cell.open == &node) cell.open = nullptr;
    ++cell.visits;
  }
  if (node.whole) Adopt(node);
  return node.whole.has_value();
}

bool LazyInsat::Finish(const Node& node) {
  Enter(Phase::kVerifying);
  if (VerifyOrRepair(optimizer_, *node.whole)) return true;
  ++counts_.rejected_plans;
  return false;
}

void LazyInsat::Expand(Node& node) {
  Enter(Phase::kSearching);
  ++counts_.expansions;
  optimizer_.TakeMoreCare();
  CellRecord& closed = cells_[CellKey(node.pose, node.passing)];
  if (closed.open == &node) closed.open = nullptr;
  ++closed.visits;
  ++*node.crowd;

  std::vector<Node> successors = Successors(node);
  if (!options_.lazy || !options_.defer_edges) EvaluateEarly(successors);
  for (Node& successor : successors) {
    if (successor.whole) Adopt(successor);
    if (successor.is_goal) {
      Push(Store(std::move(successor)));
      continue;
    }
    CellRecord& cell = cells_[CellKey(successor.pose, successor.passing)];
    if (cell.open != nullptr) {
      if (cell.open->whole || cell.open->g <= successor.g) continue;
      cell.open->superseded = true;
    }
    cell.open = &Store(std::move(successor));
    Push(*cell.open);
  }
}

// The lattice's successors, and the last pose of each seed path that can be seen from here.
std::vector<LazyInsat::Node> LazyInsat::Successors(const Node& node) {
  std::vector<Node> successors;
  const auto add = [&](const Eigen::VectorXd& pose, NodeOrigin origin, bool is_goal,
                       Path route = {}, int passing = 0) {
    const auto cell = cells_.find(CellKey(pose, passing));
    if (!is_goal && cell != cells_.end() && cell->second.visits >= options_.max_visits) return;
    successors.push_back({.pose = pose,
                          .origin = origin,
                          .is_goal = is_goal,
                          .parent = &node,
                          .route = std::move(route),
                          .g = node.g + graph_.Distance(node.pose, pose),
                          .passing = passing});
  };
  for (const auto& pose : graph_.Successors(node.pose)) add(pose, NodeOrigin::kLattice, false);
  if (node.passing < options_.max_passing_nodes) {
    for (const auto& pose : graph_.PassingSuccessors(node.pose)) {
      add(pose, NodeOrigin::kLattice, false, {}, node.passing + 1);
    }
  }
  const Eigen::VectorXd& goal = NearestGoal(node.pose);
  if (auto route = graph_.Route(node.pose, goal)) {
    add(goal, NodeOrigin::kLattice, true, std::move(*route));
    return successors;
  }
  for (const Path& path : seeds_) {
    for (auto pose = path.rbegin(); pose != path.rend(); ++pose) {
      auto route = graph_.Route(node.pose, *pose);
      if (!route) continue;
      add(*pose, NodeOrigin::kSeed, false, std::move(*route));
      break;
    }
  }
  return successors;
}

// Runs, in parallel, the optimisations that are not put off, and drops the nodes that they fail.
void LazyInsat::EvaluateEarly(std::vector<Node>& nodes) {
  Enter(Phase::kOptimizing);
  std::vector<Tally> tallies(nodes.size());
  executor_.ParallelFor(static_cast<int>(nodes.size()), [&](int i) {
    if (nodes[i].passing > 0) return;
    GenerateTrajectory(nodes[i], tallies[i]);
    if (nodes[i].edge && !options_.lazy) OptimizeWhole(nodes[i], tallies[i]);
  });
  for (const Tally& tally : tallies) Count(tally);
  Learn();
  std::erase_if(nodes,
                [](const Node& node) { return !node.edge && !node.whole && node.passing == 0; });
}

// The paper's Algorithm 2: an edge from the nearest ancestor that can reach the node.
void LazyInsat::GenerateTrajectory(Node& node, Tally& tally) const {
  Path path = {node.pose};
  for (const Node* link = &node; link->parent != nullptr && tally.edges < options_.max_ancestors;
       link = link->parent) {
    const Node* ancestor = link->parent;
    path.insert(path.begin(), link->route.begin(), link->route.end());
    path.insert(path.begin(), ancestor->pose);
    if (!ancestor->whole) continue;
    ++tally.edges;
    std::optional<CostedRollout> edge = optimizer_.Connect(*ancestor->whole, path, node.is_goal);
    if (!edge || (!edge->arrived && (node.edge || !options_.reuse))) continue;
    node.ancestor = ancestor;
    node.g = ancestor->g + edge->cost;
    node.edge = std::move(edge);
    if (node.edge->arrived) return;
  }
}

void LazyInsat::OptimizeWhole(Node& node, Tally& tally) const {
  ++tally.wholes;
  node.whole = optimizer_.Refine(*node.ancestor->whole, *node.edge, node.is_goal);
  node.g = node.whole->cost;
  node.edge.reset();
}

void LazyInsat::Count(const Tally& tally) {
  counts_.edge_optimizations += tally.edges;
  counts_.whole_optimizations += tally.wholes;
}

// Steers the seed paths and the lattice by the optimisations that have just failed.
void LazyInsat::Learn() {
  for (const Setback& setback : optimizer_.TakeSetbacks()) {
    ++regions_[graph_.RegionOf(setback.pose)];
    if (!setback.to_goal) continue;
    graph_.Avoid(setback);
    if (options_.reuse) graph_.Reuse(setback);
  }
}

// Takes note of a node's new trajectory. A near miss becomes a node where it ends.
void LazyInsat::Adopt(Node& node) {
  bytes_ += node.whole->bytes;
  if (!node.whole->arrived) {
    ++counts_.reused_optimizations;
    node.pose = node.whole->end;
    node.origin = NodeOrigin::kReuse;
    node.is_goal = false;
    node.parent = node.ancestor;
    node.route.clear();
    node.crowd = &regions_[graph_.RegionOf(node.pose)];
  }
  const double distance =
      (node.whole->end - (node.is_goal ? node.pose : NearestGoal(node.pose))).norm();
  if (nearest_.empty() || distance < nearest_distance_) {
    const bool first = counts_.whole_optimizations == 0;
    counts_.best_goal_distance = first ? distance : std::min(counts_.best_goal_distance, distance);
    nearest_distance_ = distance;
    nearest_ = Chain(node);
  }
}

// A pose that is passed at speed is another state than one near it that rests on a support.
std::pair<Cell, bool> LazyInsat::CellKey(const Eigen::VectorXd& pose, int passing) const {
  return {graph_.CellOf(pose), passing > 0};
}

LazyInsat::Node& LazyInsat::Store(Node node) {
  bytes_ += sizeof(Node) + kNodeOverhead +
            (2 + node.route.size()) * sizeof(double) * node.pose.size() +
            (node.edge ? node.edge->bytes : 0);
  node.crowd = &regions_[graph_.RegionOf(node.pose)];
  return nodes_.emplace_back(std::move(node));
}

void LazyInsat::Push(Node& node) {
  if (!node.whole && node.passing == 0) ++counts_.deferred_optimizations;
  open_.push({Key(node), pushes_++, &node});
}

// The first valid plan ends the search, so a node at the goal goes before all others, and one that
// has its trajectory before the rest of those.
LazyInsat::Priority LazyInsat::Key(const Node& node) const {
  if (node.is_goal) return {node.whole ? 0 : 1, node.g};
  return {2, node.g +
                 options_.heuristic_weight * graph_.Distance(node.pose, NearestGoal(node.pose)) +
                 options_.crowding_delay * *node.crowd};
}

const Eigen::VectorXd& LazyInsat::NearestGoal(const Eigen::VectorXd& pose) const {
  return *std::min_element(ends_.begin(), ends_.end(), [&](const auto& a, const auto& b) {
    return graph_.Distance(pose, a) < graph_.Distance(pose, b);
  });
}

void LazyInsat::Enter(Phase phase) {
  counts_.open_size = static_cast<std::int64_t>(open_.size());
  if (observer_) observer_(phase);
}

std::vector<ChainNode> LazyInsat::Chain(const Node& node) {
  std::vector<ChainNode> chain;
  for (const Node* link = &node; link != nullptr; link = link->parent) {
    chain.push_back({link->pose, link->origin});
  }
  std::reverse(chain.begin(), chain.end());
  return chain;
}

}  // namespace insat
