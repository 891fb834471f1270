#pragma once

#include <sys/types.h>

#include <optional>

#include "clients/kinova/gateway/handover.h"
#include "clients/kinova/kortex/client_options.h"

namespace insat::gateway {

// The gateway's end of insat-watchdog: a process that stops the arm, over sessions of its own, if
// the gateway dies or breaks a promise to be heard from again.
class Watchdog {
 public:
  // Starts the insat-watchdog beside this program, and waits until it has shown that it can log in
  // to the arm. It does nothing before the first promise. Throws std::runtime_error.
  Watchdog(const kortex::ClientOptions& arm, const Job& job, const ArmInfo& info,
           const PlayOptions& options);
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog() { HandOver(); }

  // Promises another call within `seconds`, and leaves `checkpoint` for the watchdog to stop the
  // arm from. Returns false if the watchdog has died, and throws TakenOver if it has stepped in.
  // Neither waits nor allocates.
  bool Promise(double seconds, const Checkpoint& checkpoint);

  // Ends the watchdog, the arm being at rest.
  void Dismiss();
  // Has it halt the arm now, and returns whether it could.
  bool HandOver();

 private:
  bool Send(double seconds) const;

  Handover handover_;
  kortex::Socket line_;
  std::optional<pid_t> process_;
};

// The whole of insat-watchdog.
int WatchdogMain(int argc, char** argv);

}  // namespace insat::gateway
