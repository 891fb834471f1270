#include "core/model/engine_setup.h"

#include <mujoco/mujoco.h>

#include <mutex>
#include <string_view>

#include "core/model/errors.h"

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

std::string DescribeEngineError(std::string message) {
  const auto replace_all = [&](std::string_view from, std::string_view to) {
    for (std::size_t at = 0; (at = message.find(from, at)) != std::string::npos; at += to.size()) {
      message.replace(at, from.size(), to);
    }
  };
  while (message.ends_with('\n')) message.pop_back();
  for (const char* noise : {"XML Error: ", "Error: ", ", line 1", ", line 0"})
    replace_all(noise, "");
  replace_all("\n", ". ");
  return message;
}

}  // namespace insat
