#include "server/service/compiler_process.h"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstring>
#include <thread>
#include <utility>

#include "core/model/errors.h"
#include "server/service/child_process.h"
#include "server/service/refusal.h"

namespace insat {
namespace {

// Short beside the few milliseconds that the process takes to start.
constexpr std::chrono::milliseconds kChildPollInterval(1);

// A file with no name, in memory. Unlike a pipe, it never makes either side wait for the other.
class MemoryFile {
 public:
  MemoryFile() : fd_(memfd_create("insat-scene", MFD_CLOEXEC)) {
    RequireOfSystem(fd_ >= 0, "cannot make a file for the scene compiler");
  }
  ~MemoryFile() { close(fd_); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  int fd() const { return fd_; }

  std::string Contents() const {
    std::string bytes(lseek(fd_, 0, SEEK_END), '\0');
    const ssize_t count = pread(fd_, bytes.data(), bytes.size(), 0);
    RequireOfSystem(count == std::ssize(bytes), "cannot read the scene compiler's answer");
    return bytes;
  }

 private:
  int fd_;
};

[[noreturn]] void FailToCompile(const std::string& problem) {
  throw Refusal(kCompilerFailed, "scene.model: " + problem, "scene.model");
}

std::string ReadAnswer(int status, std::string answer, const CompilerLimits& limits) {
  if (WIFSIGNALED(status)) {
    // Some of the libraries do not check their allocations.
    FailToCompile(
        fmt::format("it crashed the model compiler ({}). It is malformed, or needs more than {} "
                    "MiB (--max-compile-memory)",
                    strsignal(WTERMSIG(status)), limits.max_memory >> 20));
  }
  switch (WEXITSTATUS(status)) {
    case kCompiledScene:
      return answer;
    case kInvalidScene: {
      const std::size_t split = answer.find('\0');
      throw InvalidInput(answer.substr(0, split), answer.substr(split + 1));
    }
    case kOutOfMemory:
      FailToCompile(fmt::format("compiling it needs more than {} MiB (--max-compile-memory)",
                                limits.max_memory >> 20));
    default:
      throw std::runtime_error(
          fmt::format("the scene compiler exited with code {}", WEXITSTATUS(status)));
  }
}

}  // namespace

SceneCompiler::SceneCompiler(std::filesystem::path program, const CompilerLimits& limits)
    : program_(std::move(program)), limits_(limits) {
  RequireInstalled(program_);
}

std::optional<std::string> SceneCompiler::Compile(const v1::Scene& scene,
                                                  const StopCondition& abandoned) const {
  const MemoryFile input;
  const MemoryFile answer;
  const bool sent = write(input.fd(), &limits_, sizeof limits_) == sizeof limits_ &&
                    scene.SerializeToFileDescriptor(input.fd()) &&
                    lseek(input.fd(), 0, SEEK_SET) == 0;
  RequireOfSystem(sent, "cannot pass the scene to its compiler");

  // Each of glibc's arenas would take 64 MiB of the address space that the child is allowed.
  ChildProcess child(program_, input.fd(), answer.fd(), {"MALLOC_ARENA_MAX=1"});
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::duration<double>(limits_.max_time);
  while (!abandoned()) {
    if (const std::optional<int> status = child.Poll()) {
      return ReadAnswer(*status, answer.Contents(), limits_);
    }
    if (std::chrono::steady_clock::now() > deadline) {
      FailToCompile(fmt::format("compiling it takes more than {:g} s (--max-compile-time)",
                                limits_.max_time));
    }
    std::this_thread::sleep_for(kChildPollInterval);
  }
  return std::nullopt;
}

}  // namespace insat
