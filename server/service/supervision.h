#pragma once

#include <chrono>

#include "server/service/channel.h"
#include "server/service/scene_store.h"
#include "server/service/work.h"

namespace insat {

struct Patience {
  // For which work may go without polling its stop condition, or on past `max_time_limit`.
  std::chrono::duration<double> timeout;
  std::chrono::duration<double> max_time_limit;
};

// The server's side of the conversation in proto/worker/worker.proto, from the moment that the
// worker has accepted a request. Throws ChannelTimedOut if the worker hangs, and ChannelBroken if
// it dies.
worker::Response Supervise(const Channel& worker, const Assignment& assignment, SceneStore& scenes,
                           const Patience& patience);

}  // namespace insat
