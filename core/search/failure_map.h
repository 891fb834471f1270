#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <deque>

#include "core/dynamics/planning_data.h"

namespace insat {

// The places in the workspace where the arm's far end was when an optimisation failed. Seed paths
// keep away from them. A place may yet be the only way through, so they can be forgotten.
class FailureMap {
 public:
  // `radius` is in m.
  explicit FailureMap(double radius) : radius_(radius) {}

  // Each of these is of the arm's present pose.
  void Add(const PlanningData& arm) { places_.push_back(arm.FarEnd()); }
  bool Bars(const PlanningData& arm) const {
    return std::ranges::any_of(places_, [&](const Eigen::Vector3d& place) {
      return (place - arm.FarEnd()).norm() < radius_;
    });
  }
  // Forgets the places that are within twice the radius, so that there is a way in and out.
  void Clear(const PlanningData& arm) {
    std::erase_if(places_, [&](const Eigen::Vector3d& place) {
      return (place - arm.FarEnd()).norm() < 2 * radius_;
    });
  }

  void ForgetOldest() {
    if (!places_.empty()) places_.pop_front();
  }

 private:
  double radius_;
  std::deque<Eigen::Vector3d> places_;
};

}  // namespace insat
