#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

namespace insat {

// Puts a time limit on blocking calls that have none of their own.
class Watchdog {
 public:
  explicit Watchdog(std::chrono::duration<double> patience);

  // Returns what `call` does. If that takes too long, calls `interrupt` on another thread, though
  // never after returning.
  bool Guard(const std::function<bool()>& call, const std::function<void()>& interrupt);

 private:
  struct Watch {
    std::chrono::steady_clock::time_point since;
    const std::function<void()>* interrupt;
  };
  void Patrol(const std::stop_token& stop);

  const std::chrono::duration<double> patience_;
  std::mutex mutex_;
  std::list<Watch> watches_;
  std::jthread thread_;
};

}  // namespace insat
