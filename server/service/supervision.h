#pragma once

#include <chrono>
#include <exception>
#include <functional>

#include "server/service/channel.h"
#include "server/service/scene_store.h"
#include "server/service/work.h"

namespace insat {

struct WorkerLimits {
  // For which work may go without polling its stop condition, or on past `max_time_limit`.
  std::chrono::duration<double> timeout;
  std::chrono::duration<double> max_time_limit;
  std::function<bool()> is_over_memory;
};

struct WorkerOverMemory : std::exception {};

// The server's side of the conversation in proto/worker/worker.proto, from the moment that the
// worker has accepted a request. Throws ChannelClosed if the worker dies, ChannelTimedOut if it
// hangs, and WorkerOverMemory.
worker::Response Supervise(const Channel& worker, const Assignment& assignment, SceneStore& scenes,
                           const WorkerLimits& limits);

}  // namespace insat
