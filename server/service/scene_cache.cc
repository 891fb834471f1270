#include "server/service/scene_cache.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <string>
#include <utility>

#include "core/scene/scene.h"
#include "insat/v1/scene.pb.h"

namespace insat {
namespace {

// For the small parts of a Scene, and the cache's own nodes.
constexpr std::size_t kEntryOverhead = 16 << 10;

std::size_t SizeOf(const Scene& scene) {
  std::size_t bytes = kEntryOverhead + scene.model().nbuffer +
                      sizeof(double) * scene.parts().geom_force_limits.size() +
                      sizeof(GeomPair) * scene.parts().unsimulated_pairs.size() +
                      sizeof(CollisionPair) * scene.collision_pairs().size();
  for (const std::string& note : scene.notes()) bytes += note.size();
  return bytes;
}

Digest KeyOf(const v1::Scene& scene) {
  std::string bytes(scene.ByteSizeLong(), '\0');
  {
    google::protobuf::io::ArrayOutputStream array(bytes.data(), static_cast<int>(bytes.size()));
    google::protobuf::io::CodedOutputStream output(&array);
    output.SetSerializationDeterministic(true);  // Puts the files in order.
    scene.SerializeWithCachedSizes(&output);
  }
  return Sha256(bytes);
}

}  // namespace

SceneCache::SceneCache(std::size_t capacity_bytes, SceneSource compile)
    : capacity_bytes_(capacity_bytes), compile_(std::move(compile)) {}

std::shared_ptr<const Scene> SceneCache::Get(const v1::Scene& scene,
                                             const StopCondition& abandoned) {
  const Digest key = KeyOf(scene);
  if (auto found = Find(key)) return found;
  auto compiled = compile_(scene, abandoned);
  if (compiled) Keep({key, compiled, SizeOf(*compiled)});
  return compiled;
}

SceneCache::Usage SceneCache::usage() const {
  const std::lock_guard lock(mutex_);
  return usage_;
}

std::shared_ptr<const Scene> SceneCache::Find(const Digest& key) {
  const std::lock_guard lock(mutex_);
  const auto found = index_.find(key);
  if (found == index_.end()) {
    ++usage_.misses;
    return nullptr;
  }
  ++usage_.hits;
  entries_.splice(entries_.begin(), entries_, found->second);
  return entries_.front().scene;
}

void SceneCache::Keep(const Entry& entry) {
  const std::lock_guard lock(mutex_);
  if (entry.bytes > capacity_bytes_ || index_.contains(entry.key)) return;
  entries_.push_front(entry);
  index_[entry.key] = entries_.begin();
  usage_.bytes += entry.bytes;
  while (usage_.bytes > capacity_bytes_) {
    usage_.bytes -= entries_.back().bytes;
    index_.erase(entries_.back().key);
    entries_.pop_back();
  }
}

}  // namespace insat
