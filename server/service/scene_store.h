#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>

#include "server/service/compiler_process.h"
#include "server/service/recent_scenes.h"

namespace insat {

// The compiled scenes that all workers share, and that outlast any of them. They stay in the form
// that SerializeScene gives, so the server runs nothing of MuJoCo's on them. Thread-safe.
class SceneStore {
 public:
  struct Usage {
    std::size_t bytes = 0;
    std::uint64_t hits = 0;
    std::uint64_t robot_hits = 0;
    std::uint64_t misses = 0;
  };

  SceneStore(std::size_t capacity_bytes, SceneCompiler compiler);

  // Compiles the scene if none here will do. Throws as the compiler does, and gives no scene if it
  // is abandoned meanwhile. A failure is not kept.
  SceneMatch<std::string> Get(const v1::Scene& scene, bool accepts_same_robot,
                              const StopCondition& abandoned);

  // Adds what a worker's own cache has saved.
  void CountHits(std::uint64_t hits, std::uint64_t robot_hits);
  Usage usage() const;
  std::size_t capacity_bytes() const { return scenes_.capacity_bytes(); }
  const SceneLimits& limits() const { return compiler_.limits().scene; }

 private:
  const SceneCompiler compiler_;
  RecentScenes<std::string> scenes_;
  std::atomic<std::uint64_t> hits_ = 0;
  std::atomic<std::uint64_t> robot_hits_ = 0;
  std::atomic<std::uint64_t> misses_ = 0;
};

}  // namespace insat
