#pragma once

namespace insat {

// While one exists, the next Ctrl-C is only noted. The one after that ends the process as usual.
class InterruptCatcher {
 public:
  InterruptCatcher();
  ~InterruptCatcher();
  InterruptCatcher(const InterruptCatcher&) = delete;
  InterruptCatcher& operator=(const InterruptCatcher&) = delete;

  static bool Caught();
};

}  // namespace insat
