#include "server/service/scene_source.h"

#include "core/scene/compile.h"
#include "server/service/from_proto.h"

namespace insat {

SceneSource CompileInProcess(const SceneLimits& limits) {
  return [limits](const v1::Scene& scene, const StopCondition& /*abandoned*/) {
    return std::make_shared<const Scene>(CompileScene(ToSceneSpec(scene), limits));
  };
}

}  // namespace insat
