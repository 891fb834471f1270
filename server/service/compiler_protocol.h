#pragma once

#include <cstddef>

#include "core/model/limits.h"

// How insat-server talks to insat-scene-compiler. The two always come from one build.
namespace insat {

// Standard input holds this, then a serialised v1::Scene.
struct CompilerLimits {
  SceneLimits scene;
  std::size_t max_memory = std::size_t{2} << 30;  // Bytes of address space, beyond its libraries.
  double max_time = 30;                           // s
};

// The exit code says what the answer on kChildOutputFd is.
enum CompilerExit {
  kCompiledScene = 0,  // SerializeScene's bytes.
  kInvalidScene = 10,  // InvalidInput's field, a zero byte, then its problem.
  kOutOfMemory = 11,   // Nothing.
};

}  // namespace insat
