#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>

#include "server/service/recent_scenes.h"
#include "server/service/scene_source.h"

namespace insat {

// A worker's own scenes, ready for use. A scene that differs from one of them only in its objects
// is made from that one, so its robot is not compiled again. Thread-safe.
class SceneCache {
 public:
  // Gets a scene from the server's SceneStore. It gives none if the request has been abandoned.
  using Fetch = std::function<SceneMatch<Scene>(const v1::Scene& scene, bool accepts_same_robot)>;

  struct Hits {
    int scenes = 0;  // Found here whole.
    int robots = 0;  // Made from another scene.
  };

  SceneCache(std::size_t capacity_bytes, Fetch fetch, const SceneLimits& limits = {});

  // As a SceneSource. A failure is not kept.
  std::shared_ptr<const Scene> Get(const v1::Scene& scene);

  // Since the last call.
  Hits TakeHits();
  std::size_t bytes() const { return scenes_.bytes(); }

 private:
  SceneMatch<Scene> FetchAndKeep(const v1::Scene& scene, const SceneKeys& keys,
                                 bool accepts_same_robot);

  const Fetch fetch_;
  const SceneLimits limits_;
  RecentScenes<Scene> scenes_;
  std::atomic<int> hits_ = 0;
  std::atomic<int> robot_hits_ = 0;
};

}  // namespace insat
