// insat-scene-compiler: compiles one scene for insat-server, so that a model that crashes or
// exhausts MuJoCo's compiler takes down nothing else.

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <new>
#include <string>

#include "core/model/errors.h"
#include "core/scene/compile.h"
#include "core/scene/serialize.h"
#include "server/service/child_process.h"
#include "server/service/compiler_protocol.h"
#include "server/service/confinement.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

[[noreturn]] void Answer(CompilerExit kind, std::string_view bytes = "") {
  while (!bytes.empty()) {
    const ssize_t written = write(kChildOutputFd, bytes.data(), bytes.size());
    if (written <= 0) std::abort();
    bytes.remove_prefix(written);
  }
  std::_Exit(kind);
}

[[noreturn]] void CompileAndAnswer(const CompilerLimits& limits) {
  // MuJoCo and Assimp would catch a bad_alloc, and report it as something else.
  std::set_new_handler([] { Answer(kOutOfMemory); });
  try {
    v1::Scene scene;
    if (!scene.ParseFromFileDescriptor(STDIN_FILENO)) std::abort();
    Answer(kCompiledScene, SerializeScene(CompileScene(ToSceneSpec(scene), limits.scene)));
  } catch (const InvalidInput& error) {
    Answer(kInvalidScene, error.field() + '\0' + error.problem());
  } catch (const std::exception& error) {
    Answer(kInvalidScene, std::string("scene") + '\0' + error.what());
  }
}

}  // namespace
}  // namespace insat

int main() {
  insat::CompilerLimits limits;
  if (isatty(STDIN_FILENO) != 0 || read(STDIN_FILENO, &limits, sizeof limits) != sizeof limits) {
    std::fputs("insat-scene-compiler is started by insat-server, not by hand.\n", stderr);
    return 2;
  }
  insat::LimitAddressSpace(limits.max_memory);
  // CompileScene refuses a reference to a file that was not sent. Should it miss one, opening any
  // file now fails.
  insat::Confine();
  insat::CompileAndAnswer(limits);
}
