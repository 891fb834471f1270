#include "server/rpc/liveness.h"

#include <algorithm>

namespace insat {

Liveness::Pulse::Pulse(Liveness& liveness) : liveness_(liveness) {
  const std::lock_guard lock(liveness_.mutex_);
  missed_beats_ = liveness_.missed_beats_.emplace(liveness_.missed_beats_.end(), 0);
}

Liveness::Pulse::~Pulse() {
  const std::lock_guard lock(liveness_.mutex_);
  liveness_.missed_beats_.erase(missed_beats_);
}

std::chrono::milliseconds Liveness::Tick() {
  const std::lock_guard lock(mutex_);
  int most = 0;
  for (std::atomic<int>& missed : missed_beats_) most = std::max(most, missed++);
  return most * kBeatInterval;
}

}  // namespace insat
