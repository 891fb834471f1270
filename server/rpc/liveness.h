#pragma once

#include <atomic>
#include <chrono>
#include <list>
#include <mutex>

namespace insat {

// Tells whether any of the threads that serve calls has stopped getting on. Thread-safe.
class Liveness {
 public:
  // Whoever holds a Pulse must beat at least this often, however long it has to wait for others.
  static constexpr std::chrono::milliseconds kBeatInterval{250};

  // One thread's sign of life. It must not outlive its Liveness.
  class Pulse {
   public:
    explicit Pulse(Liveness& liveness);
    ~Pulse();
    Pulse(const Pulse&) = delete;
    Pulse& operator=(const Pulse&) = delete;

    void Beat() { *missed_beats_ = 0; }

   private:
    Liveness& liveness_;
    std::list<std::atomic<int>>::iterator missed_beats_;
  };

  // To be called every kBeatInterval. Returns for how long the stalest pulse has not beaten. That
  // is counted in these calls, so a process that was paused as a whole does not seem stuck.
  std::chrono::milliseconds Tick();

 private:
  std::mutex mutex_;
  std::list<std::atomic<int>> missed_beats_;
};

}  // namespace insat
