#include "server/rpc/server.h"

#include <grpcpp/channel.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <catch2/catch.hpp>
#include <future>
#include <list>
#include <map>

#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"
#include "insat/v1/planner_service.grpc.pb.h"
#include "server/service/planning_service.h"
#include "tests/server/eventually.h"

namespace insat {
namespace {

using namespace std::chrono_literals;

v1::PlanRequest Quick() { return LoadTask(INSAT_TEST_DATA_DIR "/quick.json"); }

// Has no plan, so it runs until it is stopped.
v1::PlanRequest Endless(double time_limit = 200) {
  v1::PlanRequest request = LoadTask(INSAT_TEST_DATA_DIR "/sealed.json");
  request.mutable_options()->set_time_limit(time_limit);
  return request;
}

struct Cell {
  explicit Cell(ServerOptions options = {})
      : server([&] {
          options.listen = {"127.0.0.1", 0};
          options.compiler_program = INSAT_SCENE_COMPILER;
          options.worker.program = INSAT_WORKER;
          return options;
        }()),
        connection{.server = server.address().ToString()},
        client(connection) {}

  CallError Failure(const v1::PlanRequest& request,
                    const CallOptions& options = {.retries = 0}) const {
    try {
      client.Plan(request, options);
    } catch (const CallError& error) {
      return error;
    }
    return {grpc::OK, ""};
  }

  bool CanPlan() const {
    return client.Plan(Quick(), {.deadline = std::chrono::system_clock::now() + 60s}).status() ==
           v1::PLAN_STATUS_SOLVED;
  }

  Server server;
  ConnectionOptions connection;
  PlannerClient client;
};

// An endless call, which has a worker or a place in the queue once this is constructed.
struct Occupant {
  explicit Occupant(const Cell& cell) {
    const auto note = [this](const v1::Progress& progress) {
      place = static_cast<int>(progress.queue_position());
    };
    ending = std::async(std::launch::async, [this, &cell, note] {
      return cell.Failure(Endless(), {.stop = stop.get_token(), .retries = 0, .on_progress = note});
    });
    REQUIRE(Eventually([&] { return place >= 0; }));
  }
  ~Occupant() { stop.request_stop(); }

