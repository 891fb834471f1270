#include "core/verify/motion_report.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "core/rules/verification.h"

namespace insat {
namespace {

constexpr double kIdleSpeed = 0.03;  // m/s: slower steps do not count towards the RMS torques.
constexpr double kMaxHopTime =
    0.2;  // s: a sliding contact that lifts for less is still one contact.

Eigen::VectorXd Rms(const Eigen::MatrixXd& torque) {
  return torque.cwiseAbs2().rowwise().mean().cwiseSqrt();
}

std::vector<ContactInterval> FindIntervals(const Scene& scene, const Replay& replay) {
  std::map<std::pair<int, int>, std::vector<const Touch*>> by_bodies;
  const int* body_of = scene.model().geom_bodyid;
  for (const Touch& touch : replay.touches) {
    if (touch.force > 0) by_bodies[{body_of[touch.geom], body_of[touch.other]}].push_back(&touch);
  }
  std::vector<ContactInterval> intervals;
  for (const auto& [bodies, touches] : by_bodies) {
    for (auto begin = touches.begin(), end = begin; begin != touches.end(); begin = end) {
      end = std::adjacent_find(begin, touches.end(), [&](const Touch* a, const Touch* b) {
        return b->step - a->step > replay.StepsIn(kMaxHopTime);
      });
      if (end != touches.end()) ++end;
      const Touch& first = **begin;
      intervals.push_back({scene.BodyName(first.geom), scene.BodyName(first.other),
                           first.step * replay.step_time,
                           ((*std::prev(end))->step + 1) * replay.step_time,
                           PeakForce({begin, end}, replay.StepsIn(kShortWindow)),
                           PeakForce({begin, end}, replay.StepsIn(kImpactWindow))});
    }
  }
  std::stable_sort(intervals.begin(), intervals.end(),
                   [](const auto& a, const auto& b) { return a.start_time < b.start_time; });
  return intervals;
}

}  // namespace

MotionReport ReportMotion(const Scene& scene, const Replay& replay) {
  std::vector<int> counted(replay.steps());
  std::iota(counted.begin(), counted.end(), 0);
  if (replay.body_speed.maxCoeff() > kIdleSpeed) {
    std::erase_if(counted, [&](int k) { return replay.body_speed[k] <= kIdleSpeed; });
  }
  const Eigen::MatrixXd unsupported = replay.torque + replay.contact_torque;
  MotionReport report{
      .braced = {.peak = Peak(replay.torque), .rms = Rms(replay.torque(Eigen::all, counted))},
      .unsupported = {.peak = PeakMean(unsupported, replay.StepsIn(kShortWindow)),
                      .rms = Rms(unsupported(Eigen::all, counted))},
      .contacts = FindIntervals(scene, replay)};
  const int played = std::max(replay.steps() - replay.StepsIn(kHoldTime), 1);
  report.idle_share = (replay.body_speed.head(played).array() <= kIdleSpeed).cast<double>().mean();
  const double effort = report.braced.rms.norm();
  report.torque_reduction_ratio = effort > 0 ? report.unsupported.rms.norm() / effort - 1 : 0;
  return report;
}

}  // namespace insat
