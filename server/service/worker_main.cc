// insat-worker: answers insat-server's requests one after another, so that a plan that crashes,
// hangs or runs out of memory takes down nothing else.

#include <malloc.h>
#include <mujoco/mujoco.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <mutex>
#include <new>

#include "core/scene/serialize.h"
#include "server/service/channel.h"
#include "server/service/confinement.h"
#include "server/service/scene_cache.h"
#include "server/service/work.h"
#include "server/service/worker_pool.h"
#include "server/service/worker_protocol.h"

namespace insat {
namespace {

[[noreturn]] void ExitOutOfMemory() { std::_Exit(kWorkerOutOfMemoryExit); }

// Else MuJoCo and the planner would take a failed allocation for a fault of the scene, and go on.
void ExitWhenOutOfMemory() {
  std::set_new_handler(ExitOutOfMemory);
  mju_user_malloc = [](std::size_t bytes) {
    constexpr std::size_t kAlignment = 64;  // As MuJoCo's own allocator has.
    void* memory = nullptr;
    if (posix_memalign(&memory, kAlignment, bytes) != 0) ExitOutOfMemory();
    return memory;
  };
  mju_user_free = std::free;
}

// A robot's meshes come with every request. Were their pages given back each time, faulting them in
// again would take longer than their trip through the socket.
void KeepFreedMemory() {
  constexpr int kKeptBytes = 16 << 20;
  mallopt(M_MMAP_THRESHOLD, kKeptBytes);
  mallopt(M_TRIM_THRESHOLD, kKeptBytes);
}

// The worker's side of the conversation in proto/worker/worker.proto.
class RequestLoop {
 public:
  RequestLoop(const Channel& server, const WorkerSettings& settings)
      : server_(server),
        limits_(settings.service),
        cache_(settings.cache_bytes, std::bind_front(&RequestLoop::FetchScene, this),
               settings.scene) {}

  [[noreturn]] void Run() {
    while (true) {
      const auto request = server_.Receive<worker::Request>();
      worker::FromWorker message;
      message.set_accepted(true);
      server_.Send(message);
      worker::Response& response = *message.mutable_response() = Answer(request);
      const SceneCache::Hits hits = cache_.TakeHits();
      response.set_cache_hits(hits.scenes);
      response.set_cache_robot_hits(hits.robots);
      server_.Send(message);
    }
  }

 private:
  // Has the work done on another thread, while this one reports to the server.
  worker::Response Answer(const worker::Request& request) {
    // Threads that are not its share are ended, or a server would have workers times CPUs of them.
    if (request.threads() != threads_) {
      threads_ = request.threads();
      spare_threads_ = std::make_unique<ThreadPool>(0);
    }
    ProgressBoard board;
    worker::Response response;
    is_abandoned_ = false;
    const StopCondition abandoned = [this] {
      if (!is_responsive_.load(std::memory_order_relaxed)) is_responsive_ = true;
      return is_abandoned_.load();
    };
    const SceneSource scenes = [this](const v1::Scene& scene, const StopCondition& /*abandoned*/) {
      return cache_.Get(scene);
    };
    try {
      spare_threads_->Resize(threads_ - 1);
      const auto work = [&](const StopCondition& /*withdrawn*/) {
        response = DoWork({.request = request, .abandoned = abandoned, .board = board},
                          {.limits = limits_, .scenes = scenes, .spare_threads = *spare_threads_});
      };
      work_thread_.Run(work_thread_.Reserve(), work, [&](int) { return Report(board); });
    } catch (const std::bad_alloc&) {  // Eigen throws it without calling the handler.
      ExitOutOfMemory();
    } catch (...) {
      *response.mutable_refusal() = PackCurrentRefusal();
    }
    return response;
  }

  // Returns whether to go on.
  bool Report(ProgressBoard& board) {
    worker::FromWorker message;
    *message.mutable_report()->mutable_progress() = board.Take();
    message.mutable_report()->set_is_responsive(is_responsive_.exchange(false));
    const auto orders = Ask<worker::Orders>(message);
    spare_threads_->Resize(std::min(orders.threads(), threads_) - 1);
    if (orders.stop()) is_abandoned_ = true;
    return !is_abandoned_;
  }

  SceneMatch<Scene> FetchScene(const v1::Scene& scene, bool accepts_same_robot) {
    worker::FromWorker message;
    message.mutable_scene_query()->set_scene(scene.SerializeAsString());
    message.mutable_scene_query()->set_accepts_same_robot(accepts_same_robot);
    const auto answer = Ask<worker::SceneAnswer>(message);
    if (answer.has_refusal()) ThrowPacked(answer.refusal());
    if (answer.scene().empty()) {
      is_abandoned_ = true;
      return {};
    }
    return {.scene = std::make_shared<const Scene>(DeserializeScene(answer.scene())),
            .is_exact = answer.is_exact()};
  }

  template <typename Reply>
  Reply Ask(const worker::FromWorker& message) try {
    const std::lock_guard lock(asking_);
    server_.Send(message);
    return server_.Receive<Reply>();
  } catch (const ChannelBroken&) {
    std::_Exit(0);  // The server has gone, so the work is of no use, and it might never stop.
  }

  const Channel& server_;
  const ServiceOptions limits_;
  std::mutex asking_;
  SceneCache cache_;
  std::atomic<bool> is_abandoned_ = false;
  std::atomic<bool> is_responsive_ = false;
  int threads_ = 0;
  std::unique_ptr<ThreadPool> spare_threads_;
  WorkerPool work_thread_{1, 0};
};

void ServeRequests(const Channel& server, const WorkerSettings& settings) try {
  KeepFreedMemory();
  ExitWhenOutOfMemory();
  // The server limits the memory that we use, but looks only now and then. This bounds what can be
  // taken in between. It is wider, since each thread's mjData reserves far more than it touches.
  LimitAllocations(settings.max_memory, settings.service.threads);
  Confine();
  worker::FromWorker message;
  message.mutable_ready()->set_filter_error(FilterSystemCalls());
  RequestLoop loop(server, settings);
  server.Send(message);
  loop.Run();
} catch (const ChannelBroken&) {
  std::_Exit(0);
}

}  // namespace
}  // namespace insat

int main() {
  const insat::Channel server(STDIN_FILENO);
  insat::WorkerSettings settings;
  try {
    server.ReceiveBytes(&settings, sizeof settings);
  } catch (const insat::ChannelBroken&) {
    std::fputs("insat-worker is started by insat-server, not by hand.\n", stderr);
    return 2;
  }
  insat::ServeRequests(server, settings);
}
