#include "core/search/diagnosis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/dynamics/support.h"
#include "core/search/endpoints.h"

namespace insat {
namespace {

using Eigen::VectorXd;

// s: how long the move to the nearest goal takes at its speed limits.
double LeastDuration(const PlanningContext& context, const Evidence& evidence) {
  const RuleSet& rules = context.rules;
  const auto arm = context.arms.Borrow();
  double least = std::numeric_limits<double>::infinity();
  const Itinerary& itinerary = evidence.itinerary;
  for (std::size_t goal = 0; goal < itinerary.approaches.size(); ++goal) {
    const Path path =
        itinerary.Join(rules.scene(), {itinerary.Stops(rules.scene(), goal, 0)}, goal);
    double total = 0;
    for (std::size_t i = 1; i < path.size(); ++i) {
      const VectorXd times =
          (path[i] - path[i - 1]).cwiseQuotient(rules.bounds(Stage::kContactFree).velocity);
      total += std::max(times.lpNorm<Eigen::Infinity>(),
                        rules.LeastTime(*arm, Stage::kContactFree, path[i - 1], path[i]));
    }
    least = std::min(least, total);
  }
  return least;
}

std::string DescribePlace(PlanningData& arm, const VectorXd& pose) {
  arm.SetPosition(pose);
  // Adding zero turns a negative zero into a plain one.
  const Eigen::Vector3d place = (100 * arm.FarEnd()).array().round() / 100 + 0.0;
  const mjModel& model = arm.model().scene().model();
  return fmt::format(R"(where "{}" is at ({:.2f}, {:.2f}, {:.2f}) m)",
                     model.names + model.name_bodyadr[arm.model().far_body()], place.x(), place.y(),
                     place.z());
}

std::string DescribeOverload(PlanningData& arm, const Bottleneck& bottleneck) {
  const PlanningModel& model = arm.model();
  if (bottleneck.limit >= model.joint_count()) {
    return fmt::format(
        " Every path that was found leans harder than max_contact_force allows. The "
        "lightest does so {}.",
        DescribePlace(arm, bottleneck.pose));
  }
  const double limit = model.limits().torque[bottleneck.limit];
  const char* unit = model.engine().jnt_type[bottleneck.limit] == mjJNT_SLIDE ? "N" : "N·m";
  return fmt::format(
      " The arm is too weak for every path that was found. On the lightest, {} needs {:.1f} {} {}, "
      "and its limit{} is {:g} {}.",
      model.scene().JointName(bottleneck.limit), bottleneck.load * limit, unit,
      DescribePlace(arm, bottleneck.pose),
      model.margins().torque > 0 ? ", less options.torque_margin," : "", limit, unit);
}

// Rounded down to two figures, or 0 if a lighter payload is not what is needed.
double BearableMass(const Scene& scene, double share) {
  if (scene.PayloadBody() < 0 || share == 0 || share == 1) return 0;
  const double mass = share * scene.PayloadMass();
  const double unit = std::pow(10, std::floor(std::log10(mass)) - 1);
  return mass > 0 ? unit * std::floor(mass / unit) : 0;
}

std::string DescribeSeeds(PlanningData& arm, const RuleSet& rules, const SeedFindings& seeds) {
  if (!seeds.lightest) {
    if (const auto& pose = seeds.unconstrained) {
      const std::string place = DescribePlace(arm, *pose);
      return fmt::format(
          " Every path round the obstacles that was found breaks a constraint. On one, {}, {}",
          place, ExplainPlacement(arm, rules, *pose).value_or(""));
    }
    return seeds.blocked ? " No path round the obstacles was found, whatever the load, so the goal "
                           "may be shut in."
                         : "";
  }
  const bool overloaded = seeds.lightest->load > 1 + Hold::kAccuracy;
  if (!overloaded && !seeds.last_failure) return "";
  std::string message =
      overloaded ? DescribeOverload(arm, *seeds.lightest)
                 : fmt::format(
                       " The arm could hold every pose of a path, but the last motion that "
                       "was tried failed {}.",
                       DescribePlace(arm, *seeds.last_failure));
  if (const double mass = BearableMass(arm.model().scene(), seeds.payload_share); mass > 0) {
    return message + fmt::format(
                         " It could hold a payload of {:g} kg all the way. Carry that "
                         "much, or add a support there.",
                         mass);
  }
  return message + (overloaded ? " Add a support there, or use a stronger arm."
                               : " Give it more room there, or more time to plan.");
}

}  // namespace

std::string Diagnose(const PlanningContext& context, const Evidence& evidence) {
  if (evidence.itinerary.approaches.empty())
    return "No pose that meets the goal had been found yet.";
  std::string message = fmt::format("The nearest trajectory ended {:.3f} rad from the goal.",
                                    evidence.nearest_approach);
  const double least = LeastDuration(context, evidence);
  if (const double longest = TimingSettings().max_duration; least > longest) {
    return message +
           fmt::format(
               " At its velocity limits the move takes {:.0f} s, and the planner times "
               "none over {:g} s. Raise those limits{} or options.speed_scale, or split the "
               "move.",
               least, longest,
               context.rules.has_path_rules() ? ", any constraint's max_speed" : "");
  }
  if (!evidence.faults.empty()) {
    const Fault& fault = evidence.faults[0];
    message += fmt::format(" The last one to arrive failed verification: {}.", fault.message);
    if (fault.rule == Rule::kUncertainty) {
      return message + " Measure the cell more closely, or give the motion more room or less load.";
    }
  }
  const std::string seeds = DescribeSeeds(*context.arms.Borrow(), context.rules, evidence.seeds);
  if (!seeds.empty() && !evidence.seeds.leg.empty()) {
    message += fmt::format(" The hardest part is the way {}.", evidence.seeds.leg);
  }
  return message + seeds;
}

}  // namespace insat
