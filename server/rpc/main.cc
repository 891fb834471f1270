#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <csignal>
#include <stdexcept>
#include <thread>

#include "server/rpc/flags.h"
#include "server/rpc/server.h"
#include "server/telemetry/log.h"
#include "system/file_io.h"

namespace insat {
namespace {

// Threads inherit this, so it must come before any is started. So do our children, which therefore
// finish their work when a terminal or a service manager signals every process.
sigset_t HoldStopSignals() {
  std::signal(SIGPIPE, SIG_IGN);
  // If our parent ignored it, our children's exit codes would be lost.
  std::signal(SIGCHLD, SIG_DFL);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

// Sends both stop signals, so that the second cuts the drain short.
void StopAtEndOfInput() {
  for (char ignored = 0;;) {
    const ssize_t count = read(STDIN_FILENO, &ignored, 1);
    if (count == 0 || (count < 0 && errno != EINTR)) break;
  }
  kill(getpid(), SIGTERM);
  kill(getpid(), SIGINT);
}

std::string StartMetrics(Server& server, const ServerFlags& flags) {
  try {
    if (flags.metrics) return server.ExposeMetrics(*flags.metrics).ToString();
  } catch (const std::runtime_error& error) {
    if (flags.metrics_required) throw;
    Log(LogLevel::kWarning, "no_metrics", {{"message", error.what()}});
  }
  return "off";
}

void ServeUntilStopped(const ServerFlags& flags) {
  const sigset_t stop_signals = HoldStopSignals();
  if (flags.stop_with_stdin) std::thread(StopAtEndOfInput).detach();
  Server server(flags.server);
  const std::string metrics = StartMetrics(server, flags);
  Log(LogLevel::kInfo, "serving",
      {{"version", INSAT_VERSION},
       {"address", server.address().ToString()},
       {"metrics", metrics},
       {"workers", static_cast<double>(flags.server.service.workers)}});

  int signal = 0;
  sigwait(&stop_signals, &signal);
  Log(LogLevel::kInfo, "draining");
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::duration<double>(flags.drain_timeout);
  const int cancelled = server.Drain([&] {
    const timespec no_wait{};
    return std::chrono::steady_clock::now() >= deadline ||
           sigtimedwait(&stop_signals, nullptr, &no_wait) > 0;
  });
  Log(LogLevel::kInfo, "stopping", {{"cancelled_calls", static_cast<double>(cancelled)}});
}

int Fail(int exit_code, const std::exception& error) {
  Log(LogLevel::kError, "failed", {{"message", error.what()}});
  return exit_code;
}

}  // namespace
}  // namespace insat

int main(int argc, char** argv) {
  insat::ServerFlags flags;
  if (const auto exit_code = insat::ParseServerFlags(argc, argv, flags)) return *exit_code;
  insat::ConfigureLog(flags.log_level, flags.log_format);
  const auto folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  flags.server.compiler_program = folder / "insat-scene-compiler";
  flags.server.worker.program = folder / "insat-worker";
  try {
    insat::ServeUntilStopped(flags);
    return 0;
  } catch (const std::invalid_argument& error) {
    return insat::Fail(2, error);
  } catch (const insat::FileError& error) {
    return insat::Fail(2, error);
  } catch (const std::exception& error) {
    return insat::Fail(1, error);
  }
}
