#pragma once

#include <filesystem>
#include <optional>

#include "clients/kinova/gateway/console.h"
#include "clients/kinova/gateway/watchdog.h"

namespace insat::gateway {

struct RunOptions {
  PlayOptions play;
  std::optional<double> watchdog_timeout;  // s. The default depends on the mode.
  std::filesystem::path record;            // Empty means none.
};

// Logs in, makes every check once more, plays `job` and says how that went. From then on a signal
// only stops the arm. It throws only before anything has moved.
Exit PlayUnderWatch(const kortex::ClientOptions& login, const Job& job, const RunOptions& options,
                    Watchdog& watchdog);

}  // namespace insat::gateway
