// The paper's contact-free baseline: RRT-Connect, then direct collocation. Nothing bears any load,
// so it minimises effort and cannot keep to the torque limits. Prints its RMS torques as JSON, and
// exits 1 if it finds no motion that meets its constraints.

#include <fmt/format.h>

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <cstdio>
#include <limits>

#include "clients/cpp/load_task.h"
#include "core/scene/compile.h"
#include "core/search/seed_path.h"
#include "core/spline/timing.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Ipopt::Index;
using Ipopt::Number;

constexpr int kKnots = 50;
constexpr double kSensing = 0.2;      // m: gaps count up to here.
constexpr double kRestDepth = 0.001;  // m: the two ends rest this deep on their supports at most.
constexpr double kSmoothing = 1e-3;   // The cost of a squared rad/s², against a torque limit's.
constexpr double kCurvature = 1;  // Stands in for that of the gaps, which the Hessian leaves out.
constexpr double kMaxViolation = 1e-3;
constexpr double kStep = 1e-6;  // For finite differences.
constexpr double kNoBound = 1e20;

// The variables are each knot's positions, velocities and accelerations. Each knot's constraints
// are the trapezoidal rule up to it, and a gap for each pair.
class Collocation : public Ipopt::TNLP {
 public:
  Collocation(PlanningData& arm, const Spline& guess)
      : arm_(arm),
        model_(arm.model()),
        n_(model_.joint_count()),
        rows_(2 * n_ + static_cast<Index>(model_.contact_pairs().pairs.size())),
        interval_(guess.duration / (kKnots - 1)),
        knots_(3 * n_, kKnots) {
    for (int k = 0; k < kKnots; ++k) knots_.col(k) = guess.At(k * interval_).reshaped();
  }

  double violation() const { return violation_; }

  VectorXd RmsTorque() {
    VectorXd sum = VectorXd::Zero(n_);
    for (int k = 0; k < kKnots; ++k) sum += Effort(knots_.col(k)).head(n_).cwiseAbs2();
    return (sum / kKnots).cwiseSqrt().cwiseProduct(model_.limits().torque);
  }

  bool get_nlp_info(Index& variables, Index& constraints, Index& jacobian_entries,
                    Index& hessian_entries, IndexStyleEnum& style) override {
    variables = 3 * n_ * kKnots;
    constraints = rows_ * (kKnots - 1);
    jacobian_entries = (kKnots - 1) * (8 * n_ + (rows_ - 2 * n_) * n_);
    hessian_entries = kKnots * 3 * n_ * (3 * n_ + 1) / 2;
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index /*variables*/, Number* x_lower, Number* x_upper, Index /*constraints*/,
                       Number* g_lower, Number* g_upper) override {
    const JointLimits& limits = model_.limits();
    auto lower = MatrixXd::Map(x_lower, 3 * n_, kKnots);
    auto upper = MatrixXd::Map(x_upper, 3 * n_, kKnots);
    for (int k = 0; k < kKnots; ++k) {
      lower.col(k) << limits.lower, -limits.velocity, -limits.acceleration;
      upper.col(k) << limits.upper, limits.velocity, limits.acceleration;
    }
    for (const int k : {0, kKnots - 1}) {
      lower.col(k).head(2 * n_) = upper.col(k).head(2 * n_) = knots_.col(k).head(2 * n_);
    }
    MatrixXd::Map(g_lower, rows_, kKnots - 1)
        .setZero()
        .bottomRows(rows_ - 2 * n_)
        .fill(-kRestDepth);
    MatrixXd::Map(g_upper, rows_, kKnots - 1).setZero().bottomRows(rows_ - 2 * n_).fill(kNoBound);
    return true;
  }

  bool get_starting_point(Index /*variables*/, bool /*init_x*/, Number* x, bool /*init_z*/,
                          Number* /*z_lower*/, Number* /*z_upper*/, Index /*constraints*/,
                          bool /*init_lambda*/, Number* /*lambda*/) override {
    MatrixXd::Map(x, 3 * n_, kKnots) = knots_;
    return true;
  }

