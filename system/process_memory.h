#pragma once

#include <sys/types.h>

#include <cstddef>

namespace insat {

// In bytes.
struct ProcessMemory {
  std::size_t mapped = 0;     // Its address space.
  std::size_t allocated = 0;  // Of that, what is writable and private, touched or not.
  std::size_t resident = 0;
  std::size_t own = 0;  // Of that, what no file backs.
};

// All zero if there is no such process.
ProcessMemory MemoryOf(pid_t process);

}  // namespace insat
