#include "clients/cli/identify/support_fit.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "clients/cli/identify/contact_forces.h"
#include "clients/cli/identify/regression.h"

namespace insat::identify {
namespace {

using Eigen::VectorXd;

// An obstacle bore a load if it pushed with this much (N), and with this much more for each kg of
// error in the payload's mass, which is twice its weight,
constexpr double kMinLoad = 3;
constexpr double kLoadPerMassError = 2 * 9.81;
// and if the others alone would leave this much more torque unexplained (N·m).
constexpr double kMinEvidence = 0.3;
// A blow is over sooner than so many samples, and the gap is open for most of each.
constexpr int kMinLeaningSamples = 3;

constexpr double kMinGapNoise = 5e-5;  // m: no model of a shape is taken to be better.
// m: how far off every gap to one support may be alike, as a contact has no sharp beginning.
constexpr double kSurfaceError = 5e-5;
// Standard deviations of the joints' compliance, in shares of our guess: for all alike, and for
// each by itself.
constexpr double kCommonFlexPrior = 0.5;
constexpr double kJointFlexPrior = 0.15;
constexpr double kGivePrior = 5e-6;  // m/N, likewise: 0.2 mm under 4 kg.
// m/s. A load that slides faster rides on top of its support, and a slower one sinks in.
constexpr double kRidingSpeed = 0.02;

// One obstacle that bore a load in one sample.
struct Leaning {
  const Sample* sample;
  Touch touch;
  double force;  // N, along the normal.
};

// Where each parameter is. The flex is in shares of the described compliance, beyond it.
struct SupportColumns {
  int CommonFlex() const { return joints; }
  int Give() const { return joints + 1; }
  int GiveAtRest() const { return joints + 2; }
  int ShiftOf(int obstacle) const {
    return joints + 3 + 3 * static_cast<int>(std::distance(leant.begin(), leant.find(obstacle)));
  }
  int Count() const { return joints + 3 + 3 * static_cast<int>(leant.size()); }

