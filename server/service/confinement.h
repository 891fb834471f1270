#pragma once

#include <cstddef>
#include <string>

// What a child of the server does to itself before it looks at a request. None of it can be undone.
namespace insat {

// From now on, this process can map at most `bytes` more than it has.
void LimitAddressSpace(std::size_t bytes);

// From now on, this process can allocate at most `bytes` and a stack for each of `threads`, beyond
// what it has. Unlike the limit above, that leaves out what glibc only reserves for a thread.
void LimitAllocations(std::size_t bytes, int threads);

// From now on, this process can open no file, leaves no core dump, and ends with the thread that
// started it. If the whole container runs short of memory, the kernel picks it before the server.
// The limits above must come first.
void Confine();

// From now on, this process can compute, start threads and use the descriptors that it has. Any
// other system call fails. Returns "", or why the kernel would not have that.
std::string FilterSystemCalls();

}  // namespace insat
