#pragma once

#include "clients/kinova/gateway/tracker.h"

namespace insat::gateway {

// Memory that the gateway shares with its watchdog, holding all that the watchdog needs to stop the
// arm in the gateway's place. It stays whole whenever the gateway dies.
class Handover {
 public:
  // Makes it, in the gateway. Both constructors throw std::runtime_error.
  Handover(const Plan& plan, const ArmInfo& info, const PlayOptions& options);
  // Opens the one whose descriptor the watchdog was started with.
  explicit Handover(int descriptor);
  Handover(const Handover&) = delete;
  Handover& operator=(const Handover&) = delete;
  ~Handover();

  int descriptor() const { return descriptor_; }
  // All but the supports' names.
  Plan ReadPlan() const;
  const ArmInfo& info() const;
  const PlayOptions& options() const;

  // Neither waits nor allocates.
  void Publish(const TrackerState& state);
  // Marks the arm as the watchdog's, and returns the last state that was published.
  TrackerState TakeOver();
  bool taken_over() const;

 private:
  struct Header;
  void Map();

  int descriptor_;
  std::size_t size_ = 0;
  Header* header_ = nullptr;
};

}  // namespace insat::gateway
