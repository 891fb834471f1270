#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "server/service/digest.h"
#include "server/service/scene_source.h"

namespace insat {

// Keeps compiled scenes by the hash of all that the request says of them, files included, and drops
// the least recently used. A scene that differs from one of them only in its objects is made from
// that one, so its robot is not compiled again. Thread-safe.
class SceneCache {
 public:
  struct Usage {
    std::size_t bytes = 0;
    std::uint64_t hits = 0;
    std::uint64_t robot_hits = 0;
    std::uint64_t misses = 0;
  };

  SceneCache(std::size_t capacity_bytes, SceneSource compile, const SceneLimits& limits = {});

  // As a SceneSource. A failure is not kept.
  std::shared_ptr<const Scene> Get(const v1::Scene& scene, const StopCondition& abandoned);

  Usage usage() const;

 private:
  struct Entry {
    Digest key;
    std::shared_ptr<const Scene> scene;
    std::size_t bytes;
    std::optional<Digest> robot_key;  // If other scenes are made from this one.
  };

  using Index = std::map<Digest, std::list<Entry>::iterator>;

  std::shared_ptr<const Scene> Find(const Index& index, const Digest& key);
  void Count(std::uint64_t Usage::*counter);
  void Keep(Entry entry);

  const std::size_t capacity_bytes_;
  const SceneSource compile_;
  const SceneLimits limits_;
  mutable std::mutex mutex_;
  std::list<Entry> entries_;  // The most recently used first.
  Index scenes_;
  Index robots_;
  Usage usage_;
};

}  // namespace insat