  std::atomic<int> place = -1;
  std::stop_source stop;
  std::future<CallError> ending;
};

TEST_CASE("a plain gRPC client gets progress, then one result, and a request id") {
  const Cell cell;
  grpc::ClientContext context;
  const auto stream =
      v1::PlannerService::Stub(OpenChannel(cell.connection)).Plan(&context, Endless(1));
  std::vector<v1::PlanResponse> responses;
  for (v1::PlanResponse response; stream->Read(&response);) responses.push_back(response);
  REQUIRE(stream->Finish().ok());
  CHECK(context.GetServerInitialMetadata().count("x-request-id") == 1);
  REQUIRE(responses.size() > 1);
  CHECK(responses.back().result().status() == v1::PLAN_STATUS_TIMED_OUT);
  CHECK_FALSE(responses.back().result().has_trajectory());
  responses.pop_back();
  CHECK(std::ranges::all_of(responses, &v1::PlanResponse::has_progress));
}

TEST_CASE("a job streams its progress, holds when it is sent back, and is refused by its field") {
  const Cell cell;
  v1::VerifyJobRequest stored;
  v1::PlanJobRequest& job = *stored.mutable_job() =
      LoadJob(INSAT_EXAMPLES_DIR "/jobs/pick-and-place.json");
  const v1::JobResult result = cell.client.PlanJob(job);
  REQUIRE(result.status() == v1::PLAN_STATUS_SOLVED);
  *stored.mutable_steps() = result.steps();
  CHECK(cell.client.VerifyJob(stored).holds());
  stored.mutable_steps(1)->mutable_object()->set_mass(0.1);
  CHECK_FALSE(cell.client.VerifyJob(stored).holds());

  // The compiler's process finds this one, in a scene that has the block as a payload.
  job.mutable_gripper()->mutable_closed(1)->set_position(-1);
  CHECK_THROWS_WITH(cell.client.PlanJob(job), Catch::StartsWith("gripper.closed[1].position"));

  const v1::PlanRequest sealed = Endless();
  job.Clear();
  *job.mutable_scene() = sealed.scene();
  *job.mutable_start() = sealed.start();
  *job.mutable_options() = sealed.options();
  *job.add_steps()->mutable_move()->mutable_goal()->mutable_position() = sealed.start().position();
  *job.add_steps()->mutable_move()->mutable_goal() = sealed.goal();
  std::stop_source stop;
  const auto stop_at_the_second_step = [&](const v1::JobProgress& now) {
    if (now.step() == 1 && now.progress().statistics().simulator_steps() > 0) stop.request_stop();
  };
  CHECK_THROWS_AS(cell.client.PlanJob(
                      job, {.stop = stop.get_token(), .on_job_progress = stop_at_the_second_step}),
                  CallError);
  CHECK(cell.CanPlan());
}

TEST_CASE("a plan does not depend on earlier requests, the cache or the threads") {
  const Cell cell({.service = {.workers = 2, .threads = 2}});
  v1::PlanRequest request = LoadTask(INSAT_EXAMPLES_DIR "/free-reach.json");
  const v1::PlanResult first = cell.client.Plan(request);
  REQUIRE(first.status() == v1::PLAN_STATUS_SOLVED);
  CHECK(cell.CanPlan());
  request.mutable_options()->set_threads(1);
  const bool same = cell.client.Plan(request).trajectory().SerializeAsString() ==
                    first.trajectory().SerializeAsString();
  CHECK(same);
}

TEST_CASE("a request that is wrong as written is refused by its field, and the next one works") {
  const Cell cell;
  const auto refuses = [&](const std::string& field,
                           const std::function<void(v1::PlanRequest&)>& spoil) {
    v1::PlanRequest request = Quick();
    spoil(request);
    const CallError error = cell.Failure(request);
    CHECK(error.code == grpc::INVALID_ARGUMENT);
    CHECK_THAT(error.field, Catch::StartsWith(field));
    CHECK_THAT(error.what(), Catch::StartsWith(field));
  };
  refuses("start.position", [](auto& r) { r.Clear(); });
  refuses("scene.model", [](auto& r) { r.clear_scene(); });
  refuses("goal.position", [](auto& r) { r.mutable_goal()->add_position(0); });
  refuses("start.position", [](auto& r) { r.mutable_start()->set_position(0, NAN); });
  refuses("format_version", [](auto& r) { r.set_format_version(2); });
  refuses("options.time_limit", [](auto& r) { r.mutable_options()->set_time_limit(0); });
  refuses("options.time_limit", [](auto& r) { r.mutable_options()->set_time_limit(601); });
  refuses("options.algorithm",
          [](auto& r) { r.mutable_options()->set_algorithm(v1::Algorithm(9)); });
  refuses("scene.obstacles[0]", [](auto& r) { r.mutable_scene()->add_obstacles()->set_name("a"); });
  refuses("scene.payload.box.size",
          [](auto& r) { r.mutable_scene()->mutable_payload()->mutable_box(); });
  refuses("scene.joints[0].name",
          [](auto& r) { r.mutable_scene()->add_joints()->set_name(std::string(1 << 20, 'w')); });
  // A file that the server could read, but that was not sent.
  refuses("scene.model", [](auto& r) {
    r.mutable_scene()->mutable_model()->mutable_files()->begin()->second =
        "<mujoco><include file='" INSAT_TEST_DATA_DIR "/gantry.xml'/></mujoco>";
  });
  CHECK(cell.CanPlan());
}

TEST_CASE("a request may pass gRPC's usual 4 MB, but not the server's limit") {
  const Cell cell({.max_request_bytes = 8 << 20});
  v1::PlanRequest request = Quick();
  std::string& ballast = (*request.mutable_scene()->mutable_model()->mutable_files())["ballast"];
  ballast.resize(7 << 20);
  CHECK(cell.client.Plan(request).status() == v1::PLAN_STATUS_SOLVED);
  ballast.resize(9 << 20);
  CHECK(cell.Failure(request).reason == "REQUEST_TOO_LARGE");
  ballast.resize(20 << 20);
  CHECK(cell.Failure(request).code == grpc::RESOURCE_EXHAUSTED);
  CHECK(cell.CanPlan());
}

TEST_CASE("a full queue refuses with a retry hint, and a client that retries gets its plan") {
  const Cell cell({.service = {.queue_capacity = 2}});
  Occupant running(cell);
  REQUIRE(Eventually([&] { return running.place == 0; }));
  Occupant first(cell);
  Occupant second(cell);
  CHECK(first.place == 1);
  CHECK(second.place == 2);
  const CallError full = cell.Failure(Quick());
  CHECK(full.code == grpc::RESOURCE_EXHAUSTED);
  CHECK(full.reason == "QUEUE_FULL");
  CHECK(full.retry_after >= 100ms);

  int retries = 0;
  const auto make_room = [&](const CallError&, std::chrono::milliseconds) {
    if (retries++ > 0) return;
    first.stop.request_stop();
    CHECK(Eventually([&] { return second.place == 1; }));
    running.stop.request_stop();
    second.stop.request_stop();
  };
  CHECK(cell.client.Plan(Quick(), {.on_retry = make_room}).status() == v1::PLAN_STATUS_SOLVED);
  CHECK(retries > 0);
  CHECK(running.ending.get().code == grpc::CANCELLED);
}

TEST_CASE("a deadline frees the worker") {
  const Cell cell;
  const CallOptions hurried{.deadline = std::chrono::system_clock::now() + 300ms};
  CHECK(cell.Failure(Endless(), hurried).code == grpc::DEADLINE_EXCEEDED);
  CHECK(cell.CanPlan());
}

TEST_CASE("improving stops short of the caller's deadline, so the best plan is not lost") {
  PlanningService service({}, CompileInProcess());
  v1::PlanRequest request = Quick();
  request.mutable_options()->set_time_limit(600);
  request.mutable_options()->set_improve_time(600);
  const v1::PlanResult result =
      service.Plan(service.Admit(), request, {.deadline = std::chrono::system_clock::now()});
  CHECK(result.status() == v1::PLAN_STATUS_SOLVED);
  CHECK(result.statistics().edge_optimizations() == 1);
}

TEST_CASE("a client that stops reading holds no worker, and is dropped in the end") {
  Cell cell({.transfer_timeout = 2});
  // With so small a window, the server's writes soon block.
  grpc::ChannelArguments stingy;
  stingy.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 64);
  stingy.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  v1::PlannerService::Stub stub(grpc::CreateCustomChannel(
      cell.connection.server, grpc::InsecureChannelCredentials(), stingy));
  grpc::ClientContext context;
  const auto stream = stub.Plan(&context, Quick());
  stream->WaitForInitialMetadata();
  CHECK(cell.CanPlan());
  CHECK(Eventually([&] { return cell.server.Drain([] { return true; }) == 0; }));
  for (v1::PlanResponse response; stream->Read(&response);) CHECK_FALSE(response.has_result());
  CHECK(stream->Finish().error_code() == grpc::CANCELLED);
}

TEST_CASE("a draining server says so, refuses new calls and waits for the old") {
  Cell cell;
  CHECK(cell.client.IsServing(60s));
  Occupant running(cell);
  CHECK(cell.server.Drain([] { return true; }) == 1);
  CHECK_FALSE(cell.client.IsServing(60s));
  CHECK(cell.client.IsLive(60s));
  CHECK(cell.Failure(Quick()).code == grpc::UNAVAILABLE);
  running.stop.request_stop();
  CHECK(cell.server.Drain([] { return false; }) == 0);
}

// A call of any method, with bare bytes.
class RawCall {
 public:
  RawCall(const std::shared_ptr<grpc::Channel>& channel, const std::string& method)
      : stream_(grpc::GenericStub(channel).PrepareCall(&context_, method, &events_)) {
    stream_->StartCall(this);
    Await();
  }
  ~RawCall() { context_.TryCancel(); }

