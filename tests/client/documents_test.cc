#include "clients/cpp/documents.h"

#include <google/protobuf/util/message_differencer.h>

#include <bit>
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "clients/cpp/load_task.h"
#include "tests/temporary_folder.h"

namespace insat {
namespace {

using google::protobuf::util::MessageDifferencer;

v1::PlanRequest ReadTask(std::string_view bytes) {
  return ReadTaskFile(TemporaryFolder().Write("task.json", bytes));
}

std::string ToUtf16(std::u16string_view text, std::endian order) {
  std::string bytes;
  for (const char16_t unit : text) {
    const std::string pair = {static_cast<char>(unit >> 8), static_cast<char>(unit & 0xFF)};
    bytes += order == std::endian::big ? pair : std::string(pair.rbegin(), pair.rend());
  }
  return bytes;
}

TEST_CASE("a task reads the same with a byte-order mark, in UTF-16 and with CRLF") {
  const std::u16string wide = u"{\r\n\"scene\": {\"bracingBodies\": [\"épaule 🦾\"]}\r\n}";
  const std::string narrow = "{\r\n\"scene\": {\"bracing_bodies\": [\"épaule 🦾\"]}\r\n}";
  for (const std::string& bytes :
       {narrow, "\xEF\xBB\xBF" + narrow, ToUtf16(wide, std::endian::little),
        ToUtf16(wide, std::endian::big), ToUtf16(u"\uFEFF" + wide, std::endian::little),
        ToUtf16(u"\uFEFF" + wide, std::endian::big)}) {
    CHECK(ReadTask(bytes).scene().bracing_bodies(0) == "épaule 🦾");
  }
}

TEST_CASE("a task may have comments and trailing commas, and its strings keep theirs") {
  const v1::PlanRequest task = ReadTask(R"(// It's a "task".
      {"scene": {"bracing_bodies": ["package://a/*b*/,]", "\",}\\",],}, /* { "over
       two lines **/ "goal": {"position": [1, 2, // The wrist.
      ]},} // The end.)");
  CHECK(task.scene().bracing_bodies(0) == "package://a/*b*/,]");
  CHECK(task.scene().bracing_bodies(1) == "\",}\\");
  CHECK(task.goal().position_size() == 2);
}

TEST_CASE("a fault in a task file is reported with its line and field") {
  const auto [text, expected] = GENERATE(table<std::string, std::string>({
      {"{\n\"goal\": {\n\"tolerence\": 1}}",
       R"(line 3: goal: there is no field named "tolerence". The nearest is "tolerance")"},
      {"{\"goal\": {\n\"position\": [0, NaN]}}", "line 2: goal.position[1]: must be a finite"},
      {"{\"goal\": {\"position\": 1}}", "line 1: goal.position: must be a list"},
      {"{\"goal\": {\"position\": [null]}}", "goal.position[0]: must be a finite number"},
      {"{\"goal\": {\"tolerance\": \"0,1\"}}", "goal.tolerance: must be a finite number"},
      {"{\"goal\": {},\n\"goal\": {}}", "line 2: Duplicate key"},
      {"{\"format_version\": 1, \"formatVersion\": 1}", "cannot be given beside"},
      {"{\"scene\": {\"payload\": {\"box\": {},\n\"sphere\": {}}}}",
       "line 2: scene.payload.sphere: cannot be given beside \"box\""},
      {"{\"options\": {\"algorithm\": \"lazy\"}}", "ALGORITHM_LAZY"},
      {"{\"options\": {\"seed\": -1}}", "options.seed: must be a whole number"},
      {"{\"start\": {}\n\n\"goal\": {}}", "line 3: Missing ','"},
      {"{\n\"scene\": {\"bracing_bodies\": [\"\xE9paule\"]}}",
       "line 2: the text is not valid UTF-8"},
      {"{\"a_new_field\": 1, \"format_version\": 2}", "Use a newer INSAT"},
      {"/*\n\n*/ { // 1\n\"gaol\": {},}", "line 4: there is no field"},
      {"{\n/*/ }", "line 2: the comment that starts here has no */"},
      {"{\"goal\": {\"position\": [\n1,,]}}", "line 2"},
      {"{\"goal\": {\"position\": [\n,]}}", "line 2"},
      {"[]", "must be an object"},
      {" \n", "the file is empty"},
      {std::string(100'000, '['), "nests more than"},
  }));
  CHECK_THROWS_WITH(ReadTask(text), Catch::Contains("task.json") && Catch::Contains(expected));
}

TEST_CASE("a damaged task file is read or refused, and nothing else") {
  const std::string intact = ReadBytes(INSAT_EXAMPLES_DIR "/free-reach.json");
  std::mt19937 random(1);
  int refused = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string damaged = intact;
    damaged.replace(random() % damaged.size(), random() % 8, 1, static_cast<char>(random()));
    try {
      ReadTask(damaged);
    } catch (const FileError&) {
      ++refused;
    }
  }
  CHECK(refused > 200);
}

TEST_CASE("a plan file gives back every number bit for bit") {
  std::mt19937_64 random(1);
  v1::PlanResult plan;
  plan.set_status(v1::PLAN_STATUS_SOLVED);
  plan.set_message("\"quoted\" \\ \n\t\x01 N·m");
  plan.mutable_statistics()->set_simulator_steps((std::int64_t{1} << 53) + 1);
  v1::TrajectoryPoint& point = *plan.mutable_trajectory()->add_points();
  for (const double value : {0.0, 1.0, 0.1, -3e9, 1e15, 9007199254740994.0, 1e22})
    point.add_torque(value);
  while (point.gain_size() < 2000) {
    const auto value = std::bit_cast<double>(random());
    if (std::isnormal(value)) point.add_gain(value);
  }
  const TemporaryFolder folder;
  WritePlanFile(folder.path() / "plan.json", plan);
  plan.set_format_version(1);
  CHECK(MessageDifferencer::Equals(ReadPlanFile(folder.path() / "plan.json"), plan));
}

TEST_CASE("a task brings every file that it names, from beside itself") {
  const TemporaryFolder folder;
  folder.Write("urdf/arm.xml", "<mujoco/>");
  folder.Write("home/urdf/shelf.urdf", R"(<robot><link name="a"><collision><geometry>
      <mesh filename="package://maker/board.stl"/></geometry></collision></link></robot>)");
  for (const char* name : {"config/arm.xml", "config/limits.yaml", "home/board.stl", "cell.scene",
                           "scan.pcd", "cup.obj", "lid.obj"}) {
    folder.Write(name, name);
  }
  const std::filesystem::path task = folder.Write("task.json", R"({"scene": {
      "model": {"path": "urdf/arm.xml", "srdf": "config/arm.xml", "joint_limits": "config/limits.yaml"},
      "obstacles": [{"model": {"path": "home/urdf/shelf.urdf", "convex_hulls": true}},
                    {"model": {"path": "cell.scene"}}, {"points": {"path": "scan.pcd"}}],
      "payload": {"parts": [{"box": {}}, {"mesh": {"path": "lid.obj"}}]},
      "payloads": [{"mesh": {"path": "cup.obj"}}]}})");
  const v1::Scene scene = LoadTask(task).scene();
  const v1::Model& robot = scene.model();
  CHECK(robot.files().at(robot.path()) == "<mujoco/>");
  CHECK(robot.files().at(robot.srdf()) == "config/arm.xml");
  CHECK(robot.files().at(robot.joint_limits()) == "config/limits.yaml");
  CHECK(scene.obstacles(0).model().files().at("package://maker/board.stl") == "home/board.stl");
  CHECK(scene.obstacles(0).model().convex_hulls());
  CHECK(scene.obstacles(1).model().files().at("cell.scene") == "cell.scene");
  CHECK(scene.obstacles(2).points().data() == "scan.pcd");
  CHECK(scene.payload().parts(1).mesh().data() == "lid.obj");
  CHECK(scene.payloads(0).mesh().data() == "cup.obj");

  std::filesystem::remove(folder.path() / "lid.obj");
  CHECK_THROWS_WITH(LoadTask(task), Catch::StartsWith("scene.payload.parts[1].mesh.path: cannot"));
  std::filesystem::remove(folder.path() / "home/board.stl");
  CHECK_THROWS_WITH(LoadTask(task), Catch::StartsWith("scene.obstacles[0].model: cannot find"));
}

TEST_CASE("a task saved with its model's files needs nothing beside it") {
  v1::PlanRequest task = LoadTask(INSAT_EXAMPLES_DIR "/plank-flip.json");
  (*task.mutable_scene()->mutable_model()->mutable_files())["raw"] = std::string("\0\xFF\xFE", 3);
  task.mutable_scene()->mutable_joints(0)->set_damping(0);  // Zero is not unset.
  const TemporaryFolder folder;
  WriteTaskFile(folder.path() / "task.json", task);
  task.set_format_version(1);
  CHECK(MessageDifferencer::Equals(LoadTask(folder.path() / "task.json"), task));
}

TEST_CASE("a job brings its files, and a fault in a step is reported with its line and field") {
  const TemporaryFolder folder;
  folder.Write("arm.xml", "<mujoco/>");
  folder.Write("cup.obj", "cup");
  const std::filesystem::path path = folder.Write("job.json", R"({"scene": {  // A comment.
      "model": {"path": "arm.xml"}, "obstacles": [{"mesh": {"path": "cup.obj"}}]},
      "steps": [{"release": {}},]})");
  v1::PlanJobRequest job = LoadJob(path);
  CHECK(job.scene().model().files().at("arm.xml") == "<mujoco/>");
  CHECK(job.scene().obstacles(0).mesh().data() == "cup");
  CHECK(MessageDifferencer::Equals(std::get<v1::PlanJobRequest>(LoadTaskOrJob(path)), job));

