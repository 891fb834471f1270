#pragma once

#include <array>
#include <string_view>

#include "clients/kinova/gateway/job.h"
#include "clients/kinova/gateway/tracker.h"

namespace insat::gateway {

// How far a run has got.
struct Checkpoint {
  // Cuts it short if it must.
  void SetSituation(std::string_view text);

  std::size_t stage = 0;
  std::array<char, 512> situation = {};  // See JobOutcome. It ends with a zero.
  TrackerState tracker = {};
};

// Memory that the gateway shares with its watchdog, holding all that the watchdog needs to stop the
// arm in the gateway's place. It stays whole whenever the gateway dies.
class Handover {
 public:
  // Makes it, in the gateway. Both constructors throw std::runtime_error.
  Handover(const Job& job, const ArmInfo& info, const PlayOptions& options);
  // Opens the one whose descriptor the watchdog was started with.
  explicit Handover(int descriptor);
  Handover(const Handover&) = delete;
  Handover& operator=(const Handover&) = delete;
  ~Handover();

  int descriptor() const { return descriptor_; }
  // Each stage's, with all but the supports' names.
  std::vector<Plan> ReadPlans() const;
  const ArmInfo& info() const;
  const PlayOptions& options() const;

  // Neither waits nor allocates.
  void Publish(const Checkpoint& checkpoint);
  // Marks the arm as the watchdog's, and returns what was last published.
  Checkpoint TakeOver();
  bool taken_over() const;

 private:
  struct Header;
  void Map();

  int descriptor_;
  std::size_t size_ = 0;
  Header* header_ = nullptr;
};

}  // namespace insat::gateway
