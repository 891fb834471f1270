#include "core/dynamics/bounded_least_squares.h"

#include <mujoco/mujoco.h>

#include <algorithm>
#include <cmath>

namespace insat {
namespace {

// A variable stays on its bound unless leaving would lower the cost by this much, and by more than
// rounding could explain.
constexpr double kMinRelease = 1e-16;
constexpr double kSlopeRounding = 1e-11;

}  // namespace

void BoundedLeastSquares::Clear() {
  rows_.clear();
  variables_.clear();
  columns_.clear();
}

Eigen::Map<Eigen::VectorXd> BoundedLeastSquares::AddVariable(const Variable& variable) {
  variables_.push_back(variable);
  columns_.resize(columns_.size() + rows_.size());
  return {columns_.data() + columns_.size() - rows_.size(), std::ssize(rows_)};
}

void BoundedLeastSquares::Start() {
  x_.assign(variables_.size(), 0);
  t_.clear();
  row_sides_.clear();
  variable_sides_.clear();
  for (const Row& row : rows_) {
    t_.push_back(row.offset);
    row_sides_.push_back(row.offset > row.upper   ? Side::kUpper
                         : row.offset < row.lower ? Side::kLower
                                                  : Side::kInside);
  }
  for (const Variable& variable : variables_) {
    variable_sides_.push_back(variable.lower == 0   ? Side::kLower
                              : variable.upper == 0 ? Side::kUpper
                                                    : Side::kInside);
  }
}

void BoundedLeastSquares::WeighRows() {
  row_curvatures_.resize(rows_.size());
  row_slopes_.resize(rows_.size());
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    row_curvatures_[r] = rows_[r].weight;
    row_slopes_[r] = rows_[r].weight * t_[r];
    if (row_sides_[r] == Side::kInside) continue;
    const double end = row_sides_[r] == Side::kUpper ? rows_[r].upper : rows_[r].lower;
    row_curvatures_[r] += excess_weight_;
    row_slopes_[r] += excess_weight_ * (t_[r] - end);
  }
}

double BoundedLeastSquares::Slope(std::ptrdiff_t variable) const {
  double slope = variables_[variable].weight * x_[variable];
  const double* entries = column(variable).data();
  for (std::size_t r = 0; r < rows_.size(); ++r) slope += entries[r] * row_slopes_[r];
  return slope;
}

// Newton's step for the free variables, were no row or variable to change sides.
bool BoundedLeastSquares::FindStep() {
  free_.clear();
  for (int i = 0; i < std::ssize(variables_); ++i) {
    if (variable_sides_[i] == Side::kInside) free_.push_back(i);
  }
  const auto size = static_cast<int>(free_.size());
  step_.resize(size);
  hessian_.resize(free_.size() * size);
  row_step_.assign(rows_.size(), 0);
  if (size == 0) return true;
  WeighRows();
  for (int i = 0; i < size; ++i) {
    step_[i] = -Slope(free_[i]);
    const double* own = column(free_[i]).data();
    for (int j = 0; j <= i; ++j) {
      const double* other = column(free_[j]).data();
      double sum = i == j ? variables_[free_[i]].weight : 0;
      for (std::size_t r = 0; r < rows_.size(); ++r) sum += own[r] * row_curvatures_[r] * other[r];
      hessian_[i * size + j] = sum;
    }
  }
  if (mju_cholFactor(hessian_.data(), size, mjMINVAL) < size) return false;
  mju_cholSolve(step_.data(), hessian_.data(), step_.data(), size);
  for (int i = 0; i < size; ++i) {
    const double* entries = column(free_[i]).data();
    for (std::size_t r = 0; r < rows_.size(); ++r) row_step_[r] += step_[i] * entries[r];
  }
  return std::ranges::all_of(step_, [](double step) { return std::isfinite(step); });
}

// Goes as far as the first bound or range. Returns whether that was the whole way.
bool BoundedLeastSquares::TakeStep() {
  const auto for_each_limit = [&](const auto& visit) {
    const auto reach = [&](double value, double step, double lower, double upper, Side& side) {
      if (step != 0) visit(((step > 0 ? upper : lower) - value) / step, step, side);
    };
    for (std::size_t i = 0; i < free_.size(); ++i) {
      const Variable& variable = variables_[free_[i]];
      reach(x_[free_[i]], step_[i], variable.lower, variable.upper, variable_sides_[free_[i]]);
    }
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      if (row_sides_[r] != Side::kInside) continue;
      reach(t_[r], row_step_[r], rows_[r].lower, rows_[r].upper, row_sides_[r]);
    }
  };
  double share = 1;
  for_each_limit([&](double room, double, Side&) { share = std::clamp(room, 0.0, share); });
  if (share < 1) {
    for_each_limit([&](double room, double step, Side& side) {
      if (room <= share) side = step > 0 ? Side::kUpper : Side::kLower;
    });
  }
  for (std::size_t i = 0; i < free_.size(); ++i) {
    const Variable& variable = variables_[free_[i]];
    x_[free_[i]] = std::clamp(x_[free_[i]] + share * step_[i], variable.lower, variable.upper);
  }
  for (std::size_t r = 0; r < rows_.size(); ++r) t_[r] += share * row_step_[r];
  return share == 1;
}

// Lets go of the rows that are inside their ranges or else of the variable, or `all` of those, that
// would gain by leaving a bound. Returns false if there is none: the solution has been found.
bool BoundedLeastSquares::Release(bool all) {
  bool released = false;
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const double rounding = kSlopeRounding * std::abs(t_[r]);
    if ((row_sides_[r] == Side::kUpper && t_[r] < rows_[r].upper - rounding) ||
        (row_sides_[r] == Side::kLower && t_[r] > rows_[r].lower + rounding)) {
      row_sides_[r] = Side::kInside;
      released = true;
    }
  }
  if (released) return true;
  WeighRows();
  double most = kMinRelease;
  Side* best = nullptr;
  for (std::ptrdiff_t i = 0; i < std::ssize(variables_); ++i) {
    const double slope = Slope(i) * static_cast<int>(variable_sides_[i]);
    if (slope <= 0 || variables_[i].lower == variables_[i].upper) continue;
    const double* entries = column(i).data();
    double curvature = variables_[i].weight;
    double rounding = 0;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      curvature += entries[r] * row_curvatures_[r] * entries[r];
      rounding += kSlopeRounding * std::abs(entries[r] * row_slopes_[r]);
    }
    const double gain = slope * slope / curvature;
    if (slope <= rounding || gain <= most) continue;
    best = &variable_sides_[i];
    if (all) {
      *best = Side::kInside;
    } else {
      most = gain;
    }
  }
  if (best != nullptr) *best = Side::kInside;
  return best != nullptr;
}

bool BoundedLeastSquares::Solve(double excess_weight) {
  excess_weight_ = excess_weight;
  Start();
  if (variables_.empty()) return true;
  const std::size_t max_steps = 20 + 5 * (rows_.size() + variables_.size());
  for (std::size_t step = 0; step < max_steps && FindStep(); ++step) {
    // Few variables leave their bounds as a rule. Where many do, one at a time would be slow.
    if (!TakeStep() || Release(free_.size() > rows_.size())) continue;
    if (std::isfinite(t().squaredNorm())) return true;
    break;
  }
  Start();
  return false;
}

}  // namespace insat
