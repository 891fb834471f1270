#include "core/scene/engine.h"

#include <mujoco/mujoco.h>

#include <mutex>

#include "core/scene/errors.h"

namespace insat {
namespace {

// Warnings are dropped here because mjData counts them, where the caller can act on them.
void ThrowOnEngineError(const mjLogMessage* message) {
  if (message->level == mjLOG_ERROR) throw EngineError(message->subject);
}

}  // namespace

void ConfigureEngine() {
  static std::once_flag once;
  std::call_once(once, [] {
    mju_setLogHandler(ThrowOnEngineError);
    mj_setCacheCapacity(mj_getCache(), 0);
  });
}

}  // namespace insat
