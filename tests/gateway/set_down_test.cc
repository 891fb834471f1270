#include "clients/kinova/gateway/set_down.h"

#include <catch2/catch.hpp>

namespace insat::gateway {
namespace {

// An object of 3 kg that hangs 3 mm over a table, 0.6 m from joint 2 and 0.2 m from joint 6.
struct SetDownCase {
  static constexpr double kWeight = 3 * 9.81;
  static constexpr Joints kLever = {0, 0.6, 0, 0, 0, 0.2, 0};
  static constexpr Joints kEmptyTorque = {0, 15, 0, 5, 0, 1, 0};

  Plan Carrying() const {
    Load load;
    for (const Contact& contact : contacts) load.contact_slots.at(load.contact_count++) = contact;
    return {.times = {0},
            .points = {{.torque = kEmptyTorque + borne * kLever}},
            .load_times = {0},
            .loads = {load}};
  }
  static Plan Released() { return {.times = {0}, .points = {{.torque = kEmptyTorque}}}; }
  std::optional<Plan> SetDown() const { return PlanSetDown(Carrying(), Released(), 3); }

  std::vector<Contact> contacts = {
      {.gap = 0.003, .normal = {0, 0, 1}, .jacobian = {{{}, {}, kLever}}}};
  double borne = kWeight;  // N, by the arm.
};

TEST_CASE_METHOD(SetDownCase, "a set-down shares the weight among the points that land first") {
  contacts.resize(3, contacts.front());
  contacts.back().gap = 0.005;
  const Plan plan = SetDown().value_or(Carrying());
  CHECK(MaxAbs(plan.At(0).torque - kEmptyTorque) < 1e-9);
  const Load load = plan.LoadAt(0);
  CHECK(load.contacts()[0].force == Approx(kWeight / 2));
  CHECK(load.contacts()[1].IsLeaning());
  CHECK(load.contacts()[2].force == 0);
}

TEST_CASE_METHOD(SetDownCase, "an arm that leans through its object eases off before it lets go") {
  contacts[0].gap = 0;
  contacts[0].force = kWeight + 20;
  borne = -20;
  Plan carrying = Carrying();
  carrying.loads[0].friction_torque[0] = 8;
  carrying.points[0].torque[0] = -8;
  const Plan plan = PlanSetDown(carrying, Released(), 3).value_or(carrying);
  CHECK(MaxAbs(plan.At(0).torque - kEmptyTorque) < 1e-9);
  CHECK(plan.LoadAt(0).contacts()[0].force == Approx(kWeight));
  CHECK(MaxAbs(plan.LoadAt(0).friction_torque) == 0);
}

TEST_CASE_METHOD(SetDownCase, "there is no set-down where it would not land the object") {
  REQUIRE(SetDown());
  SECTION("from a height") { contacts[0].gap = 0.02; }
  SECTION("beside a wall") { contacts[0].normal = {0.8, 0, 0.6}; }
  SECTION("with the weight on its support already") { borne = 0; }
  SECTION("with the elbow alone near the table") { contacts[0].jacobian[2] = {0, 0.3}; }
  SECTION("with an elbow that goes on leaning") {
    contacts[0].jacobian[2] = {0, 0.3};
    contacts[0].force = 2 * kWeight;
  }
  CHECK_FALSE(SetDown());
}

TEST_CASE_METHOD(SetDownCase, "a plan that leans its whole object at its end has set it down") {
  CHECK_FALSE(EndsSetDown(Carrying(), 3));
  contacts[0].force = kWeight;
  CHECK(EndsSetDown(Carrying(), 3));
  contacts[0].force = kWeight / 10;  // All of a light one, which the joints cannot feel.
  CHECK_FALSE(EndsSetDown(Carrying(), 0.3));
}

}  // namespace
}  // namespace insat::gateway