  std::optional<std::string> Exchange(const std::string& request) {
    const grpc::Slice sent(request);
    stream_->Write(grpc::ByteBuffer(&sent, 1), this);
    Await();
    grpc::ByteBuffer reply;
    stream_->Read(&reply, this);
    grpc::Slice bytes;
    if (!Await() || !reply.DumpToSingleSlice(&bytes).ok()) return std::nullopt;
    return std::string(bytes.begin(), bytes.end());
  }

  grpc::StatusCode Finish() {
    grpc::Status status;
    stream_->Finish(&status, this);
    Await();
    return status.error_code();
  }

 private:
  bool Await() {
    void* tag = nullptr;
    bool ok = false;
    return events_.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue events_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
};

const std::string kReflection = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
const std::string kListServices("\x3A\x00", 2);

TEST_CASE("every method in the service's description is served, and no other") {
  const Cell cell;
  const auto status_of = [&](const std::string& name) {
    RawCall call(OpenChannel(cell.connection), "/insat.v1.PlannerService/" + name);
    call.Exchange("");
    return call.Finish();
  };
  const auto& service =
      *v1::PlanResponse::descriptor()->file()->pool()->FindServiceByName("insat.v1.PlannerService");
  for (int i = 0; i < service.method_count(); ++i) {
    CHECK(status_of(service.method(i)->name()) == grpc::INVALID_ARGUMENT);
  }
  CHECK(status_of("Dance") == grpc::UNIMPLEMENTED);
}

TEST_CASE("reflection lists the service") {
  const Cell cell;
  RawCall call(OpenChannel(cell.connection), kReflection);
  CHECK_THAT(call.Exchange(kListServices).value_or(""), Catch::Contains("insat.v1.PlannerService"));
}

TEST_CASE("reflection streams that are left open do not crowd out others") {
  const Cell cell;
  const auto channel = OpenChannel(cell.connection);
  std::list<RawCall> calls;
  for (int i = 0; i < 400; ++i) {  // More than the server has threads.
    REQUIRE(calls.emplace_back(channel, kReflection).Exchange(kListServices));
  }
  CHECK(cell.CanPlan());
  CHECK(calls.front().Finish() == grpc::CANCELLED);
}

TEST_CASE("calls that never send their request are dropped, and the next ones get a thread") {
  const Cell cell({.service = {.queue_capacity = 0}, .transfer_timeout = 0.5});
  const auto channel = OpenChannel(cell.connection);
  std::list<RawCall> calls;
  for (int i = 0; i < 400; ++i) calls.emplace_back(channel, "/insat.v1.PlannerService/Plan");
  std::map<grpc::StatusCode, int> endings;
  for (RawCall& call : calls) ++endings[call.Finish()];
  CHECK(endings[grpc::CANCELLED] >= 1);
  CHECK(endings[grpc::CANCELLED] + endings[grpc::RESOURCE_EXHAUSTED] == 400);
  CHECK(cell.CanPlan());
}

TEST_CASE("a client keeps its token off an unencrypted network") {
  CHECK_THROWS_WITH(BearerToken({.server = "cell.invalid:1", .token = "t"}),
                    Catch::Contains("--tls"));
  CHECK(BearerToken({.server = "cell.invalid:1", .tls = true, .token = "t"}) == "t");
  CHECK(BearerToken({.server = "127.0.0.1:1", .token = "t"}) == "t");
}

}  // namespace
}  // namespace insat
