#include "system/process_memory.h"

#include <unistd.h>

#include <array>
#include <fstream>
#include <string>

namespace insat {

ProcessMemory MemoryOf(pid_t process) {
  std::ifstream statm("/proc/" + (process == getpid() ? "self" : std::to_string(process)) +
                      "/statm");
  std::array<std::size_t, 6> bytes{};
  for (std::size_t& count : bytes) {
    statm >> count;
    count *= getpagesize();
  }
  const auto [mapped, resident, from_files, code, unused, allocated] = bytes;
  return {
      .mapped = mapped, .allocated = allocated, .resident = resident, .own = resident - from_files};
}

}  // namespace insat
