#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "server/service/scene_keys.h"

namespace insat {

// The scene that was asked for, or one with the same robot among other objects, or none.
template <typename Compiled>
struct SceneMatch {
  std::shared_ptr<const Compiled> scene;
  bool is_exact = false;
};

// Compiled scenes in some form, of which the least recently used is dropped first. Thread-safe.
template <typename Compiled>
class RecentScenes {
 public:
  struct Entry {
    std::shared_ptr<const Compiled> scene;
    std::size_t bytes = 0;
    std::optional<Digest> key;        // If it is known which scene this is.
    std::optional<Digest> robot_key;  // If other scenes may be made from it.
  };

  explicit RecentScenes(std::size_t capacity_bytes) : capacity_bytes_(capacity_bytes) {}

  SceneMatch<Compiled> Find(const SceneKeys& keys) {
    const std::lock_guard lock(mutex_);
    if (auto scene = Use(by_key_, keys.scene)) return {.scene = scene, .is_exact = true};
    return {.scene = Use(by_robot_key_, keys.robot)};
  }

  void Keep(Entry entry) {
    const std::lock_guard lock(mutex_);
    if (entry.key && by_key_.contains(*entry.key)) entry.key.reset();
    if (entry.robot_key && by_robot_key_.contains(*entry.robot_key)) entry.robot_key.reset();
    if (entry.bytes > capacity_bytes_ || (!entry.key && !entry.robot_key)) return;
    entries_.push_front(entry);
    if (entry.key) by_key_[*entry.key] = entries_.begin();
    if (entry.robot_key) by_robot_key_[*entry.robot_key] = entries_.begin();
    bytes_ += entry.bytes;
    while (bytes_ > capacity_bytes_) {
      const Entry& oldest = entries_.back();
      bytes_ -= oldest.bytes;
      if (oldest.key) by_key_.erase(*oldest.key);
      if (oldest.robot_key) by_robot_key_.erase(*oldest.robot_key);
      entries_.pop_back();
    }
  }

  std::size_t capacity_bytes() const { return capacity_bytes_; }
  std::size_t bytes() const {
    const std::lock_guard lock(mutex_);
    return bytes_;
  }

 private:
  using Index = std::map<Digest, typename std::list<Entry>::iterator>;

  std::shared_ptr<const Compiled> Use(const Index& index, const Digest& key) {
    const auto found = index.find(key);
    if (found == index.end()) return nullptr;
    entries_.splice(entries_.begin(), entries_, found->second);
    return entries_.front().scene;
  }

  const std::size_t capacity_bytes_;
  mutable std::mutex mutex_;
  std::list<Entry> entries_;  // The most recently used first.
  Index by_key_;
  Index by_robot_key_;
  std::size_t bytes_ = 0;
};

}  // namespace insat
