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
// Of the object's torques. Points that leave more on the joints are the arm's, and not the
// object's.
constexpr double kMaxRemainder = 0.5;
constexpr double kGravity = 9.81;  // m/s²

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

bool EndsSetDown(const Plan& carrying, double mass) {
  Load load = carrying.LoadAt(carrying.duration());
  double force = 0;
  Joints relief = {};
  for (const Contact* contact : LandingPoints(load)) {
    force += contact->force;
    relief += contact->force * contact->Gradient();
  }
  return force >= (1 - kMaxRemainder) * mass * kGravity &&
         MaxAbs(relief / carrying.joints.torque_limit) >= kMinRelief;
}

std::optional<Plan> PlanSetDown(const Plan& carrying, const Plan& released, double mass) {
  Setpoint point = carrying.At(carrying.duration());
  Load load = carrying.LoadAt(carrying.duration());
  const std::vector<Contact*> landing = LandingPoints(load);
  if (landing.empty()) return std::nullopt;

  // The same force at each point, by least squares in torque limits, and in all no more than the
  // support will bear once the object stands on it.
  const Joints& limit = carrying.joints.torque_limit;
  Joints gradient = {};
  for (const Contact* contact : landing) gradient += contact->Gradient();
  const Joints weight = (point.torque - released.At(0).torque) / limit;
  const Joints lever = gradient / limit;
  const double force =
      std::min(Dot(weight, lever) / Dot(lever, lever), mass * kGravity / landing.size());
  const Joints relief = force * gradient;
  if (!(force > 0) || MaxAbs(force * lever) < kMinRelief ||
      Norm(weight - force * lever) > kMaxRemainder * Norm(weight)) {
    return std::nullopt;
  }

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
