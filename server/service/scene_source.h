#pragma once

#include <functional>
#include <memory>

#include "core/model/limits.h"
#include "core/parallel/stop_condition.h"

namespace insat {

class Scene;
namespace v1 {
class Scene;
}

// Turns a request's scene into a compiled one, from any thread. Throws InvalidInput or Refusal, and
// may return null once `abandoned` holds.
using SceneSource = std::function<std::shared_ptr<const Scene>(const v1::Scene& scene,
                                                               const StopCondition& abandoned)>;

// Compiles in this process, which a hostile model can crash. For the user's own files.
SceneSource CompileInProcess(const SceneLimits& limits = {});

}  // namespace insat
