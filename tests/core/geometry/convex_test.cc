#include "core/geometry/convex.h"

#include <catch2/catch.hpp>

#include "core/geometry/height_field.h"
#include "tests/core/random_models.h"

namespace insat::test {

TEST_CASE("for random pairs of shapes, a separation is MuJoCo's distance, apart or just touching") {
  std::mt19937 random(1);
  int apart = 0;
  int touching = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const Scene scene = CompileScene(RandomTree(random));
    const mjModel& model = scene.model();
    const DataPtr data = MakeData(model);
    JointArray(model, data->qpos) = RandomVector(random, model.nv, 1);
    mj_kinematics(&model, data.get());
    ConvexShapes shapes(model);
    for (int a = 2; a < model.ngeom; ++a) {
      for (int b = 1; b < a; ++b) {
        const auto separate = [&] {
          return Separate({shapes[a], GeomFrame(*data, a)}, {shapes[b], GeomFrame(*data, b)});
        };
        const double expected = mj_geomDistance(&model, data.get(), a, b, 9, nullptr);
        if (expected <= 0) continue;
        const Separation found = separate();
        REQUIRE(found.distance == Approx(expected).margin(2e-5));
        ++apart;

        // Pushed 0.4 mm in, moving back the same way would part them, so that is the most it takes.
        Eigen::Map<Eigen::Vector3d> origin(data->geom_xpos + 3L * a);
        const Eigen::Vector3d push = (found.distance + 0.0004) * found.normal;
        origin -= push;
        const double depth = -separate().distance;
        REQUIRE(depth <= 0.0004 + 2e-5);
        REQUIRE(depth >= -mj_geomDistance(&model, data.get(), a, b, 9, nullptr) - 2e-5);
        touching += depth > 0 ? 1 : 0;
        origin += push;
      }
    }
  }
  CHECK(apart > 1000);
  CHECK(touching > 1000);
}

TEST_CASE("a plate that is swept across the edge of a sheet is as deep as it reaches in") {
  SceneSpec spec = Lever(20);
  spec.obstacles = {{"plate", Box{{1, 0.1, 0.001}}}, {"sheet", Box{{1, 1, 0.001}}}};
  const Scene scene = CompileScene(spec);
  const ConvexShape plate(scene.model(), 1);
  const ConvexShape sheet(scene.model(), 2);
  const auto at = [](double x, double z) { return Frame{Eigen::Matrix3d::Identity(), {x, 0, z}}; };
  const Separation found = Separate({plate, at(0.99, -0.05), at(0.99, 0.05)}, {sheet, at(0, 0)});
  CHECK(found.distance == Approx(-0.01));
  CHECK(found.normal.x() == Approx(1));
  CHECK(found.witness.x() == Approx(-0.5));
}

TEST_CASE("a gap of 10 µm over a floor of 10 km is measured") {
  SceneSpec spec = Lever(20);
  spec.obstacles = {{"cube", Box{{0.1, 0.1, 0.1}}}, {"floor", Box{{1e4, 1e4, 0.2}}}};
  const Scene scene = CompileScene(spec);
  const Eigen::Matrix3d turn(Eigen::AngleAxisd(0.3, Eigen::Vector3d::UnitZ()));
  CHECK(Separate({ConvexShape(scene.model(), 1), {turn, {3, 7, 0.15001}}},
                 {ConvexShape(scene.model(), 2), {Eigen::Matrix3d::Identity(), {0, 0, 0}}})
            .distance == Approx(1e-5).margin(1e-7));
}

TEST_CASE("a point touches a height field where MuJoCo's rays say that its surface is") {
  std::mt19937 random(2);
  SceneSpec spec = Lever(20);
  std::string& mjcf = spec.model.files.begin()->second;
  mjcf.replace(mjcf.find("<worldbody>"), 11,
               fmt::format(R"(<asset><hfield name="h" nrow="4" ncol="5" size="0.5 0.3 0.1 0.1"
                  elevation="{}"/></asset><worldbody><geom type="hfield" hfield="h"/>)",
                           Spaced(RandomVector(random, 20, 1))));
  const Scene scene = CompileScene(spec);
  const mjModel& model = scene.model();
  const DataPtr data = MakeData(model);
  mj_kinematics(&model, data.get());
  const ConvexShape point({Eigen::Vector3d::Zero()});
  for (int trial = 0; trial < 100; ++trial) {
    Eigen::Vector3d place = RandomVector(random, 3, 0.29);
    place.z() = 1;
    const Eigen::Vector3d down(0, 0, -1);
    place.z() -= mj_rayHfield(&model, data.get(), 0, place.data(), down.data(), nullptr);
    const auto distance = [&](double height) {
      return HeightFieldDistance({point, {Eigen::Matrix3d::Identity(), place - height * down}},
                                 model, 0, GeomFrame(*data, 0), 0.05);
    };
    CHECK(distance(-0.001) < 0);
    CHECK(distance(0.001) > 0.0007);  // No slope is over 45 degrees.
    CHECK(distance(0.001) <= 0.001 + 1e-7);
  }
}

}  // namespace insat::test
