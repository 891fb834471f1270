#include "server/service/confinement.h"

#include <pthread.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <system_error>

#include "system/process_memory.h"

namespace insat {
namespace {

// The sanitizer's allocator takes its memory before main, and it opens pipes to probe addresses.
#ifdef __SANITIZE_ADDRESS__
constexpr bool kIsSanitized = true;
#else
constexpr bool kIsSanitized = false;
#endif

constexpr std::array kAllowedCalls = {
    // Its descriptors.
    "read", "write", "recvfrom", "sendto",
    // Memory.
    "brk", "madvise", "mmap", "mprotect", "mremap", "munmap", "sysinfo",
    // Threads.
    "exit", "exit_group", "futex", "getpid", "gettid", "rseq", "sched_getaffinity", "sched_yield",
    "set_robust_list",
    // Signals.
    "restart_syscall", "rt_sigaction", "rt_sigprocmask", "rt_sigreturn",
    // Time and chance.
    "clock_gettime", "clock_nanosleep", "getrandom", "gettimeofday", "nanosleep", "time"};

std::size_t ThreadStackBytes() {
  pthread_attr_t defaults;
  pthread_attr_init(&defaults);
  std::size_t bytes = 0;
  pthread_attr_getstacksize(&defaults, &bytes);
  pthread_attr_destroy(&defaults);
  return bytes;
}

void Cap(int resource, rlim_t most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, most);
  if (setrlimit(resource, &limit) != 0) std::abort();
}

}  // namespace

void LimitAddressSpace(std::size_t bytes) { Cap(RLIMIT_AS, MemoryOf(getpid()).mapped + bytes); }

void LimitAllocations(std::size_t bytes, int threads) {
  if (kIsSanitized) return;
  Cap(RLIMIT_DATA, MemoryOf(getpid()).allocated + threads * (bytes + ThreadStackBytes()));
}

void Confine() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  Cap(RLIMIT_CORE, 0);
  if (!kIsSanitized) Cap(RLIMIT_NOFILE, 0);
}

std::string FilterSystemCalls() {
  if (kIsSanitized) return "";
  // With this error, glibc falls back from clone3, whose flags a filter cannot see, to clone.
  const std::unique_ptr<void, void (*)(void*)> filter(seccomp_init(SCMP_ACT_ERRNO(ENOSYS)),
                                                      seccomp_release);
  int failure = filter ? 0 : -ENOMEM;
  const auto allow = [&](const char* name, auto... conditions) {
    if (failure != 0) return;
    failure = seccomp_rule_add(filter.get(), SCMP_ACT_ALLOW, seccomp_syscall_resolve_name(name),
                               sizeof...(conditions), conditions...);
  };
  for (const char* name : kAllowedCalls) allow(name);
  allow("clone", scmp_arg_cmp{0, SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD});
  allow("tgkill", scmp_arg_cmp{0, SCMP_CMP_EQ, static_cast<scmp_datum_t>(getpid()), 0});  // abort
  // Else kernels before 5.16 turn off speculative store bypass, which slows the planner down.
  // Should they not know the flag, that is all that is lost.
  if (failure == 0) seccomp_attr_set(filter.get(), SCMP_FLTATR_CTL_SSB, 1);
  if (failure == 0) failure = seccomp_load(filter.get());
  return failure == 0 ? "" : std::generic_category().message(-failure);
}

}  // namespace insat
