#pragma once

#include <functional>

#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "server/service/progress_board.h"
#include "server/service/scene_source.h"
#include "server/service/service_options.h"
#include "worker/worker.pb.h"

// Answering one request, in whichever process that happens.
namespace insat {

struct Assignment {
  const worker::Request& request;
  const StopCondition& abandoned;
  ProgressBoard& board;
  std::function<int()> thread_share = {};  // How many CPUs are its share at this moment.
};

// Answers a request, and may be called from several threads at once. Throws what CurrentRefusal
// explains.
using Worker = std::function<worker::Response(const Assignment&)>;

// Throws InvalidInput for what is wrong whatever the scene is, so that it need not wait its turn.
void CheckAsWritten(const worker::Request& request, const ServiceOptions& limits);

struct WorkContext {
  const ServiceOptions& limits;
  const SceneSource& scenes;
  ThreadPool& spare_threads;
};

// Does a Worker's job on this thread.
worker::Response DoWork(const Assignment& assignment, const WorkContext& context);

// Works in this process, which a crash then ends. For the user's own requests.
Worker WorkInProcess(const ServiceOptions& limits, SceneSource scenes);

}  // namespace insat
