#pragma once

#include "insat/v1/scene.pb.h"
#include "server/service/digest.h"

namespace insat {

struct SceneKeys {
  Digest scene;  // Of all that the request says of it, files included.
  Digest robot;  // Of all that RecompileObjects cannot change.
};

SceneKeys KeysOf(const v1::Scene& whole);

}  // namespace insat
