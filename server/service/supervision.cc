#include "server/service/supervision.h"

#include <utility>

#include "core/model/errors.h"
#include "server/service/worker_pool.h"
#include "server/service/worker_protocol.h"

namespace insat {
namespace {

worker::SceneAnswer AnswerQuery(const worker::SceneQuery& query, SceneStore& scenes,
                                const StopCondition& abandoned) {
  worker::SceneAnswer answer;
  try {
    v1::Scene scene;
    if (!scene.ParseFromString(query.scene())) {
      throw InvalidInput("scene.model", "has a joint whose name is not UTF-8");
    }
    const SceneMatch match = scenes.Get(scene, query.accepts_same_robot(), abandoned);
    if (match.scene) answer.set_scene(*match.scene);
    answer.set_is_exact(match.is_exact);
  } catch (...) {
    *answer.mutable_refusal() = PackCurrentRefusal();
  }
  return answer;
}

}  // namespace

worker::Response Supervise(const Channel& worker, const Assignment& assignment, SceneStore& scenes,
                           const WorkerLimits& limits) {
  // These go by the worker's reports and not by the clock, so they leave out the time for which it
  // waited for the compiler, or the whole machine was paused.
  std::chrono::milliseconds working(0);
  std::chrono::milliseconds unresponsive(0);
  while (true) {
    auto message = worker.Receive<worker::FromWorker>();
    if (message.has_response()) return std::move(*message.mutable_response());
    if (message.has_scene_query()) {
      worker.Send(AnswerQuery(message.scene_query(), scenes, assignment.abandoned));
      continue;
    }
    if (!message.has_report()) throw ChannelBroken("the worker spoke out of turn");

    if (limits.is_over_memory()) throw WorkerOverMemory();
    working += WorkerPool::kWatchInterval;
    unresponsive += WorkerPool::kWatchInterval;
    if (message.report().is_responsive()) unresponsive = {};
    if (unresponsive > limits.timeout || working > limits.max_time_limit + limits.timeout) {
      throw ChannelTimedOut("the work does not stop");
    }
    assignment.board.Post(std::move(*message.mutable_report()->mutable_progress()));
    worker::Orders orders;
    orders.set_stop(assignment.abandoned());
    orders.set_threads(assignment.thread_share());
    worker.Send(orders);
  }
}

}  // namespace insat
