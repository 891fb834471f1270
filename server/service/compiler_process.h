#pragma once

#include <filesystem>

#include "server/service/compiler_protocol.h"
#include "server/service/scene_source.h"

namespace insat {

// Compiles each scene in a fresh process of `program` (insat-scene-compiler), which inherits none
// of this one's memory, descriptors or environment, and can open no file. If that crashes or
// overruns a limit, the source throws a Refusal. Throws FileError if there is no such program.
SceneSource CompileInChildProcess(const std::filesystem::path& program,
                                  const CompilerLimits& limits);

}  // namespace insat
