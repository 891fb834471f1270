#pragma once

#include <functional>

namespace insat {

// Returns true once work should end, and from then on. Every long loop polls it every few
// milliseconds, from any thread, so it must be cheap and thread-safe.
using StopCondition = std::function<bool()>;

}  // namespace insat
