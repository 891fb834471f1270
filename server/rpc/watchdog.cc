#include "server/rpc/watchdog.h"

#include <absl/cleanup/cleanup.h>

#include <utility>

namespace insat {

Watchdog::Watchdog(std::chrono::duration<double> patience)
    : patience_(patience), thread_([this](const std::stop_token& stop) { Patrol(stop); }) {}

bool Watchdog::Guard(const std::function<bool()>& call, const std::function<void()>& interrupt) {
  std::unique_lock lock(mutex_);
  const auto watch =
      watches_.insert(watches_.end(), {std::chrono::steady_clock::now(), &interrupt});
  lock.unlock();
  const absl::Cleanup forget = [&] {
    lock.lock();
    watches_.erase(watch);
  };
  return call();
}

void Watchdog::Patrol(const std::stop_token& stop) {
  std::condition_variable_any sleep;
  std::unique_lock lock(mutex_);
  while (!sleep.wait_for(lock, stop, patience_ / 4, [&] { return stop.stop_requested(); })) {
    for (Watch& watch : watches_) {
      if (watch.interrupt != nullptr &&
          std::chrono::steady_clock::now() - watch.since > patience_) {
        (*std::exchange(watch.interrupt, nullptr))();
      }
    }
  }
}

}  // namespace insat
