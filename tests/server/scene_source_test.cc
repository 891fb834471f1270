#include <google/protobuf/unknown_field_set.h>

#include <catch2/catch.hpp>
#include <random>

#include "clients/cpp/load_task.h"
#include "core/model/errors.h"
#include "core/scene/serialize.h"
#include "server/service/refusal.h"
#include "server/service/scene_cache.h"
#include "server/service/scene_store.h"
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

SceneStore StoreOf(std::size_t capacity_bytes) {
  return {capacity_bytes, SceneCompiler(INSAT_SCENE_COMPILER, {})};
}

// A worker's cache, with no socket between it and `store`.
SceneCache CacheBefore(SceneStore& store, std::size_t capacity_bytes = 1 << 30) {
  return {capacity_bytes, [&store](const v1::Scene& scene, bool accepts_same_robot) {
            const SceneMatch match = store.Get(scene, accepts_same_robot, kNeverAbandoned);
            return SceneMatch<Scene>{std::make_shared<const Scene>(DeserializeScene(*match.scene)),
                                     match.is_exact};
          }};
}

void AddBall(v1::Scene& scene, double x) {
  v1::Obstacle& ball = *scene.add_obstacles();
  ball.set_name("ball " + std::to_string(scene.obstacles_size()));
  ball.mutable_position()->Resize(3, 2);
  ball.set_position(0, x);
  ball.mutable_sphere()->set_radius(0.1);
}

TEST_CASE("the cache counts a scene's notes") {
  const auto charge = [](std::size_t note_bytes) {
    SceneCache cache(1 << 30, [&](const v1::Scene& scene, bool) {
      const auto compiled = CompileInProcess()(scene, kNeverAbandoned);
      return SceneMatch<Scene>{std::make_shared<const Scene>(Scene::Parts{
                                   .model = ModelPtr(mj_copyModel(nullptr, &compiled->model())),
                                   .notes = {std::string(note_bytes, 'n')}}),
                               true};
    });
    cache.Get(SceneWithMesh(1));
    return cache.bytes();
  };
  CHECK(charge(1'000'000) - charge(0) == 1'000'000);
}

TEST_CASE("every field of a scene and of its model is in its key") {
  const v1::Scene plain = SceneWithMesh(1);
  const auto check_each_field = [&](const auto& part_of) {
    v1::Scene scene;
    const google::protobuf::Descriptor& type = *part_of(scene).GetDescriptor();
    for (int i = 0; i < type.field_count(); ++i) {
      using Field = google::protobuf::FieldDescriptor;
      const Field& field = *type.field(i);
      if (field.name() == "model") continue;
      INFO(field.full_name());
      // A field that is sent again replaces the first, or adds to it.
      google::protobuf::UnknownFieldSet change;
      if (field.type() == Field::TYPE_DOUBLE) {
        change.AddFixed64(field.number(), 1);
      } else if (field.cpp_type() == Field::CPPTYPE_STRING || field.message_type() != nullptr) {
        change.AddLengthDelimited(field.number(), field.message_type() != nullptr ? "" : "other");
      } else {
        change.AddVarint(field.number(), 1);
      }
      scene = plain;
      std::string bytes;
      change.SerializeToString(&bytes);
      REQUIRE(part_of(scene).MergeFromString(bytes));
      CHECK(KeysOf(scene).scene != KeysOf(plain).scene);
    }
  };
  check_each_field([](v1::Scene & scene) -> auto& { return scene; });
  check_each_field([](v1::Scene & scene) -> auto& { return *scene.mutable_model(); });
}

TEST_CASE("the store tells scenes apart by content, and drops the least recently used") {
  SceneStore measure = StoreOf(1 << 30);
  measure.Get(SceneWithMesh(1), false, kNeverAbandoned);
  const std::size_t room_for_two = measure.usage().bytes * 5 / 2;

  SceneStore store = StoreOf(room_for_two);
  const auto get = [&](double height) {
    return store.Get(SceneWithMesh(height), true, kNeverAbandoned).scene;
  };
  const auto low = get(1);
  const auto high = get(4);
  // A tetrahedron's centroid is a quarter of the way up.
  CHECK(DeserializeScene(*low).model().geom_pos[2] == Approx(0.25));
  CHECK(DeserializeScene(*high).model().geom_pos[2] == Approx(1));
  CHECK(get(1) == low);
  get(2);
  CHECK(get(1) == low);
  CHECK(get(4) != high);
  CHECK(store.usage().hits == 2);
  CHECK(store.usage().bytes <= room_for_two);
}

