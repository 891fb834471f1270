#pragma once

#include <Eigen/Core>
#include <limits>
#include <span>
#include <vector>

namespace insat {

// A small problem that is always feasible. With t = offset + A x, it minimises
//
//   Σ weight_i x_i² + Σ weight_r t_r² + excess_weight Σ (t_r's excess over its range)²
//
// for x within its own bounds, by Stark and Parker's active-set method (BVLS). The object keeps its
// storage from one problem to the next, which is why it is several times as quick as mju_QP.
class BoundedLeastSquares {
 public:
  static constexpr double kNoBound = std::numeric_limits<double>::infinity();

  struct Row {
    double offset = 0;
    double weight = 0;
    double lower = -kNoBound;
    double upper = kNoBound;
  };
  struct Variable {
    double weight = 1;        // Positive.
    double lower = 0;         // At most 0,
    double upper = kNoBound;  // and at least 0.
  };

  // Begins a problem with no rows and no variables.
  void Clear();
  // All of the rows come before any variable.
  void AddRow(const Row& row) { rows_.push_back(row); }
  const Row& row(std::ptrdiff_t index) const { return rows_[index]; }
  // Returns its column of A, which is zero, and is valid until the next is added.
  Eigen::Map<Eigen::VectorXd> AddVariable(const Variable& variable);
  Eigen::Map<const Eigen::VectorXd> column(std::ptrdiff_t variable) const {
    return {&columns_[variable * rows_.size()], std::ssize(rows_)};
  }

  // Returns false if the numbers are too ill-conditioned. The answer is then x = 0.
  bool Solve(double excess_weight);

  Eigen::Map<const Eigen::VectorXd> x() const { return {x_.data(), std::ssize(x_)}; }
  Eigen::Map<const Eigen::VectorXd> t() const { return {t_.data(), std::ssize(t_)}; }

 private:
  enum class Side : signed char { kLower = -1, kInside = 0, kUpper = 1 };

  void Start();
  void WeighRows();
  double Slope(std::ptrdiff_t variable) const;
  bool FindStep();
  bool TakeStep();
  bool Release(bool all);

  std::vector<Row> rows_;
  std::vector<Variable> variables_;
  std::vector<double> columns_;
  double excess_weight_ = 0;

  std::vector<double> x_;
  std::vector<double> t_;
  std::vector<Side> row_sides_;       // Which end of its range each row is drawn to, if either.
  std::vector<Side> variable_sides_;  // Which bound each variable is held at, if either.
  std::vector<double> row_curvatures_;
  std::vector<double> row_slopes_;
  std::vector<int> free_;
  std::vector<double> hessian_;
  std::vector<double> step_;      // Of the free variables,
  std::vector<double> row_step_;  // and of the rows.
};

}  // namespace insat
