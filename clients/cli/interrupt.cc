#include "clients/cli/interrupt.h"

#include <atomic>
#include <csignal>

namespace insat {
namespace {

std::atomic<bool> caught = false;
struct sigaction usual = {};

}  // namespace

InterruptCatcher::InterruptCatcher() {
  struct sigaction once = {};
  once.sa_handler = [](int) { caught = true; };
  once.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &once, &usual);
}

InterruptCatcher::~InterruptCatcher() { sigaction(SIGINT, &usual, nullptr); }

bool InterruptCatcher::Caught() { return caught; }

}  // namespace insat
