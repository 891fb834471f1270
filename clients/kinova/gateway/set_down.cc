#include "clients/kinova/gateway/set_down.h"

#include <algorithm>
#include <vector>

namespace insat::gateway {
namespace {

// m: a release's usual greatest drop, and a millimetre. With that of a cell that is a little off,
// it stays within the reach of the search for a support.
constexpr double kMaxSetDownGap = 0.006;
constexpr double kTogetherGap = 0.001;  // m: points this near to the lowest land with it.
constexpr double kMinUpward = 0.7;      // Of a normal. A steeper face is a wall.
// In torque limits. Less than this could be a sensor's offset or an error in the model.
constexpr double kMinRelief = 0.1;

// The points that first meet something beneath them when the arm sinks.
std::vector<Contact*> LandingPoints(Load& load) {
  std::vector<Contact*> points;
  double lowest = kMaxSetDownGap;
  for (Contact& contact : std::span(load.contact_slots).first(load.contact_count)) {
    if (contact.normal[2] < kMinUpward || contact.gap > kMaxSetDownGap) continue;
    points.push_back(&contact);
    lowest = std::min(lowest, contact.gap);
  }
  std::erase_if(points, [&](const Contact* point) { return point->gap > lowest + kTogetherGap; });
  return points;
}

}  // namespace

std::optional<Plan> PlanSetDown(const Plan& carrying, const Plan& released) {
  Setpoint point = carrying.At(carrying.duration());
  Load load = carrying.LoadAt(carrying.duration());
  const std::vector<Contact*> landing = LandingPoints(load);
  if (landing.empty()) return std::nullopt;

  // The same force at each point, by least squares in torque limits.
  const Joints& limit = carrying.joints.torque_limit;
  Joints gradient = {};
  for (const Contact* contact : landing) gradient += contact->Gradient();
  const Joints weight = (point.torque - released.At(0).torque) / limit;
  const double force = Dot(weight, gradient / limit) / Dot(gradient / limit, gradient / limit);
  const Joints relief = force * gradient;
  if (!(force > 0) || MaxAbs(relief / limit) < kMinRelief) return std::nullopt;

  for (Contact* contact : landing) {
    contact->force += force;
    contact->gap = 0;
  }
  load.normal_torque += relief;
  point.torque -= relief;
  return Plan{.times = {0},
              .points = {point},
              .joints = carrying.joints,
              .load_times = {0},
              .loads = {load},
              .supports = carrying.supports};
}

}  // namespace insat::gateway