  int joints;  // Each one's own flex comes first.
  std::set<int> leant;
};

// By obstacle: its total force, and the nearest point of the pair that has the largest.
std::map<int, Leaning> ShareLoad(const Sample& sample, const std::vector<Touch>& touches,
                                 const ContactForces& explained) {
  std::map<int, double> by_pair;
  std::map<int, double> by_obstacle;
  for (std::size_t i = 0; i < touches.size(); ++i) {
    const double force = touches[i].contact.normal.dot(explained.forces[i]);
    by_pair[touches[i].contact.pair] += force;
    by_obstacle[touches[i].obstacle] += force;
  }
  const auto rank = [&](const Touch& touch) {
    return std::pair(by_pair[touch.contact.pair], -touch.contact.distance);
  };
  std::map<int, Leaning> loads;
  for (const Touch& touch : touches) {
    const Leaning leaning = {&sample, touch, by_obstacle[touch.obstacle]};
    Leaning& best = loads.try_emplace(touch.obstacle, leaning).first->second;
    if (rank(touch) > rank(best.touch)) best = leaning;
  }
  return loads;
}

// By obstacle, those without which the sample's torques cannot be explained.
std::map<int, Leaning> FindLoaded(Cell& cell, const Sample& sample, double min_load) {
  const VectorXd relief = cell.FreeReading(sample) - sample.torque;
  const std::vector<Touch> touches = cell.FindTouches(sample);
  const ContactForces explained = ExplainByContact(touches, relief);
  std::map<int, Leaning> loads = ShareLoad(sample, touches, explained);
  std::erase_if(loads, [&](const auto& entry) {
    if (entry.first < 0 || entry.second.force < min_load) return true;
    std::vector<Touch> others = touches;
    std::erase_if(others, [&](const Touch& touch) { return touch.obstacle == entry.first; });
    return ExplainByContact(others, relief).unexplained < 2 * explained.unexplained + kMinEvidence;
  });
  return loads;
}

// Leaves out the first and last samples of each spell, in which the load was landing or leaving.
std::vector<Leaning> FindLeanings(Cell& cell, const std::vector<Sample>& samples, double min_load) {
  std::vector<Leaning> leanings;
  std::map<int, Leaning> before;
  std::map<int, int> spells;  // By obstacle, how many samples in a row it has been loaded in.
  for (const Sample& sample : samples) {
    std::map<int, Leaning> now = FindLoaded(cell, sample, min_load);
    std::erase_if(spells, [&](const auto& spell) { return !now.contains(spell.first); });
    for (const auto& [obstacle, leaning] : now) {
      if (++spells[obstacle] >= kMinLeaningSamples) leanings.push_back(before.at(obstacle));
    }
    before = std::move(now);
  }
  return leanings;
}

Observation ObserveGap(const Leaning& leaning, const SupportColumns& columns,
                       const VectorXd& described_compliance, const Estimate& estimate) {
  const Contact& contact = leaning.touch.contact;
  const Sample& sample = *leaning.sample;
  const VectorXd sag = contact.Gradient().cwiseProduct(sample.torque - estimate.load.offset);
  const double speed = (contact.jacobian * sample.velocity).norm();
  VectorXd row = VectorXd::Zero(columns.Count());
  row.head(columns.joints) = sag.cwiseProduct(described_compliance);
  row[columns.CommonFlex()] = sag.dot(described_compliance);
  row[columns.Give()] = -leaning.force;
  row[columns.GiveAtRest()] = -leaning.force * std::max(0.0, 1 - speed / kRidingSpeed);
  row.segment(columns.ShiftOf(leaning.touch.obstacle), 3) = contact.normal;

  // The gap as it would be with all as described.
  double gap = contact.distance + sag.dot(estimate.supports.compliance - described_compliance);
  const auto shift = estimate.supports.shifts.find(leaning.touch.obstacle);
  if (shift != estimate.supports.shifts.end()) gap += contact.normal.dot(shift->second.value);
  return {row.transpose(), VectorXd::Constant(1, gap), sample.share};
}

Prior SupportPrior(const SupportColumns& columns) {
  Prior prior = {VectorXd::Zero(columns.Count()), VectorXd::Constant(columns.Count(), kShiftPrior)};
  prior.deviation.head(columns.joints).setConstant(kJointFlexPrior);
  prior.deviation[columns.CommonFlex()] = kCommonFlexPrior;
  prior.deviation[columns.Give()] = prior.deviation[columns.GiveAtRest()] = kGivePrior;
  return prior;
}

}  // namespace

SupportEstimate FitSupports(const TaskScene& task, const std::vector<Sample>& samples,
                            const Estimate& estimate) {
  Cell cell(task, estimate);
  const std::vector<Leaning> leanings =
      FindLeanings(cell, samples, kMinLoad + kLoadPerMassError * estimate.load.mass.error);
  SupportColumns columns = {task.scene.joint_count()};
  for (const Leaning& leaning : leanings) columns.leant.insert(leaning.touch.obstacle);
  SupportEstimate supports = task.Described().supports;
  std::vector<Observation> observations;
  observations.reserve(leanings.size());
  for (const Leaning& leaning : leanings) {
    observations.push_back(ObserveGap(leaning, columns, supports.compliance, estimate));
  }
  const Posterior fit = FitRobustly(observations, SupportPrior(columns), kMinGapNoise);
  supports.compliance.array() *=
      1 + fit.mean[columns.CommonFlex()] + fit.mean.head(columns.joints).array();
  for (const int obstacle : columns.leant) {
    const int first = columns.ShiftOf(obstacle);
    Shift& shift = supports.shifts[obstacle];
    shift = {fit.mean.segment(first, 3), fit.covariance.block(first, first, 3, 3)};
    shift.covariance.diagonal().array() += kSurfaceError * kSurfaceError;
  }
  return supports;
}

}  // namespace insat::identify
