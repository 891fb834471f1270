#include "clients/cli/identify/resting_pose.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/dynamics/bounded_least_squares.h"

namespace insat::identify {
namespace {

constexpr double kRestingGap = 0.001;  // m. A pose that is this near to a support rests on it.
constexpr double kFollowRange = 0.06;  // m: more than any support is moved by.
constexpr int kFollowSteps = 3;        // Over millimetres, the gaps are all but linear.
constexpr double kGapWeight = 1e6;     // (rad/m)²: the gaps come before a short move.
constexpr double kMaxFollowStep =
    0.05;  // rad. A contact with a shorter lever is not worth chasing.

// By obstacle and link.
using NearestContacts = std::map<std::pair<int, int>, Contact>;

NearestContacts FindNearest(Cell& cell, const Eigen::VectorXd& position) {
  NearestContacts nearest;
  for (const Touch& touch : cell.FindTouches(position, kFollowRange)) {
    Contact& best = nearest.try_emplace({touch.obstacle, touch.link}, touch.contact).first->second;
    if (touch.contact.distance < best.distance) best = touch.contact;
  }
  return nearest;
}

// The least move that takes the gaps that rested back to what they were, and keeps the rest open.
Eigen::VectorXd StepTowards(const NearestContacts& before, const NearestContacts& now,
                            Eigen::Index joints) {
  BoundedLeastSquares problem;
  Eigen::MatrixXd gradients(now.size(), joints);
  Eigen::Index row = 0;
  for (const auto& [key, contact] : now) {
    const double gap = before.contains(key) ? before.at(key).distance : kFollowRange;
    problem.AddRow({.offset = contact.distance,
                    .lower = std::min(gap, kRestingGap),
                    .upper = gap < kRestingGap ? gap : BoundedLeastSquares::kNoBound});
    gradients.row(row++) = contact.Gradient();
  }
  for (Eigen::Index joint = 0; joint < joints; ++joint) {
    problem.AddVariable({.lower = -kMaxFollowStep, .upper = kMaxFollowStep}) = gradients.col(joint);
  }
  problem.Solve(kGapWeight);  // If it fails, the step is zero.
  return problem.x();
}

}  // namespace

Eigen::VectorXd FollowSupports(Cell& described, Cell& corrected, const Eigen::VectorXd& position) {
  const NearestContacts before = FindNearest(described, position);
  Eigen::VectorXd moved = position;
  for (int step = 0; step < kFollowSteps; ++step) {
    const NearestContacts now = FindNearest(corrected, moved);
    if (now.empty()) break;
    moved += StepTowards(before, now, position.size());
  }
  return moved;
}

}  // namespace insat::identify
