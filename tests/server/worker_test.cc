#include <fcntl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <catch2/catch.hpp>
#include <csignal>
#include <random>
#include <thread>

#include "server/service/confinement.h"
#include "server/service/supervision.h"
#include "tests/temporary_folder.h"

namespace insat {
namespace {

using namespace std::chrono_literals;

struct SocketPair {
  static std::array<int, 2> Ends() {
    std::array<int, 2> ends{};
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0);
    return ends;
  }
  explicit SocketPair(std::array<int, 2> ends = Ends()) : server(ends[0]), worker(ends[1]) {}

  Channel server;
  Channel worker;
};

TEST_CASE("messages of any size arrive whole and in order") {
  const SocketPair pair;
  std::mt19937 random(1);
  std::vector<worker::SceneAnswer> sent(30);
  for (std::size_t i = 1; i < sent.size(); ++i) {
    sent[i].set_scene(std::string(random() % (1 << (i % 21)), static_cast<char>(i)));
  }
  const std::jthread sender([&] {
    for (const auto& message : sent) pair.server.Send(message);
  });
  for (const auto& message : sent) {
    const bool is_same = pair.worker.Receive<worker::SceneAnswer>().scene() == message.scene();
    CHECK(is_same);
  }
}

TEST_CASE("a message that is cut short is never taken for a whole one") {
  worker::Orders orders;
  orders.set_stop(true);
  const std::string first_field = orders.SerializeAsString();
  orders.set_threads(2);
  const std::size_t length = orders.ByteSizeLong();

  const SocketPair pair;
  pair.server.SendBytes(&length, sizeof length);
  pair.server.SendBytes(first_field.data(), first_field.size());
  SECTION("whether its sender has gone") {
    shutdown(pair.server.socket(), SHUT_RDWR);
    CHECK_THROWS_AS(pair.worker.Receive<worker::Orders>(), ChannelClosed);
  }
  SECTION("or is stuck") {
    pair.worker.SetTimeout(10ms);
    CHECK_THROWS_AS(pair.worker.Receive<worker::Orders>(), ChannelTimedOut);
  }
}

TEST_CASE("work that no longer polls its stop condition, or never ends, is hung") {
  // A report stands for 20 ms.
  const auto [is_responsive, answered_reports] =
      GENERATE(std::pair(false, 1000 / 20), std::pair(true, (5000 + 1000) / 20));
  const SocketPair pair;
  int reports = 0;
  std::jthread reporter([&, is_responsive = is_responsive] {
    worker::FromWorker message;
    message.mutable_report()->set_is_responsive(is_responsive);
    try {
      for (;; ++reports) {
        pair.worker.Send(message);
        pair.worker.Receive<worker::Orders>();
      }
    } catch (const ChannelBroken&) {
      return;
    }
  });
  SceneStore scenes(0, SceneCompiler(INSAT_SCENE_COMPILER, {}));
  ProgressBoard board;
  CHECK_THROWS_AS(
      Supervise(pair.server, {{}, [] { return false; }, board, [] { return 1; }}, scenes,
                {.timeout = 1s, .max_time_limit = 5s, .is_over_memory = [] { return false; }}),
      ChannelTimedOut);
  shutdown(pair.server.socket(), SHUT_RDWR);
  reporter.join();
  CHECK(reports == answered_reports);
}

TEST_CASE("a scene that the server cannot parse is refused, and costs no worker") {
  const SocketPair pair;
  v1::Scene scene;
  scene.add_joints()->set_name("\xE9paule");
  worker::FromWorker message;
  message.mutable_scene_query()->set_scene(scene.SerializeAsString());
  pair.worker.Send(message);
  message.mutable_response();
  pair.worker.Send(message);
  SceneStore scenes(0, SceneCompiler(INSAT_SCENE_COMPILER, {}));
  ProgressBoard board;
  Supervise(pair.server, {{}, [] { return false; }, board}, scenes, {});
  CHECK(pair.worker.Receive<worker::SceneAnswer>().refusal().field() == "scene.model");
}

TEST_CASE("a better plan stays on the board until it is taken, and is taken once") {
  ProgressBoard board;
  v1::JobProgress progress;
  progress.mutable_progress()->mutable_plan()->set_message("better");
  board.Post(progress);
  board.Post({});
  CHECK(board.HasNewPlan());
  CHECK(board.Take().progress().plan().message() == "better");
  CHECK_FALSE(board.Take().progress().has_plan());
}

#ifndef __SANITIZE_ADDRESS__  // A sanitized worker is not confined.
TEST_CASE("a confined process can start threads, but cannot reach files, sockets or processes") {
  const TemporaryFolder folder;
  const std::string file = folder.Write("secret", "text");
  const auto succeeds = [](const std::function<bool()>& attempt) {
    const pid_t child = fork();
    if (child == 0) {
      LimitAllocations(64 << 20, 1);
      Confine();
      if (!FilterSystemCalls().empty()) _exit(2);
      _exit(attempt() ? 0 : 1);
    }
    int status = 0;
    waitpid(child, &status, 0);
    REQUIRE(WIFEXITED(status));
    REQUIRE(WEXITSTATUS(status) <= 1);
    return WEXITSTATUS(status) == 0;
  };
  const auto allocates = [](std::size_t mebibytes) {
    void* volatile memory = std::malloc(mebibytes << 20);
    const bool is_given = memory != nullptr;
    std::free(memory);
    return is_given;
  };
  CHECK(succeeds([&] {
    bool is_given = false;
    std::thread([&] { is_given = allocates(48); }).join();
    return is_given;
  }));
  CHECK_FALSE(succeeds([&] { return allocates(200); }));
  CHECK_FALSE(succeeds([&] { return open(file.c_str(), O_RDONLY) >= 0; }));
  CHECK_FALSE(succeeds([&] { return access(file.c_str(), F_OK) == 0; }));
  CHECK_FALSE(succeeds([&] { return truncate(file.c_str(), 0) == 0; }));
  CHECK_FALSE(succeeds([&] { return unlink(file.c_str()) == 0; }));
  CHECK_FALSE(succeeds([] { return socket(AF_INET, SOCK_STREAM, 0) >= 0; }));
  CHECK_FALSE(succeeds([] { return fork() >= 0; }));
  CHECK_FALSE(succeeds([parent = getpid()] { return kill(parent, 0) == 0; }));
}
#endif

}  // namespace
}  // namespace insat
