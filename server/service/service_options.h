#pragma once

#include <cstddef>

namespace insat {

struct ServiceOptions {
  int workers = 1;              // Plans that run at once.
  int threads = 1;              // CPUs that they share. A plan that runs alone gets them all.
  int queue_capacity = 32;      // Requests that may wait for a worker.
  double max_time_limit = 600;  // s
  std::size_t max_search_memory = std::size_t{128} << 20;  // Bytes, for each plan.
};

}  // namespace insat
