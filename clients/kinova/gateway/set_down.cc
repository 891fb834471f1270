#include "clients/kinova/gateway/set_down.h"

#include <algorithm>
#include <utility>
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

// What the supports bear, and take off the joints.
struct Bearing {
  explicit Bearing(const std::vector<Contact*>& points) {
    for (const Contact* point : points) {
      force += point->force;
      relief += point->force * point->Gradient();
    }
  }

  double force = 0;
  Joints relief = {};
};

// Can the joints feel `relief`, and is it near enough to the `wanted` one? Both are in limits.
bool IsWorthMaking(const Joints& relief, const Joints& wanted) {
  return MaxAbs(relief) >= kMinRelief && Norm(wanted - relief) <= kMaxRemainder * Norm(wanted);
}

// The end of a plan that carries an object, changed so that the joints come to bear `released`.
class SetDown {
 public:
  SetDown(const Plan& carrying, const Joints& released, double weight)
      : carrying_(carrying),
        released_(released),
        weight_(weight),
        point_(carrying.At(carrying.duration())),
        load_(carrying.LoadAt(carrying.duration())) {}

  std::optional<Plan> Make() {
    const std::vector<Contact*> landing = LandingPoints(load_);
    if (landing.empty()) return std::nullopt;
    if (!(Bearing(landing).force > weight_ ? EaseOff(landing) : Sink(landing))) return std::nullopt;
    return Plan{.times = {0},
                .points = {point_},
                .joints = carrying_.joints,
                .load_times = {0},
                .loads = {load_},
                .supports = carrying_.supports};
  }

 private:
  const Joints& limit() const { return carrying_.joints.torque_limit; }

  // Adds the same force at each point, by least squares in torque limits, and in all no more than
  // the support will bear once the object stands on it.
  bool Sink(const std::vector<Contact*>& landing) {
    Joints gradient = {};
    for (const Contact* contact : landing) gradient += contact->Gradient();
    const Joints wanted = (point_.torque - released_) / limit();
    const Joints lever = gradient / limit();
    const double force = std::min(Dot(wanted, lever) / Dot(lever, lever), weight_ / landing.size());
    if (!(force > 0) || !IsWorthMaking(force * lever, wanted)) return false;
    for (Contact* contact : landing) {
      contact->force += force;
      contact->gap = 0;
    }
    Relieve(force * gradient);
    return true;
  }

  // The arm leans through its object. Were the gripper to open now, the arm would spring down onto
  // that. So the support is left the object's weight, and no friction.
  bool EaseOff(const std::vector<Contact*>& landing) {
    const Bearing bearing(landing);
    const double kept = weight_ / bearing.force;
    const Joints relief = (kept - 1) * bearing.relief;
    point_.torque += std::exchange(load_.friction_torque, {});
    if (!IsWorthMaking(relief / limit(), (point_.torque - released_) / limit())) return false;
    for (Contact* contact : landing) contact->force *= kept;
    Relieve(relief);
    return true;
  }

  void Relieve(const Joints& relief) {
    load_.normal_torque += relief;
    point_.torque -= relief;
  }

  const Plan& carrying_;
  Joints released_;
  double weight_;  // N
  Setpoint point_;
  Load load_;
};

}  // namespace

bool EndsSetDown(const Plan& carrying, double mass) {
  Load load = carrying.LoadAt(carrying.duration());
  const Bearing bearing(LandingPoints(load));
  return bearing.force >= (1 - kMaxRemainder) * mass * kGravity &&
         MaxAbs(bearing.relief / carrying.joints.torque_limit) >= kMinRelief;
}

std::optional<Plan> PlanSetDown(const Plan& carrying, const Plan& released, double mass) {
  return SetDown(carrying, released.At(0).torque, mass * kGravity).Make();
}

}  // namespace insat::gateway
