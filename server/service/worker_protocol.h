#pragma once

#include <cstddef>

#include "core/model/limits.h"
#include "server/service/refusal.h"
#include "server/service/service_options.h"
#include "worker/worker.pb.h"

// What insat-server and insat-worker agree on beyond proto/worker/worker.proto.
namespace insat {

// The first thing on the worker's standard input, which is a socket.
struct WorkerSettings {
  ServiceOptions service;
  SceneLimits scene;
  std::size_t max_memory = 0;   // Bytes in use, beyond its libraries.
  std::size_t cache_bytes = 0;  // Of that, for its own SceneCache.
};

inline constexpr int kWorkerOutOfMemoryExit = 11;

// The exception now being handled.
worker::Refusal PackCurrentRefusal();
// Throws it again, as InvalidInput if it was that.
[[noreturn]] void ThrowPacked(const worker::Refusal& refusal);

}  // namespace insat
