#include "clients/cli/export/warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace insat {
namespace {

std::string LeaningWarning(const v1::MotionReport& motion) {
  const v1::ContactInterval& hardest =
      *std::ranges::max_element(motion.contacts(), {}, &v1::ContactInterval::peak_force);
  return fmt::format(
      "this plan leans: \"{}\" presses on \"{}\" with up to {:.3g} N. It relies on feedback gains "
      "that yield to a support, and a JointTrajectory has none. If the support is a little off, a "
      "stiff position controller will press far harder, or lift the load and overload a joint. Use "
      "a compliant controller with the efforts as feedforward, or insat-gateway.",
      hardest.body(), hardest.support(), hardest.peak_force());
}

std::string UnknownLimitsWarning(const SampledPlan& exported) {
  const auto peaks = [&](std::vector<double> PlanSample::*values) {
    std::vector<double> peak(exported.joint_names.size());
    for (const PlanSample& sample : exported.samples) {
      std::ranges::transform(peak, sample.*values, peak.begin(),
                             [](double a, double b) { return std::max(a, std::abs(b)); });
    }
    return fmt::format("[{:.3g}]", fmt::join(peak, ", "));
  };
  return fmt::format(
      "this plan file does not record the joints' limits, so the trajectory may pass them. Its "
      "points reach {} rad/s and {} rad/s². Plan the task again to get a file that records them.",
      peaks(&PlanSample::velocity), peaks(&PlanSample::acceleration));
}

}  // namespace

std::vector<std::string> ControllerWarnings(const v1::PlanResult& result,
                                            const SampledPlan& exported) {
  std::vector<std::string> warnings;
  if (!result.motion().contacts().empty()) warnings.push_back(LeaningWarning(result.motion()));
  if (result.trajectory().joints().empty()) warnings.push_back(UnknownLimitsWarning(exported));
  return warnings;
}

}  // namespace insat
