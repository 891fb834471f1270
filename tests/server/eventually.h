#pragma once

#include <chrono>
#include <functional>
#include <thread>

namespace insat {

// Waits for `condition`, for long enough that a loaded machine does not fail a test.
inline bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

}  // namespace insat
