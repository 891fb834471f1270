#include "clients/cli/identify/friction_fit.h"

#include <algorithm>
#include <cmath>

#include "clients/cli/identify/gen3_figures.h"
#include "clients/cli/identify/regression.h"

namespace insat::identify {
namespace {

using Eigen::VectorXd;

// The current gives the motor's torque only up to its constant, so the other terms are all fitted
// in multiples of the gain: the nominal constant over the true one.
enum Term : int { kGain, kCoulomb, kViscous, kInertia, kBias, kTermCount };

// Standard deviations.
constexpr double kGainPrior = 0.05;
constexpr double kCoulombPrior = 10;     // N·m. These two are wide enough to say nothing.
constexpr double kViscousPrior = 20;     // N·m·s/rad
constexpr double kInertiaPrior = 1;      // kg·m²
constexpr double kCurrentBias = 0.05;    // N·m: what a current's own offset may be worth.
constexpr double kMinMotorNoise = 0.05;  // N·m
constexpr double kMaxGainError = 0.5;    // A motor that is further off is not being measured.
constexpr std::size_t kMinTurningSamples = 10;

// 1 if a current has the sign of its torque, and -1 if the arm reports it the other way round.
double CurrentSign(const std::vector<Sample>& samples) {
  double agreement = 0;
  for (const Sample& sample : samples) agreement += sample.current.dot(sample.torque);
  return std::copysign(1, agreement);
}

std::vector<Observation> ObserveMotor(const std::vector<Sample>& samples, int joint,
                                      const VectorXd& offset) {
  const double torque_constant =
      CurrentSign(samples) * ForGen3(gen3::kTorqueConstant, offset.size())[joint];
  std::vector<Observation> observations;
  for (const Sample& sample : samples) {
    if (sample.direction[joint] == 0) continue;
    Eigen::MatrixXd row(1, kTermCount);
    row << sample.torque[joint] - offset[joint], sample.direction[joint], sample.velocity[joint],
        sample.acceleration[joint], 1;
    observations.push_back(
        {row, VectorXd::Constant(1, torque_constant * sample.current[joint]), sample.share});
  }
  return observations;
}

// A current that is missing, or whose sensor is dead, does not.
bool Varies(const std::vector<Observation>& observations) {
  const auto [least, most] =
      std::ranges::minmax_element(observations, {}, [](const auto& each) { return each.value[0]; });
  return most->value[0] - least->value[0] > kMinMotorNoise;
}

// With its error to first order.
Figure OverGain(const Posterior& fit, Term term) {
  const double value = fit.mean[term] / fit.mean[kGain];
  VectorXd slope = VectorXd::Zero(kTermCount);
  slope[term] = 1 / fit.mean[kGain];
  slope[kGain] = -value / fit.mean[kGain];
  return {value, std::sqrt(slope.dot(fit.covariance * slope))};
}

}  // namespace

bool HasCurrents(const std::vector<Sample>& samples) {
  return std::ranges::any_of(samples,
                             [](const Sample& sample) { return !sample.current.isZero(0); });
}

std::optional<JointFriction> FitFriction(const std::vector<Sample>& samples, int joint,
                                         const LoadEstimate& load) {
  const std::vector<Observation> observations = ObserveMotor(samples, joint, load.offset);
  if (observations.size() < kMinTurningSamples || !Varies(observations)) return std::nullopt;
  Prior prior = {VectorXd(kTermCount), VectorXd(kTermCount)};
  prior.mean << 1, 0, 0, ForGen3(gen3::kRotorInertia, load.offset.size())[joint], 0;
  prior.deviation << kGainPrior, kCoulombPrior, kViscousPrior, kInertiaPrior,
      std::hypot(load.offset_error[joint], kCurrentBias);
  const Posterior fit = FitRobustly(observations, prior, kMinMotorNoise);
  if (!(std::abs(fit.mean[kGain] - 1) < kMaxGainError)) return std::nullopt;
  return JointFriction{OverGain(fit, kCoulomb), OverGain(fit, kViscous)};
}

}  // namespace insat::identify
