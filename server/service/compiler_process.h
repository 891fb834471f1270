#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "core/parallel/stop_condition.h"
#include "insat/v1/scene.pb.h"
#include "server/service/compiler_protocol.h"

namespace insat {

// Compiles each scene in a fresh process of insat-scene-compiler, which can open no file.
class SceneCompiler {
 public:
  // Throws FileError if there is no such program.
  SceneCompiler(std::filesystem::path program, const CompilerLimits& limits);

  // Returns SerializeScene's bytes, or nullopt once `abandoned` holds. Throws InvalidInput, or a
  // Refusal if the process crashes or overruns a limit. Thread-safe.
  std::optional<std::string> Compile(const v1::Scene& scene, const StopCondition& abandoned) const;

  const CompilerLimits& limits() const { return limits_; }

 private:
  std::filesystem::path program_;
  CompilerLimits limits_;
};

}  // namespace insat
