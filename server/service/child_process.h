#pragma once

#include <sys/types.h>

#include <cerrno>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace insat {

// A child answers on a descriptor of its own, since libraries print to standard output.
inline constexpr int kChildOutputFd = 3;

// A program that inherits none of this process's memory, descriptors or environment. It is killed,
// if it is still running, when this goes out of scope.
class ChildProcess {
 public:
  // `input` becomes its standard input, and `output` its kChildOutputFd. Throws std::system_error.
  ChildProcess(const std::filesystem::path& program, int input, int output,
               std::vector<std::string> environment = {});
  ~ChildProcess() { Kill(); }
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  pid_t pid() const { return pid_; }

  // Its wait status, once it has ended.
  std::optional<int> Poll();
  // Returns its wait status, which is its own if it had begun to end already.
  int Kill();

 private:
  pid_t pid_ = 0;
  std::optional<int> status_;
};

// Throws FileError unless `program`, which is one of the server's own, can be run.
void RequireInstalled(const std::filesystem::path& program);

// Throws std::system_error, which says `failure` and the cause, unless `succeeded`.
void RequireOfSystem(bool succeeded, const char* failure, int cause = errno);

}  // namespace insat
