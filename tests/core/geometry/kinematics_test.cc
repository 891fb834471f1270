#include <catch2/catch.hpp>
#include <map>

#include "core/dynamics/planning_data.h"
#include "tests/core/scenes.h"

namespace insat::test {

TEST_CASE("in random poses, the planner's own collision pass finds what MuJoCo's does") {
  Rig rig(ArmWithPlank());
  const mjModel& model = rig.scene.model();
  const DataPtr data = MakeData(model);
  std::mt19937 random(1);
  int overlaps = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const Eigen::VectorXd q = RandomVector(random, 7, 2.5);
    JointArray(model, data->qpos) = q;
    mj_fwdPosition(&model, data.get());
    std::map<std::pair<int, int>, double> expected;
    for (int i = 0; i < data->ncon; ++i) {
      const mjContact& contact = data->contact[i];
      double& depth = expected[std::minmax(contact.geom[0], contact.geom[1])];
      depth = std::max(depth, -contact.dist);
    }
    rig.arm.SetPosition(q);
    std::map<std::pair<int, int>, double> found;
    for (const Contact& contact : rig.arm.FindContacts({})) {
      const ContactPair& pair = rig.model.pair(contact.pair);
      double& depth = found[std::minmax(pair.geom, pair.other)];
      depth = std::max(depth, -contact.distance);
    }
    REQUIRE(found.size() == expected.size());
    for (const auto& [pair, depth] : expected) CHECK(found[pair] == Approx(depth).margin(1e-4));
    overlaps += static_cast<int>(expected.size());
  }
  CHECK(overlaps > 100);
}

TEST_CASE("an obstacle beyond the arm's reach is in no pair") {
  const Rig rig(ArmWithPlank());
  std::map<std::string, int> pairs;
  for (const ContactPair& pair : rig.model.contact_pairs().pairs) {
    ++pairs[rig.scene.BodyName(pair.other)];
  }
  CHECK(pairs["far"] == 0);
  CHECK(pairs["floor"] > 0);
}

TEST_CASE("the arm may lean on the floor but not on its own base") {
  const Rig rig(ArmWithPlank());
  std::map<std::string, bool> allowed;
  for (const ContactPair& pair : rig.model.contact_pairs().pairs) {
    allowed[rig.scene.BodyName(pair.other)] |= pair.allowed;
  }
  CHECK(allowed.at("floor"));
  CHECK_FALSE(allowed.at("base_link"));
}

TEST_CASE("in a crowd of supports the nearest are sensed, and hide nothing that is forbidden") {
  SceneSpec spec = Lever(20);
  for (int i = 200; i > 0; --i) {
    spec.obstacles.push_back(Table(1e-4 * i));
    spec.obstacles.back().name += std::to_string(i);
  }
  spec.obstacles.front().keep_off = true;  // The farthest.
  Rig rig(spec);
  rig.arm.SetPosition(Values({0}));
  const std::vector<Contact> contacts = rig.arm.FindContacts({0.1, 0.1});
  REQUIRE(contacts.size() == PlanningData::kMaxContacts + 1);
  CHECK(contacts[0].distance == Approx(0.02));
  CHECK(contacts[1].distance == Approx(1e-4 * PlanningData::kMaxContacts));
  CHECK(contacts.back().distance == Approx(1e-4));
}

TEST_CASE("a contact has the distance, normal and Jacobian of a ball over a table") {
  SceneSpec spec = Lever(20);
  spec.obstacles = {Table(0.03, 0.25)};
  Rig rig(spec);
  rig.arm.SetPosition(Values({0.01}));
  CHECK(rig.arm.FindContacts({0.02, 0.1}).empty());
  const std::vector<Contact> contacts = rig.arm.FindContacts({0.1, 0});
  REQUIRE(contacts.size() == 1);
  CHECK(contacts[0].distance == Approx(0.03 + std::sin(0.01)));
  CHECK(contacts[0].normal.z() == Approx(1));
  CHECK(contacts[0].Gradient()[0] == Approx(std::cos(0.01)));
  CHECK(rig.model.pair(contacts[0].pair).friction == 0.25);
}

}  // namespace insat::test