  bool eval_f(Index /*variables*/, const Number* x, bool /*new_x*/, Number& cost) override {
    cost = 0;
    for (int k = 0; k < kKnots; ++k) cost += Effort(Knot(x, k)).squaredNorm() / 2;
    return true;
  }

  bool eval_grad_f(Index /*variables*/, const Number* x, bool /*new_x*/,
                   Number* gradient) override {
    for (int k = 0; k < kKnots; ++k) {
      VectorXd::Map(gradient + 3 * n_ * k, 3 * n_) =
          EffortJacobian(Knot(x, k)).transpose() * Effort(Knot(x, k));
    }
    return true;
  }

  bool eval_g(Index /*variables*/, const Number* x, bool /*new_x*/, Index /*constraints*/,
              Number* g) override {
    for (int k = 1; k < kKnots; ++k) {
      const VectorXd rate = (Knot(x, k) + Knot(x, k - 1)).tail(2 * n_) / 2;
      VectorXd::Map(g + rows_ * (k - 1), rows_)
          << (Knot(x, k) - Knot(x, k - 1)).head(2 * n_) - interval_ * rate,
          Gaps(Knot(x, k)).col(0);
    }
    return true;
  }

  bool eval_jac_g(Index /*variables*/, const Number* x, bool /*new_x*/, Index /*constraints*/,
                  Index /*entries*/, Index* rows, Index* columns, Number* values) override {
    Entries entries{rows, columns, values};
    for (int k = 1; k < kKnots; ++k) {
      const Index row = rows_ * (k - 1);
      const Index column = 3 * n_ * k;
      for (Index i = 0; i < 2 * n_; ++i) {
        entries.Put(row + i, column + i, 1);
        entries.Put(row + i, column - 3 * n_ + i, -1);
        entries.Put(row + i, column + n_ + i, -interval_ / 2);
        entries.Put(row + i, column - 2 * n_ + i, -interval_ / 2);
      }
      const MatrixXd gaps = Gaps(values != nullptr ? Knot(x, k) : VectorXd(knots_.col(k)));
      for (Index i = 0; i < gaps.rows(); ++i) {
        for (Index j = 0; j < n_; ++j) entries.Put(row + 2 * n_ + i, column + j, gaps(i, 1 + j));
      }
    }
    return true;
  }

  // Gauss-Newton.
  bool eval_h(Index /*variables*/, const Number* x, bool /*new_x*/, Number cost_factor,
              Index /*constraints*/, const Number* /*lambda*/, bool /*new_lambda*/,
              Index /*entries*/, Index* rows, Index* columns, Number* values) override {
    Entries entries{rows, columns, values};
    for (int k = 0; k < kKnots; ++k) {
      const MatrixXd jacobian =
          EffortJacobian(values != nullptr ? Knot(x, k) : VectorXd(knots_.col(k)));
      for (Index i = 0; i < 3 * n_; ++i) {
        for (Index j = 0; j <= i; ++j) {
          entries.Put(3 * n_ * k + i, 3 * n_ * k + j,
                      cost_factor * (jacobian.col(i).dot(jacobian.col(j)) +
                                     (i == j && i < n_ ? kCurvature : 0)));
        }
      }
    }
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, Index /*variables*/, const Number* x,
                         const Number* /*z_lower*/, const Number* /*z_upper*/,
                         Index /*constraints*/, const Number* g, const Number* /*lambda*/,
                         Number /*cost*/, const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    knots_ = MatrixXd::Map(x, 3 * n_, kKnots);
    const auto values = MatrixXd::Map(g, rows_, kKnots - 1);
    violation_ = std::max(values.topRows(2 * n_).cwiseAbs().maxCoeff(),
                          -kRestDepth - values.bottomRows(rows_ - 2 * n_).minCoeff());
  }

