#include <catch2/catch.hpp>
#include <numbers>

#include "clients/cpp/load_task.h"
#include "server/rpc/access.h"
#include "server/rpc/rpc_status.h"
#include "server/service/from_proto.h"
#include "server/service/request_parser.h"
#include "server/service/to_proto.h"

namespace insat {
namespace {

v1::PlanRequest Parsed(std::string_view bytes) {
  v1::PlanRequest request;
  ParseRequest(bytes, request);
  return request;
}

TEST_CASE("a request with a field that the server does not know is refused, wherever it is") {
  v1::PlanRequest request;
  v1::Obstacle& obstacle = *request.mutable_scene()->add_obstacles();
  CHECK(Parsed(request.SerializeAsString()).scene().obstacles_size() == 1);
  v1::Obstacle::GetReflection()->MutableUnknownFields(&obstacle)->AddVarint(999, 1);
  CHECK_THROWS_WITH(Parsed(request.SerializeAsString()),
                    Catch::StartsWith("scene.obstacles: has a field numbered 999"));
}

TEST_CASE("bytes that are no request, or would swell in memory, are refused before parsing") {
  CHECK_THROWS_WITH(Parsed("\x0A\x7F"), "request: is not a PlanRequest");
  CHECK_THROWS_WITH(Parsed("\x08\x01"), "request: is not a PlanRequest");
  std::string empty_scenes;
  for (int i = 0; i < 300'000; ++i) empty_scenes.append("\x0A\x00", 2);
  CHECK_THROWS_WITH(Parsed(empty_scenes), Catch::Contains("more than 200000 fields"));
}

TEST_CASE("a payload's mesh and inertia, the force limits and the ignored pairs reach the core") {
  const SceneSpec spec = ToSceneSpec(LoadTask(INSAT_TEST_DATA_DIR "/format-1/task.json").scene());
  const Payload payload = spec.payload.value_or(Payload{});
  CHECK(std::get<Mesh>(payload.shape).scale == std::array{0.1, 0.2, 0.3});
  CHECK(payload.center_of_mass == std::array{0.01, 0.02, 0.03});
  CHECK(payload.inertia == std::array{0.004, 0.005, 0.006, 0.0001, 0.0002, 0.0003});
  CHECK(spec.max_contact_force == 100);
  CHECK(spec.obstacles.at(0).max_contact_force == 50);
  CHECK(spec.ignored_pairs.at(0).second == "table");
}

TEST_CASE("a 20 s plan for nine joints fits a default client's 4 MB, with gains row by row") {
  const Eigen::VectorXd values = Eigen::VectorXd::Constant(9, std::numbers::pi);
  Eigen::MatrixXd gain = Eigen::MatrixXd::Zero(9, 18);
  gain(1, 2) = 7;
  PlanResult result{.status = PlanStatus::kSolved};
  for (int i = 0; i <= 2000; ++i)
    result.trajectory.push_back({i * 0.01, values, values, values, gain});
  const v1::PlanResult message = ToProto(result);
  CHECK(message.ByteSizeLong() < 4'000'000);
  CHECK(message.trajectory().points(0).gain(18 + 2) == 7);
}

TEST_CASE("a name that is not UTF-8, or is huge, still reaches the client") {
  CHECK(ToWireText("\xE9paule é\xC3") == "?paule é?");
  std::string huge;
  for (int i = 0; i < 100'000; ++i) huge += "é";
  const grpc::Status status = ToStatus({kInvalidRequest, huge, huge}, std::string(64, 'a'));
  CHECK(3 * status.error_message().size() + status.error_details().size() * 4 / 3 < 7'500);
}

TEST_CASE("listening beyond loopback takes encryption and authentication, or a flag") {
  const Address open{"0.0.0.0", 1};
  CHECK_NOTHROW(CheckAccess({"127.0.0.1", 1}, {}));
  CHECK_THROWS_WITH(CheckAccess(open, {}), Catch::Contains("--allow-insecure"));
  CHECK_THROWS(CheckAccess(open, {.tls_cert = "c", .tls_key = "k"}));
  CHECK_THROWS(CheckAccess(open, {.token_file = "t"}));
  CHECK_NOTHROW(CheckAccess(open, {.tls_cert = "c", .tls_key = "k", .token_file = "t"}));
  CHECK_NOTHROW(CheckAccess(open, {.tls_cert = "c", .tls_key = "k", .tls_client_ca = "a"}));
  CHECK_NOTHROW(CheckAccess(open, {.allow_insecure = true}));
  CHECK_THROWS(CheckAccess({"127.0.0.1", 1}, {.tls_client_ca = "a"}));
}

}  // namespace
}  // namespace insat
