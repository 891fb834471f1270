#pragma once

#include <filesystem>
#include <optional>

namespace insat {

// How many threads this process can keep busy: its CPU affinity, or its container's quota rounded
// down if that is less. At least 1.
int AvailableCpus();

// The tightest cgroup (v1 or v2) quota on this process, in CPUs. `root` holds proc/ and sys/.
std::optional<double> CpuQuota(const std::filesystem::path& root = "/");

}  // namespace insat
