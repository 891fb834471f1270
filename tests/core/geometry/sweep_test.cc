#include "core/geometry/sweep.h"

#include <catch2/catch.hpp>

#include "tests/core/random_models.h"

namespace insat::test {

TEST_CASE("on random trees, a bound is proved if and only if fine sampling finds it kept") {
  constexpr int kSamplesPerLeg = 1000;
  std::mt19937 random(3);
  const StopCondition never = [] { return false; };
  int checked = 0;
  for (int trial = 0; trial < 15; ++trial) {
    const Scene scene = CompileScene(RandomTree(random));
    const mjModel& model = scene.model();
    const Eigen::MatrixXd path = RandomVector(random, 3 * model.nv, 0.8).reshaped(model.nv, 3);
    const DataPtr data = MakeData(model);
    const std::vector<CollisionPair>& pairs = scene.collision_pairs();
    std::vector<double> least(pairs.size(), 9);
    for (int i = 0; i <= 2 * kSamplesPerLeg; ++i) {
      const int leg = std::min(i / kSamplesPerLeg, 1);
      const double share = static_cast<double>(i) / kSamplesPerLeg - leg;
      JointArray(model, data->qpos) = (1 - share) * path.col(leg) + share * path.col(leg + 1);
      mj_kinematics(&model, data.get());
      for (std::size_t p = 0; p < pairs.size(); ++p) {
        least[p] =
            mj_geomDistance(&model, data.get(), pairs[p].geom, pairs[p].other, least[p], nullptr);
        least[p] = std::max(least[p], 0.0);
      }
    }
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      const auto breaks = [&](double bound) {
        return !FindBreaches(model, path, {{pairs[p].geom, pairs[p].other, bound}}, 1, never)
                    .empty();
      };
      CHECK(breaks(least[p] + 5e-5));
      if (least[p] < 0.003) continue;
      CHECK_FALSE(breaks(least[p] - 0.001));
      ++checked;
    }
  }
  CHECK(checked > 100);
}

TEST_CASE("a foil that passes through another between two samples is found, however thin") {
  const double thickness = GENERATE(1e-3, 1e-5);
  SceneSpec spec = Lever(20);
  spec.payload = Payload{"lever", 1, Box{{0.5, 0.1, thickness}}, {.position = {1.5, 0, 0}}};
  const double reach_in = GENERATE(1e-4, -1e-4);
  spec.obstacles = {{"foil", Box{{1, 1, thickness}}, {.position = {2.25 - reach_in, 0, 0}}}};
  const Scene scene = CompileScene(spec);
  const std::vector<Breach> breaches = FindBreaches(scene.model(), Values({-0.3, 0.9}).transpose(),
                                                    {{1, 2, 0}}, 1, [] { return false; });
  REQUIRE(breaches.size() == (reach_in > 0 ? 1 : 0));
  if (reach_in > 0) CHECK(breaches[0].sample == Approx(0.25).margin(0.001));
}

TEST_CASE("a turntable that lies flush on the floor is proved clear without a fine search") {
  SceneSpec spec = FromBodies(R"(<body><joint name="pan" actuatorfrcrange="-9 9"/>
      <geom type="cylinder" size="0.3 0.05" pos="0 0 0.05"/></body>)");
  spec.obstacles = {{"floor", Box{{2, 2, 0.1}}, {.position = {0, 0, -0.05}}}};
  int stretches = 0;
  CHECK(
      FindBreaches(CompileScene(spec).model(), Values({0, 6}).transpose(), {{0, 1, -1e-6}}, 1, [&] {
        return ++stretches < 0;
      }).empty());
  CHECK(stretches < 100);
}

}  // namespace insat::test
