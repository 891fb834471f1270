#pragma once

#include <sched.h>

namespace insat::kortex {

// A watchdog must outrank the loop that it watches.
enum class Priority { kSimulatedArm = 40, kControlLoop = 45, kWatchdog = 46 };

// Asks that the calling thread run ahead of all ordinary ones. Returns whether that was allowed.
inline bool RequestRealTime(Priority priority) {
  const sched_param parameters = {.sched_priority = static_cast<int>(priority)};
  return sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters) == 0;
}

}  // namespace insat::kortex
