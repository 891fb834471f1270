#pragma once

#include "core/optimize/rollout.h"
#include "core/optimize/timing.h"
#include "core/optimize/workbench.h"
#include "core/shooting/edge_optimization.h"

namespace insat {

struct Attempt {
  Rollout rollout;
  bool arrived = false;
};

inline std::optional<Attempt> OptimizeEdge(const Workbench& bench, const Path& path,
                                           const Eigen::VectorXd& velocity,
                                           const std::optional<Eigen::VectorXd>& torque,
                                           double tolerance) {
  const auto edge =
      OptimizeEdge(bench, bench.settings().shooting, path, velocity, torque, tolerance).rollout;
  if (!edge) return std::nullopt;
  return Attempt{*edge, edge->arrived};
}

inline Attempt OptimizeWhole(const Workbench& bench, Attempt guess, double tolerance,
                             int iterations) {
  guess.rollout.arrived = guess.arrived;
  const Rollout whole =
      OptimizeWhole(bench, bench.settings().shooting, guess.rollout, tolerance, iterations);
  return {whole, whole.arrived};
}

}  // namespace insat
