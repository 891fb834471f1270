// insat-scene-compiler: compiles one scene for insat-server, so that a model that crashes or
// exhausts MuJoCo's compiler takes down nothing else.

#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <new>
#include <string>

#include "core/model/errors.h"
#include "core/scene/compile.h"
#include "core/scene/serialize.h"
#include "server/service/compiler_protocol.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

void Cap(int resource, rlim_t most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, most);
  if (setrlimit(resource, &limit) != 0) std::abort();
}

void Confine(const CompilerLimits& limits) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  // If the whole container runs short, the kernel should pick this process and not the server.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  rlim_t pages_mapped = 0;
  std::ifstream("/proc/self/statm") >> pages_mapped;
  Cap(RLIMIT_AS, pages_mapped * getpagesize() + limits.max_memory);
  Cap(RLIMIT_CORE, 0);
  // CompileScene refuses a reference to a file that was not sent. Should it miss one, opening any
  // file now fails.
#ifndef __SANITIZE_ADDRESS__  // The sanitizers open pipes to probe memory.
  Cap(RLIMIT_NOFILE, 0);
#endif
}

[[noreturn]] void Answer(CompilerExit kind, std::string_view bytes = "") {
  while (!bytes.empty()) {
    const ssize_t written = write(kCompilerAnswerFd, bytes.data(), bytes.size());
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
  insat::Confine(limits);
  insat::CompileAndAnswer(limits);
}
