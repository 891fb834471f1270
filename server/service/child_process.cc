#include "server/service/child_process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <system_error>

#include "system/file_io.h"

namespace insat {

ChildProcess::ChildProcess(const std::filesystem::path& program, int input, int output,
                           std::vector<std::string> environment) {
  std::string name = program;
  const std::array<char*, 2> arguments = {name.data(), nullptr};
  std::vector<char*> variables(environment.size() + 1, nullptr);
  std::ranges::transform(environment, variables.begin(), [](auto& text) { return text.data(); });

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  // `output` is first moved out of the way, in case it is standard input now.
  const int spare = std::max({input, output, kChildOutputFd}) + 1;
  posix_spawn_file_actions_adddup2(&actions, output, spare);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, spare, kChildOutputFd);
  posix_spawn_file_actions_addclosefrom_np(&actions, kChildOutputFd + 1);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
#ifndef __SANITIZE_ADDRESS__  // The sanitizers report there.
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
#endif
  const int cause =
      posix_spawn(&pid_, name.c_str(), &actions, nullptr, arguments.data(), variables.data());
  posix_spawn_file_actions_destroy(&actions);
  RequireOfSystem(cause == 0, ("cannot start " + program.filename().string()).c_str(), cause);
}

std::optional<int> ChildProcess::Poll() {
  if (int status = 0; !status_ && waitpid(pid_, &status, WNOHANG) != 0) status_ = status;
  return status_;
}

int ChildProcess::Kill() {
  if (!status_) {
    kill(pid_, SIGKILL);
    int status = 0;
    TEMP_FAILURE_RETRY(waitpid(pid_, &status, 0));
    status_ = status;
  }
  return *status_;
}

void RequireInstalled(const std::filesystem::path& program) {
  if (access(program.c_str(), X_OK) != 0) {
    throw FileError(program, "is missing. It must be installed beside insat-server");
  }
}

void RequireOfSystem(bool succeeded, const char* failure, int cause) {
  if (!succeeded) throw std::system_error(cause, std::generic_category(), failure);
}

}  // namespace insat
