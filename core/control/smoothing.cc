#include "core/control/smoothing.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/spline/banded_system.h"

// A Whittaker smoother: the least change of the velocities, plus a weight on the squares of their
// differences. The weights rise, round by round, only near where a limit is passed.

namespace insat {
namespace {

constexpr double kSmoothedShare = 0.97;  // Of a limit.
// A weight smooths over a width of points that is its root. Widths start at the first figure, and
// grow by the second. They taper by the third for each point, or a kink would only move aside.
constexpr double kFirstWidth = 0.5;
constexpr double kWidthGrowth = 1.25;
constexpr double kWidthTaper = 0.25;
constexpr int kMaxSmoothingRounds = 40;
constexpr std::size_t kRestPoints = 30;  // Over which the last jump may be spread.

// The penalty on the accelerations (order 1) or the jerks (order 2) between a plan's points.
class DifferencePenalty {
 public:
  DifferencePenalty(int order, const Eigen::VectorXd& limit, double spacing,
                    const std::vector<bool>& free)
      : order_(order),
        bound_(kSmoothedShare * std::pow(spacing, order) * limit),
        free_(free),
        width_(Eigen::ArrayXXd::Zero(limit.size(), std::ssize(free) - 1)) {}

  // Returns whether any difference is over its bound.
  bool RaiseWeights(const Eigen::MatrixXd& velocity) {
    bool over = false;
    ForEach(velocity, [&](int joint, int k, double difference) {
      if (std::abs(difference) <= bound_[joint]) return;
      over = true;
      width_(joint, k) = std::max(kFirstWidth, kWidthGrowth * width_(joint, k));
    });
    const auto taper = [&](Eigen::Index from, Eigen::Index to) {
      width_.col(to) = width_.col(to).max(width_.col(from) - kWidthTaper);
    };
    for (Eigen::Index k = 1; over && k < width_.cols(); ++k) {
      taper(k - 1, k);
      taper(width_.cols() - k, width_.cols() - k - 1);
    }
    return over;
  }

  void Expand(const Eigen::MatrixXd& velocity, BandedSystem& system) const {
    ForEach(velocity, [&](int joint, int k, double difference) {
      if (width_(joint, k) == 0) return;
      const double weight = std::pow(width_(joint, k), 2 * order_);
      system.Add(First(k), joint, Factors(k), weight * difference, weight);
    });
  }

 private:
  // Difference k is a sum of the four velocities from First(k). The arm rests after the last one.
  int First(int k) const { return std::min(k, static_cast<int>(free_.size()) - 4); }
  Eigen::Vector4d Factors(int k) const {
    Eigen::Vector<double, 5> factors = Eigen::Vector<double, 5>::Zero();
    factors.segment<3>(k - First(k)) =
        order_ == 1 ? Eigen::Vector3d(-1, 1, 0) : Eigen::Vector3d(1, -2, 1);
    return factors.head<4>();
  }

  // Of those that have a limit and are free of contact.
  template <typename Visit>
  void ForEach(const Eigen::MatrixXd& velocity, const Visit& visit) const {
    for (int joint = 0; joint < bound_.size(); ++joint) {
      for (int k = 0; k < width_.cols() && std::isfinite(bound_[joint]); ++k) {
        if (!free_[k] || !free_[std::min<Eigen::Index>(k + order_, width_.cols())]) continue;
        visit(joint, k, velocity.row(joint).segment<4>(First(k)).dot(Factors(k)));
      }
    }
  }

  int order_;
  Eigen::VectorXd bound_;
  const std::vector<bool>& free_;
  Eigen::ArrayXXd width_;
};

// The first and the last velocity stay.
Eigen::MatrixXd Smooth(const Eigen::MatrixXd& recorded,
                       std::array<DifferencePenalty, 2> penalties) {
  Eigen::MatrixXd smoothed = recorded;
  BandedSystem system;
  for (int round = 0; round < kMaxSmoothingRounds; ++round) {
    const bool sharp = penalties[0].RaiseWeights(smoothed);
    if (!penalties[1].RaiseWeights(smoothed) && !sharp) break;
    system.Reset(static_cast<int>(recorded.rows()), 0, static_cast<int>(recorded.cols()));
    for (const DifferencePenalty& penalty : penalties) penalty.Expand(recorded, system);
    if (!system.Factor(1, Eigen::VectorXd::Ones(recorded.rows()))) break;
    Eigen::VectorXd change = system.gradient();
    system.Solve(change);
    smoothed.reshaped() = recorded.reshaped() - change;
  }
  return smoothed;
}

}  // namespace

void SmoothFreeStretches(const JointLimits& limits, std::vector<bool> free, Trajectory& plan) {
  if (plan.size() < 2) return;
  const double spacing = plan[1].time;
  const std::size_t size = plan.size();
  plan.resize(size + kRestPoints, TrajectoryPoint(plan.back()));
  free.resize(plan.size(), static_cast<bool>(free.back()));
  Eigen::MatrixXd velocity(limits.jerk.size(), std::ssize(plan));
  for (int k = 0; k < velocity.cols(); ++k) velocity.col(k) = plan[k].velocity;
  velocity = Smooth(velocity,
                    {{{1, limits.acceleration, spacing, free}, {2, limits.jerk, spacing, free}}});
  for (int k = 0; k < velocity.cols(); ++k) plan[k].velocity = velocity.col(k);
  while (plan.size() > size && plan[plan.size() - 2].velocity.isZero(0)) plan.pop_back();
  for (std::size_t k = size; k < plan.size(); ++k) plan[k].time = plan[k - 1].time + spacing;
}

}  // namespace insat
