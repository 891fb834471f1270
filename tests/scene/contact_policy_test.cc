#include "core/scene/contact_policy.h"

#include <set>

#include "core/scene/serialize.h"
#include "tests/scene/models.h"

namespace insat::scene_test {
namespace {

// "ignored", "forbidden" or "allowed", for the first geoms of two bodies.
std::string Policy(const Scene& scene, int a, int b) {
  for (const CollisionPair& pair : scene.collision_pairs()) {
    if (std::minmax(pair.geom, pair.other) != std::minmax(a, b)) continue;
    CHECK((pair.allowed == scene.ContactAllowed(a, b) || !pair.simulated));
    return pair.allowed ? "allowed" : "forbidden";
  }
  return "ignored";
}

std::string Policy(const Scene& scene, const char* first, const char* second) {
  return Policy(scene, GeomOf(scene, first), GeomOf(scene, second));
}

int Mentions(const Scene& scene, const std::string& text) {
  const std::string notes = Notes(scene);
  int count = 0;
  for (auto at = notes.find(text); at != std::string::npos; at = notes.find(text, at + 1)) ++count;
  return count;
}

// Arm(), stood on a bench that also has a post.
SceneSpec ArmOnBench(const std::string& sections = "") {
  SceneSpec spec = Arm(sections);
  std::string& mjcf = spec.model.files.begin()->second;
  mjcf.insert(mjcf.rfind("</worldbody>"), "</body>");
  mjcf.insert(mjcf.find(R"(<body name="base">)"), R"(<body name="bench">
      <geom size="0.1" pos="0 0 -1"/><body name="post"><geom size="0.1" pos="0 1 0"/></body>)");
  return spec;
}

TEST_CASE("the first link passes through its mounts alone, and no link may lean on those") {
  const Scene scene = CompileScene(ArmOnBench());
  CHECK(Policy(scene, "upper", "base") == "ignored");
  CHECK(Policy(scene, "upper", "bench") == "ignored");
  CHECK(Policy(scene, "upper", "post") == "allowed");
  CHECK(Policy(scene, "hand", "base") == "forbidden");
  CHECK(Policy(scene, "hand", "bench") == "forbidden");
  CHECK(Policy(scene, "hand", "post") == "allowed");
  CHECK(Mentions(scene, R"("bench" and "upper")") == 1);
  CHECK(Mentions(scene, R"("base")") == 0);  // It is the first link's neighbour.
}

TEST_CASE("the payload collides with every link but the rigid piece that holds it") {
  SceneSpec spec = Arm("", R"(<body name="tool" pos="0.1 0 0"><geom size="0.01"/></body>)");
  spec.payload = {.link = "tool", .mass = 1, .shape = Sphere{0.02}};
  const std::string bytes = SerializeScene(CompileScene(spec));
  const Scene scene = DeserializeScene(bytes);
  CHECK(Policy(scene, "payload", "tool") == "ignored");
  CHECK(Policy(scene, "payload", "hand") == "ignored");
  CHECK(Policy(scene, "payload", "fore") == "forbidden");

  spec.payload->link = "fore";
  spec.payload->placement.position = {0.25, 0, 0};
  CHECK(Policy(CompileScene(spec), "payload", "hand") == "forbidden");
  spec.payload->shape = Sphere{0.3};
  const Scene engulfed = CompileScene(spec);
  CHECK(Policy(engulfed, "payload", "hand") == "forbidden");
  spec.ignored_pairs = {{"payload", "hand"}};
  CHECK(Policy(CompileScene(spec), "payload", "hand") == "ignored");
}

TEST_CASE("a tool collides with the link before its flange, unless it mostly overlaps that") {
  const auto with_tool = [](double radius) {
    return CompileScene(
        Arm("", fmt::format(R"(<body name="tool"><geom size="{}"/></body>)", radius)));
  };
  CHECK(Policy(with_tool(0.1), "tool", "fore") == "forbidden");
  CHECK(Policy(with_tool(0.16), "tool", "fore") == "forbidden");  // It overlaps at zero.
  CHECK(Policy(with_tool(0.23), "tool", "fore") == "ignored");
  CHECK(Mentions(with_tool(0.23), R"("fore" and "tool")") == 1);
}

TEST_CASE("a link collides with a post on its base, however that base is held") {
  const std::string base =
      GENERATE("<body>", R"(<body mocap="true">)",
               R"(<body><joint type="slide" range="-1 1"/><geom size="0.01"/>)",
               R"(<body><joint type="slide" range="-1 1"/><geom size="0.01"/><body>)");
  CAPTURE(base);
  const Scene scene = CompileScene(SpecOf(fmt::format(
      R"(<mujoco><default><joint actuatorfrcrange="-9 9"/></default><worldbody>{}
      <body name="post" pos="0.3 0 0"><geom size="0.05"/></body>
      <body name="link"><joint/><geom type="capsule" size="0.03" fromto="0 0 0 0.5 0 0"/></body>
      </body>{}</worldbody></mujoco>)",
      base, base.ends_with("/><body>") ? "</body>" : "")));
  CHECK(Policy(scene, "link", "post") != "ignored");
}

TEST_CASE("a tool on a link with no shape is no neighbour of the link before") {
  SceneSpec spec = Arm("", R"(<body name="tool"><geom size="0.01"/></body>)");
  std::string& mjcf = spec.model.files.begin()->second;
  mjcf.insert(mjcf.find(R"(size="0.02")"), R"(contype="0" conaffinity="0" )");
  CHECK(Policy(CompileScene(spec), "tool", "fore") == "forbidden");
}

TEST_CASE("bodies that only their margins join in every pose still collide") {
  const Scene scene = CompileScene(Arm(R"(<worldbody><body name="lid">
      <geom size="0.1" pos="0 0 0.16" margin="0.02"/></body></worldbody>)"));
  CHECK(Policy(scene, "upper", "lid") == "forbidden");
  CHECK(Mentions(scene, R"("lid")") == 0);
}

TEST_CASE("a geom that collides only through a pair keeps off obstacles, and any other is noted") {
  const auto with = [](const char* contact) {
    SceneSpec spec = Arm(fmt::format(
        R"(<worldbody><geom name="floor" size="0.1" pos="0 0 -1"/></worldbody>{})", contact));
    std::string& mjcf = spec.model.files.begin()->second;
    mjcf.insert(mjcf.find(R"(size="0.02")"), R"(name="palm" contype="0" conaffinity="0" )");
    spec.obstacles = {{.name = "lamp", .shape = Sphere{0.1}, .placement = {{0, 2, 0}}}};
    return CompileScene(spec);
  };
  const Scene paired = with(R"(<contact><pair geom1="palm" geom2="floor"/></contact>)");
  CHECK(Policy(paired, "hand", "lamp") == "forbidden");
  CHECK(Mentions(paired, "No geom of") == 0);
  CHECK(Mentions(with(""), R"(No geom of "hand" collides)") == 1);
}

TEST_CASE("holding a joint does not make neighbours of the links on its two sides") {
  SceneSpec spec = Arm();
  spec.joints = {{"pan"}, {"reach"}};
  CHECK(Policy(CompileScene(spec), "hand", "upper") == "forbidden");
}

TEST_CASE("a link that stands in the world's floor still collides with the rest of the world") {
  const Scene scene = CompileScene(Arm(R"(<worldbody><geom name="pillar" size="0.1" pos="0 1 0"/>
      <geom name="floor" type="box" size="0.2 0.2 0.1" pos="0 0 -0.12"/></worldbody>)"));
  CHECK(Policy(scene, GeomOf(scene, "upper"), 0) == "forbidden");
  CHECK(Policy(scene, GeomOf(scene, "upper"), 1) == "ignored");
  CHECK(Mentions(scene, R"("floor" and "upper" overlap)") == 1);
}

TEST_CASE("a mocap body stays put, may not be touched, and meets no other fixed body") {
  SceneSpec spec = Arm(R"(<worldbody><body name="ghost" mocap="true" pos="0 2 0">
      <geom size="0.1"/></body></worldbody>)");
  spec.obstacles = {{.name = "table", .shape = Sphere{0.1}, .placement = {{0, 2, 0}}}};
  const Scene scene = CompileScene(spec);
  CHECK(Policy(scene, "hand", "ghost") == "forbidden");
  CHECK(Policy(scene, "table", "ghost") == "ignored");
}

TEST_CASE("each excluded pair is noted once, whatever excludes it and however often") {
  SceneSpec spec = ArmOnBench(R"(<contact><exclude body1="hand" body2="upper"/>
      <exclude body1="fore" body2="base"/><exclude body1="fore" body2="upper"/></contact>
      <worldbody><body name="mist"><geom size="0.1" pos="0 2 0" contype="2" conaffinity="2"/></body>
      </worldbody>)");
  spec.ignored_pairs = {{"hand", "upper"}, {"upper", "hand"}, {"post", "hand"}, {"upper", "bench"}};
  const Scene scene = CompileScene(spec);
  const std::vector<const char*> bodies = {"mist",  "bench", "post", "base",
                                           "upper", "fore",  "hand"};
  const std::set<std::string> neighbours = {"base upper", "upper fore", "fore hand"};
  for (std::size_t far = 4; far < bodies.size(); ++far) {
    for (std::size_t near = 0; near < far; ++near) {
      CAPTURE(bodies[near], bodies[far]);
      const bool noted = Policy(scene, bodies[near], bodies[far]) == "ignored" &&
                         !neighbours.contains(fmt::format("{} {}", bodies[near], bodies[far]));
      CHECK(Mentions(scene, fmt::format(R"("{}" and "{}")", bodies[near], bodies[far])) == noted);
    }
  }
  CHECK_THAT(Notes(scene), Contains("as asked") && Contains("<exclude>") && Contains("contype"));
}

}  // namespace
}  // namespace insat::scene_test