  const TemporaryFolder elsewhere;
  WriteJobFile(elsewhere.path() / "job.json", job);
  job.set_format_version(1);
  CHECK(MessageDifferencer::Equals(LoadJob(elsewhere.path() / "job.json"), job));

  CHECK_THROWS_WITH(LoadTaskOrJob(folder.Write("job.json", "{\"steps\": [{\n\"grsp\": {}}]}")),
                    Catch::Contains(R"(line 2: steps[0]: there is no field named "grsp")"));
  CHECK_THROWS_WITH(LoadTaskOrJob(folder.Write("job.json", R"({"gripper": {}, "step": []})")),
                    Catch::Contains(R"(The nearest is "steps")"));
}

TEST_CASE("a job's files are told from a single motion's, even with no plan") {
  const TemporaryFolder folder;
  const std::filesystem::path path = folder.path() / "file.json";
  v1::JobResult no_plan;
  no_plan.set_status(v1::PLAN_STATUS_TIMED_OUT);
  WriteJobPlanFile(path, no_plan);
  CHECK(std::get<v1::JobResult>(ReadAnyPlanFile(path)).status() == v1::PLAN_STATUS_TIMED_OUT);
  CHECK_THROWS_WITH(ReadPlanFile(path), Catch::Contains("is the plan of a job"));

  folder.Write("file.json", R"({"trajectory": {}})");
  CHECK(std::holds_alternative<v1::PlanResult>(ReadAnyPlanFile(path)));
  CHECK_THROWS_WITH(ReadJobPlanFile(path), Catch::Contains("is the plan of a single motion"));
  CHECK_THROWS_WITH(LoadJob(INSAT_EXAMPLES_DIR "/free-reach.json"), Catch::Contains("is a task"));
  CHECK_THROWS_WITH(ReadTask(R"({"steps": []})"), Catch::Contains("is a job"));

  // Protobuf's own writer leaves an empty list out.
  folder.Write("file.json", R"({"failedAttempts": [{}]})");
  CHECK(std::holds_alternative<v1::JobResult>(ReadAnyPlanFile(path)));
  folder.Write("file.json", R"({"message": "Either kind."})");
  CHECK(ReadJobPlanFile(path).message() == ReadPlanFile(path).message());
}

}  // namespace
}  // namespace insat