TEST_CASE("moving obstacles or changing the payload does not compile the robot again") {
  SceneStore store = StoreOf(1 << 30);
  SceneCache cache = CacheBefore(store);
  v1::Scene scene = SceneWithMesh(1);
  const std::string link = cache.Get(scene)->BodyName(1);
  AddBall(scene, 2);
  v1::Obstacle& ball = *scene.mutable_obstacles()->rbegin();
  scene.mutable_payload()->set_link(link);
  scene.mutable_payload()->mutable_sphere()->set_radius(0.01);
  for (const double figure : {3, 4, 3}) {
    ball.set_position(0, figure);
    scene.mutable_payload()->set_mass(figure);
    const auto made = cache.Get(scene);
    CHECK(made->model().body_pos[3 * (made->model().nbody - 1)] == figure);
    CHECK(made->model().body_mass[made->PayloadBody()] == figure);
  }
  CHECK(store.usage().misses == 1);
  const SceneCache::Hits hits = cache.TakeHits();
  CHECK(hits.robots == 2);
  CHECK(hits.scenes == 1);

  SECTION("but a choice of joints does") { scene.add_joints()->set_name("x"); }
  SECTION("and so does a new mesh") {
    ball.mutable_mesh()->set_path("peak.obj");
    ball.mutable_mesh()->set_data(scene.model().files().at("peak.obj"));
  }
  SECTION("and so does a crowd of obstacles") {
    for (int i = 0; i < 600; ++i) AddBall(scene, 2 + 0.1 * i);
  }
  cache.Get(scene);
  CHECK(store.usage().misses == 2);
}

TEST_CASE("whatever the workers and the store hold, each request gets its own obstacles") {
  SceneStore store = StoreOf(1 << 30);
  std::mt19937 random(1);
  for (const std::size_t capacity : {0, 50'000, 1 << 30}) {
    SceneCache cache = CacheBefore(store, capacity);
    // The store's first scene has obstacles, and a later request has none.
    for (const int balls : {2, 1, 0, 2, 0, 3, 1}) {
      v1::Scene scene = SceneWithMesh(1);
      scene.clear_obstacles();
      for (int i = 0; i < balls; ++i) AddBall(scene, 2.0 + static_cast<double>(random() % 2));
      const auto made = cache.Get(scene);
      const auto fresh = CompileInProcess()(scene, kNeverAbandoned);
      const auto places = [](const mjModel& model) {
        return std::vector(model.body_pos, model.body_pos + 3 * model.nbody);
      };
      CHECK(places(made->model()) == places(fresh->model()));
    }
  }
  CHECK(store.usage().misses == 1);
}

TEST_CASE("a child's refusal has the type, field and words that it has in process") {
  v1::Scene scene = SceneWithMesh(1);
  scene.clear_joints();
  scene.add_joints()->set_name("no such joint");
  const auto refusal = [&](const auto& compile) {
    try {
      compile();
    } catch (const InvalidInput& error) {
      return std::pair(error.field(), error.problem());
    }
    return std::pair<std::string, std::string>();
  };
  const auto in_child =
      refusal([&] { SceneCompiler(INSAT_SCENE_COMPILER, {}).Compile(scene, kNeverAbandoned); });
  CHECK(in_child.first == "scene.joints[0].name");
  CHECK(in_child == refusal([&] { CompileInProcess()(scene, kNeverAbandoned); }));
}

TEST_CASE("a compiler that crashes, hangs or is abandoned costs only its own request") {
  const TemporaryFolder folder;
  const v1::Scene scene = SceneWithMesh(1);
  CHECK_THROWS_WITH(
      SceneCompiler(Script(folder, "kill -SEGV $$"), {}).Compile(scene, kNeverAbandoned),
      Catch::Contains("scene.model: it crashed the model compiler"));
  const auto hang = Script(folder, "exec /bin/sleep 600");
  CHECK_THROWS_WITH(SceneCompiler(hang, {.max_time = 0.05}).Compile(scene, kNeverAbandoned),
                    Catch::Contains("--max-compile-time"));
  int polls = 0;
  CHECK(SceneCompiler(hang, {}).Compile(scene, [&] { return ++polls > 10; }) == std::nullopt);
}

#ifndef __SANITIZE_ADDRESS__  // Its allocator takes its address space before main.
TEST_CASE("a model that needs more memory than allowed is refused") {
  v1::Scene scene = SceneWithMesh(1);
  std::string& mesh = (*scene.mutable_model()->mutable_files())["peak.obj"];
  for (int i = 0; i < 1'000'000; ++i) mesh += "v 0 0 0\n";
  const SceneCompiler compiler(INSAT_SCENE_COMPILER, {.max_memory = 16 << 20});
  CHECK_THROWS_WITH(compiler.Compile(scene, kNeverAbandoned),
                    Catch::Contains("--max-compile-memory"));
}
#endif

}  // namespace
}  // namespace insat
