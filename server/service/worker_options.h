#pragma once

#include <cstddef>
#include <filesystem>

namespace insat {

struct WorkerOptions {
  std::filesystem::path program;                  // insat-worker.
  std::size_t max_memory = std::size_t{2} << 30;  // Bytes, for each.
  double timeout = 30;                            // s, after which one that is stuck is killed.
};

}  // namespace insat
