#include "core/dynamics/planning_data.h"

#include <catch2/catch.hpp>

#include "tests/core/random_models.h"

namespace insat::test {

TEST_CASE("on random trees, the planning data has the scene's inverse dynamics") {
  std::mt19937 random(4);
  const char* extras = GENERATE("", R"(ref="0.2" armature="0.1" stiffness="3" springref="0.5")");
  for (int trial = 0; trial < 20; ++trial) {
    SceneSpec spec = RandomTree(random, extras);
    spec.obstacles = {Table(9)};
    if (trial % 4 == 0) {
      spec.model.files["arm.xml"].insert(8, R"(<option density="900" wind="0.3 0 0"/>)");
    }
    Rig rig(spec);
    const mjModel& scene = rig.scene.model();
    const DataPtr data = MakeData(scene);
    const Eigen::VectorXd q = RandomVector(random, scene.nv, 1);
    rig.arm.SetPosition(q);
    for (const double speed : {0, 1}) {
      const Eigen::VectorXd v = RandomVector(random, scene.nv, speed);
      const Eigen::VectorXd a = RandomVector(random, scene.nv, speed);
      JointArray(scene, data->qpos) = q;
      JointArray(scene, data->qvel) = v;
      JointArray(scene, data->qacc) = a;
      mj_inverse(&scene, data.get());
      const Eigen::VectorXd expected =
          JointArray(scene, data->qfrc_inverse) + JointArray(scene, data->qfrc_constraint);
      CHECK(RelativeError(speed == 0 ? rig.arm.FreeTorque() : rig.arm.FreeTorque(v, a), expected) <
            1e-8);
    }
  }
}

}  // namespace insat::test
