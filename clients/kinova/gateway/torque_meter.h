#pragma once

#include "clients/kinova/gateway/joint_arithmetic.h"

namespace insat::gateway {

// Each joint's mean torque over the last `kCycles` cycles, or over those so far.
template <std::size_t kCycles>
class TorqueMeter {
 public:
  void Add(const Joints& torque) {
    Joints& oldest = readings_[count_++ % kCycles];
    sum_ += torque - oldest;
    oldest = torque;
  }
  bool full() const { return count_ >= kCycles; }
  Joints mean() const { return 1 / std::clamp<double>(count_, 1, kCycles) * sum_; }

 private:
  std::array<Joints, kCycles> readings_ = {};
  Joints sum_ = {};
  std::size_t count_ = 0;
};

// A torque limit is one on the mean over 0.1 s, since a sliding contact pushes in short knocks.
using LoadMeter = TorqueMeter<100>;

}  // namespace insat::gateway
