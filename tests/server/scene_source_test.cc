#include <catch2/catch.hpp>

#include "clients/cpp/load_task.h"
#include "core/model/errors.h"
#include "core/scene/scene.h"
#include "server/service/compiler_process.h"
#include "server/service/refusal.h"
#include "server/service/scene_cache.h"
#include "tests/temporary_folder.h"

namespace insat {
namespace {

const StopCondition kNeverAbandoned = [] { return false; };

// The gantry beside a tetrahedron, whose file always has the same name.
v1::Scene SceneWithMesh(double height) {
  v1::Scene scene = LoadTask(INSAT_TEST_DATA_DIR "/quick.json").scene();
  auto& files = *scene.mutable_model()->mutable_files();
  std::string& xml = files[scene.model().path()];
  xml.replace(xml.find("<worldbody>"), 11,
              R"(<asset><mesh file="peak.obj"/></asset><worldbody>
                 <geom type="mesh" mesh="peak" pos="5 0 0"/>)");
  files["peak.obj"] = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 " + std::to_string(height) +
                      "\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
  return scene;
}

// Stands in for the compiler, since which models crash or hang it changes with each MuJoCo release.
std::filesystem::path Script(const TemporaryFolder& folder, const std::string& body) {
  auto path = folder.Write("compiler", "#!/bin/sh\n" + body + "\n");
  std::filesystem::permissions(path, std::filesystem::perms::owner_all);
  return path;
}

TEST_CASE("the cache counts a scene's notes") {
  const auto charge = [](std::size_t note_bytes) {
    SceneCache cache(1 << 30, [&](const v1::Scene& scene, const StopCondition& abandoned) {
      const auto compiled = CompileInProcess()(scene, abandoned);
      return std::make_shared<const Scene>(
          Scene::Parts{.model = ModelPtr(mj_copyModel(nullptr, &compiled->model())),
                       .notes = {std::string(note_bytes, 'n')}});
    });
    cache.Get(SceneWithMesh(1), kNeverAbandoned);
    return cache.usage().bytes;
  };
  CHECK(charge(1'000'000) - charge(0) == 1'000'000);
}

TEST_CASE("the cache tells scenes apart by content, and drops the least recently used") {
  SceneCache measure(1 << 30, CompileInProcess());
  measure.Get(SceneWithMesh(1), kNeverAbandoned);
  const std::size_t room_for_two = measure.usage().bytes * 5 / 2;

  SceneCache cache(room_for_two, CompileInChildProcess(INSAT_SCENE_COMPILER, {}));
  const auto get = [&](double height) { return cache.Get(SceneWithMesh(height), kNeverAbandoned); };
  const auto low = get(1);
  const auto high = get(4);
  // A tetrahedron's centroid is a quarter of the way up.
  CHECK(low->model().geom_pos[2] == Approx(0.25));
  CHECK(high->model().geom_pos[2] == Approx(1));
  CHECK(get(1) == low);
  get(2);
  CHECK(get(1) == low);
  CHECK(get(4) != high);
  CHECK(cache.usage().hits == 2);
  CHECK(cache.usage().bytes <= room_for_two);
}

TEST_CASE("moving obstacles or changing the payload does not compile the robot again") {
  int compiled = 0;
  SceneCache cache(1 << 30, [&](const v1::Scene& scene, const StopCondition& abandoned) {
    ++compiled;
    return CompileInChildProcess(INSAT_SCENE_COMPILER, {})(scene, abandoned);
  });
  v1::Scene scene = SceneWithMesh(1);
  const std::string link = cache.Get(scene, kNeverAbandoned)->BodyName(1);
  v1::Obstacle& ball = *scene.add_obstacles();
  ball.set_name("a ball");
  ball.mutable_position()->Resize(3, 2);
  ball.mutable_sphere()->set_radius(0.1);
  scene.mutable_payload()->set_link(link);
  scene.mutable_payload()->mutable_sphere()->set_radius(0.01);
  for (const double figure : {3, 4}) {
    ball.set_position(0, figure);
    scene.mutable_payload()->set_mass(figure);
    const auto made = cache.Get(scene, kNeverAbandoned);
    CHECK(made->model().body_pos[3 * (made->model().nbody - 1)] == figure);
    CHECK(made->model().body_mass[made->PayloadBody()] == figure);
  }
  CHECK(compiled == 1);
  CHECK(cache.usage().robot_hits == 2);

  SECTION("but a choice of joints does") { scene.add_joints()->set_name("x"); }
  SECTION("and so does a new mesh") {
    ball.mutable_mesh()->set_path("peak.obj");
    ball.mutable_mesh()->set_data(scene.model().files().at("peak.obj"));
  }
  cache.Get(scene, kNeverAbandoned);
  CHECK(compiled == 2);
}

TEST_CASE("a child's refusal has the type, field and words that it has in process") {
  v1::Scene scene = SceneWithMesh(1);
  scene.clear_joints();
  scene.add_joints()->set_name("no such joint");
  const auto refusal = [&](const SceneSource& compile) {
    try {
      compile(scene, kNeverAbandoned);
    } catch (const InvalidInput& error) {
      return std::pair(error.field(), error.problem());
    }
    return std::pair<std::string, std::string>();
  };
  const auto in_child = refusal(CompileInChildProcess(INSAT_SCENE_COMPILER, {}));
  CHECK(in_child.first == "scene.joints[0].name");
  CHECK(in_child == refusal(CompileInProcess()));
}

TEST_CASE("a compiler that crashes, hangs or is abandoned costs only its own request") {
  const TemporaryFolder folder;
  const v1::Scene scene = SceneWithMesh(1);
  CHECK_THROWS_WITH(
      CompileInChildProcess(Script(folder, "kill -SEGV $$"), {})(scene, kNeverAbandoned),
      Catch::Contains("scene.model: it crashed the model compiler"));
  const auto hang = Script(folder, "exec /bin/sleep 600");
  CHECK_THROWS_WITH(CompileInChildProcess(hang, {.max_time = 0.05})(scene, kNeverAbandoned),
                    Catch::Contains("--max-compile-time"));
  int polls = 0;
  CHECK(CompileInChildProcess(hang, {})(scene, [&] { return ++polls > 10; }) == nullptr);
}

#ifndef __SANITIZE_ADDRESS__  // Its allocator takes its address space before main.
TEST_CASE("a model that needs more memory than allowed is refused") {
  v1::Scene scene = SceneWithMesh(1);
  std::string& mesh = (*scene.mutable_model()->mutable_files())["peak.obj"];
  for (int i = 0; i < 1'000'000; ++i) mesh += "v 0 0 0\n";
  const SceneSource compile = CompileInChildProcess(INSAT_SCENE_COMPILER, {.max_memory = 16 << 20});
  CHECK_THROWS_WITH(compile(scene, kNeverAbandoned), Catch::Contains("--max-compile-memory"));
}
#endif

}  // namespace
}  // namespace insat
