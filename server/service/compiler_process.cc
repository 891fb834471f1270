#include "server/service/compiler_process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <optional>
#include <string>
#include <system_error>
#include <thread>

#include "core/model/errors.h"
#include "core/scene/serialize.h"
#include "insat/v1/scene.pb.h"
#include "server/service/refusal.h"
#include "system/file_io.h"

namespace insat {
namespace {

// Short beside the few milliseconds that the process takes to start.
constexpr std::chrono::milliseconds kChildPollInterval(1);

void Require(bool succeeded, const char* action, int cause = errno) {
  if (!succeeded) throw std::system_error(cause, std::generic_category(), action);
}

// A file with no name, in memory. Unlike a pipe, it never makes either side wait for the other.
class MemoryFile {
 public:
  MemoryFile() {
    // Moved clear of the descriptors that the child is given.
    const int first = memfd_create("insat-scene", MFD_CLOEXEC);
    fd_ = fcntl(first, F_DUPFD_CLOEXEC, kCompilerAnswerFd + 1);
    close(first);
    Require(fd_ >= 0, "cannot make a file for the scene compiler");
  }
  ~MemoryFile() { close(fd_); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  int fd() const { return fd_; }

  std::string Contents() const {
    std::string bytes(lseek(fd_, 0, SEEK_END), '\0');
    const ssize_t count = pread(fd_, bytes.data(), bytes.size(), 0);
    Require(count == std::ssize(bytes), "cannot read the scene compiler's answer");
    return bytes;
  }

 private:
  int fd_;
};

// Killed, if it is still running, when this goes out of scope.
class ChildProcess {
 public:
  ChildProcess(std::string program, const MemoryFile& input, const MemoryFile& answer) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input.fd(), STDIN_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    posix_spawn_file_actions_adddup2(&actions, answer.fd(), kCompilerAnswerFd);
    posix_spawn_file_actions_addclosefrom_np(&actions, kCompilerAnswerFd + 1);
    // Each of glibc's arenas would take 64 MiB of the address space that the child is allowed.
    std::string one_arena = "MALLOC_ARENA_MAX=1";
    const std::array<char*, 2> arguments = {program.data(), nullptr};
    const std::array<char*, 2> environment = {one_arena.data(), nullptr};
    const int cause = posix_spawn(&pid_, program.c_str(), &actions, nullptr, arguments.data(),
                                  environment.data());
    posix_spawn_file_actions_destroy(&actions);
    Require(cause == 0, "cannot start the scene compiler", cause);
  }
  ~ChildProcess() {
    if (pid_ == 0) return;
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  }
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  // Its wait status, once it has ended.
  std::optional<int> Poll() {
    int status = 0;
    if (waitpid(pid_, &status, WNOHANG) == 0) return std::nullopt;
    pid_ = 0;
    return status;
  }

 private:
  pid_t pid_ = 0;
};

[[noreturn]] void FailToCompile(const std::string& problem) {
  throw Refusal(kCompilerFailed, "scene.model: " + problem, "scene.model");
}

Scene ReadAnswer(int status, const std::string& answer, const CompilerLimits& limits) {
  if (WIFSIGNALED(status)) {
    // Some of the libraries do not check their allocations.
    FailToCompile(
        fmt::format("it crashed the model compiler ({}). It is malformed, or needs more than {} "
                    "MiB (--max-compile-memory)",
                    strsignal(WTERMSIG(status)), limits.max_memory >> 20));
  }
  switch (WEXITSTATUS(status)) {
    case kCompiledScene:
      return DeserializeScene(answer);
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

SceneSource CompileInChildProcess(const std::filesystem::path& program,
                                  const CompilerLimits& limits) {
  if (access(program.c_str(), X_OK) != 0) {
    throw FileError(program, "is missing. It must be installed beside insat-server");
  }
  return [program, limits](const v1::Scene& scene,
                           const StopCondition& abandoned) -> std::shared_ptr<const Scene> {
    const MemoryFile input;
    const MemoryFile answer;
    const bool sent = write(input.fd(), &limits, sizeof limits) == sizeof limits &&
                      scene.SerializeToFileDescriptor(input.fd()) &&
                      lseek(input.fd(), 0, SEEK_SET) == 0;
    Require(sent, "cannot pass the scene to its compiler");

    ChildProcess child(program, input, answer);
    const auto deadline =
        std::chrono::steady_clock::now() + std::chrono::duration<double>(limits.max_time);
    while (!abandoned()) {
      if (const std::optional<int> status = child.Poll()) {
        return std::make_shared<const Scene>(ReadAnswer(*status, answer.Contents(), limits));
      }
      if (std::chrono::steady_clock::now() > deadline) {
        FailToCompile(fmt::format("compiling it takes more than {:g} s (--max-compile-time)",
                                  limits.max_time));
      }
      std::this_thread::sleep_for(kChildPollInterval);
    }
    return nullptr;
  };
}

}  // namespace insat
