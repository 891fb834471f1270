#pragma once

#include "core/optimize/workbench.h"
#include "core/spline/spline_optimizer.h"

namespace insat {

struct Reference {
  Spline spline;
  double cost = 0;
  double load = 0;
  double depth = 0;
  Eigen::VectorXd harshness;
};

inline std::optional<Reference> ShapePath(const Workbench& bench, Spline spline) {
  const auto found = OptimizeSpline(bench, bench.settings().shooting.spline, std::move(spline));
  if (found.caught) return std::nullopt;
  return Reference{found.spline, found.cost, found.load(), found.depth(), found.contact_overspeed};
}

inline Eigen::VectorXd FeedForward(const Workbench& bench, Simulator& simulator,
                                   const Spline& spline, double time) {
  return FeedForward(simulator, bench.rules, bench.settings().shooting.spline, spline, time);
}

}  // namespace insat