 private:
  // Ipopt asks for a sparse matrix's pattern first, and for its values afterwards.
  struct Entries {
    void Put(Index row, Index column, double value) {
      if (values != nullptr) {
        *values++ = value;
      } else {
        *rows++ = row;
        *columns++ = column;
      }
    }
    Index* rows;
    Index* columns;
    Number* values;
  };

  VectorXd Knot(const Number* x, int k) const { return VectorXd::Map(x + 3 * n_ * k, 3 * n_); }

  // The residuals of the cost: torques over their limits, then accelerations.
  VectorXd Effort(const VectorXd& knot) {
    arm_.SetPosition(knot.head(n_));
    VectorXd effort(2 * n_);
    effort << arm_.FreeTorque(knot.segment(n_, n_), knot.tail(n_))
                  .cwiseQuotient(model_.limits().torque),
        std::sqrt(kSmoothing) * knot.tail(n_);
    return effort;
  }

  MatrixXd EffortJacobian(const VectorXd& knot) {
    MatrixXd jacobian(2 * n_, 3 * n_);
    for (Index i = 0; i < 3 * n_; ++i)
      jacobian.col(i) = Effort(knot + kStep * VectorXd::Unit(3 * n_, i));
    return (jacobian.colwise() - Effort(knot)) / kStep;
  }

  // A row for each pair: its distance, then the gradient of that.
  MatrixXd Gaps(const VectorXd& knot) {
    MatrixXd gaps = MatrixXd::Zero(rows_ - 2 * n_, 1 + n_);
    gaps.col(0).fill(kSensing);
    arm_.SetPosition(knot.head(n_));
    for (const Contact& contact : arm_.FindContacts({kSensing, kSensing})) {
      auto row = gaps.row(contact.pair);
      if (contact.distance < row[0]) row << contact.distance, contact.Gradient().transpose();
    }
    return gaps;
  }

  PlanningData& arm_;
  const PlanningModel& model_;
  Index n_;
  Index rows_;
  double interval_;
  MatrixXd knots_;
  double violation_ = kNoBound;
};

int RunBaseline(const char* task, std::uint64_t seed) {
  const v1::PlanRequest request = LoadTask(task);
  const Scene scene = CompileScene(ToSceneSpec(request.scene()));
  const Problem problem = CheckProblem(scene, ToProblem(request));
  const PlanningModel model(scene);
  PlanningData arm(model);
  Random random = RandomStream(seed, 0, 0);
  const SeedRequest search{.rule = {.load = std::numeric_limits<double>::infinity()},
                           .extensions = 100'000,
                           .roaming = 2};
  const auto path = FindSeedPath(arm, RuleSet(scene), problem.start_position, problem.goal_position,
                                 search, random, [] { return false; })
                        .path;
  if (!path) return 1;

  const Spline guess = TimePath(model, {*path}, problem.start_velocity, {});
  const Ipopt::SmartPtr<Collocation> collocation = new Collocation(arm, guess);
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = IpoptApplicationFactory();
  ipopt->Options()->SetIntegerValue("print_level", 0);
  ipopt->Options()->SetStringValue("sb", "yes");  // No banner.
  ipopt->Options()->SetIntegerValue("max_iter", 150);
  ipopt->Options()->SetNumericValue("tol", 1e-3);
  ipopt->Initialize("");
  const bool converged = ipopt->OptimizeTNLP(GetRawPtr(collocation)) == Ipopt::Solve_Succeeded;
  const VectorXd rms = scene.ToRequestOrder(collocation->RmsTorque());
  fmt::print(R"({{"duration": {}, "converged": {}, "violation": {}, "rms": [{}]}})"
             "\n",
             guess.duration, converged, collocation->violation(),
             fmt::join(rms.begin(), rms.end(), ", "));
  return collocation->violation() <= kMaxViolation ? 0 : 1;
}

}  // namespace
}  // namespace insat

int main(int argc, char** argv) {
  if (argc < 2) {
    std::fputs("usage: collocation TASK.json [SEED]\n", stderr);
    return 2;
  }
  return insat::RunBaseline(argv[1], argc > 2 ? std::stoull(argv[2]) : 0);
}
