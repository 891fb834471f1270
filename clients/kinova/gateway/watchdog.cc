#include "clients/kinova/gateway/watchdog.h"

#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <iostream>
#include <stdexcept>
#include <thread>
#include <vector>

#include "clients/kinova/gateway/kortex_arm.h"
#include "clients/kinova/gateway/player.h"
#include "clients/kinova/gateway/run_summary.h"
#include "clients/kinova/kortex/real_time.h"

// The two processes share a line of packets, which is the watchdog's standard input. The watchdog
// sends one packet when it is ready. The gateway sends promises, each a double, and 0 withdraws
// one. They also share a Handover.
namespace insat::gateway {
namespace {

constexpr double kStartTimeout = 30;  // s
constexpr int kHandoverDescriptor = 3;
constexpr double kKeepAlivePeriod = 1;  // s
constexpr int kPromisesPerKeepAlive = 500;
constexpr int kHaltAttempts = 10;
constexpr std::chrono::milliseconds kBetweenAttempts(200);

pid_t SpawnWatchdog(const kortex::ClientOptions& arm, const kortex::Socket& line,
                    const Handover& handover) {
  std::string program =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("insat-watchdog");
  std::string address = arm.address.ToString();
  std::string user = arm.user;
  std::string clock = arm.lock_step ? "lock-step" : "real-time";
  std::string password = std::string(kortex::kPasswordVariable) + "=" + arm.password;
  const std::array<char*, 5> arguments = {program.data(), address.data(), user.data(),
                                          clock.data()};
  std::vector<char*> environment = {password.data()};  // The first of a name is the one read.
  for (char** entry = environ; *entry != nullptr; ++entry) environment.push_back(*entry);
  environment.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, line.descriptor(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, handover.descriptor(), kHandoverDescriptor);
  // In a session of its own, it is spared the signals that go to the gateway's whole group.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  pid_t process = 0;
  const int error = posix_spawn(&process, program.c_str(), &actions, &attributes, arguments.data(),
                                environment.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot run " + program);
  return process;
}

// Logging in takes longer than a moving arm can wait, so the sessions are kept open. If they are
// lost, that is left for the stop itself to deal with.
void KeepOpen(std::unique_ptr<Arm>& arm) {
  try {
    if (arm) arm->KeepAlive();
  } catch (const std::exception&) {
    arm.reset();
  }
}

// Returns what became of the gateway, or null if it left with no promise open.
const char* AwaitBrokenPromise(const kortex::Socket& line, std::unique_ptr<Arm>& arm) {
  double promise = 0;
  for (int promises = 0;; ++promises) {
    if (promises % kPromisesPerKeepAlive == 0) KeepOpen(arm);
    for (double left = promise;
         !line.WaitToRead(promise > 0 ? std::min(left, kKeepAlivePeriod) : kKeepAlivePeriod);) {
      left -= kKeepAlivePeriod;
      if (promise > 0 && left <= 0) return "hangs";
      KeepOpen(arm);
    }
    if (recv(line.descriptor(), &promise, sizeof promise, 0) <= 0) {
      return promise > 0 ? "has gone" : nullptr;
    }
  }
}

bool StopPersistently(std::unique_ptr<Arm> arm, const kortex::ClientOptions& login,
                      const std::vector<Plan>& plans, Handover& handover,
                      const std::string& cause) {
  Checkpoint checkpoint = handover.TakeOver();
  const Plan& plan = plans.at(checkpoint.stage);
  const std::string situation =
      checkpoint.situation[0] == 0 ? "" : std::string(" ") + checkpoint.situation.data();
  // Nothing is printed before the arm is seen to, since a terminal can block.
  std::string failure;
  for (int attempt = 0; attempt < kHaltAttempts; ++attempt) {
    try {
      if (!arm) arm = ConnectKortexArm(login);
      const std::string flaw =
          TakeOverAndHalt(*arm, handover.info(), plan, handover.options(), checkpoint.tracker);
      std::string text = "insat-watchdog: the gateway " + cause + ". ";
      if (!flaw.empty()) text += "The arm could not be braked along its path: " + flaw + ". ";
      text += arm->state().faulted ? "The arm is " + arm->DescribeCondition() + ". "
                                   : "The arm is stopped and holding. ";
      std::cerr << text + DescribeLoad(arm->state().torque, plan.joints) << situation << '\n';
      return true;
    } catch (const std::exception& error) {
      failure = error.what();
      arm.reset();
      if (attempt > 0) std::this_thread::sleep_for(kBetweenAttempts);
    }
  }
  std::cerr << "insat-watchdog: cannot stop the arm: " + failure + ". USE THE EMERGENCY STOP."
            << situation << '\n';
  return false;
}

}  // namespace

Watchdog::Watchdog(const kortex::ClientOptions& arm, const Job& job, const ArmInfo& info,
                   const PlayOptions& options)
    : handover_(job, info, options) {
  std::array<int, 2> ends = {};
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot start the watchdog");
  }
  line_ = kortex::Socket(ends[0]);
  process_ = SpawnWatchdog(arm, kortex::Socket(ends[1]), handover_);
  char ready = 0;
  if (!line_.WaitToRead(kStartTimeout) || recv(line_.descriptor(), &ready, 1, 0) != 1) {
    HandOver();
    throw std::runtime_error("the watchdog could not log in to the arm");
  }
}

bool Watchdog::Promise(double seconds, const Checkpoint& checkpoint) {
  if (handover_.taken_over()) throw TakenOver("it has stepped in");
  handover_.Publish(checkpoint);
  return Send(seconds);
}

bool Watchdog::Send(double seconds) const {
  // With the line full, the watchdog is merely behind, and has promises enough to read.
  return send(line_.descriptor(), &seconds, sizeof seconds, MSG_NOSIGNAL) > 0 || errno == EAGAIN;
}

void Watchdog::Dismiss() {
  Send(0);
  HandOver();
}

bool Watchdog::HandOver() {
  line_ = kortex::Socket();
  int status = -1;
  while (process_ && waitpid(*process_, &status, 0) < 0 && errno == EINTR) {
  }
  process_.reset();
  return status == 0;
}

int WatchdogMain(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "insat-gateway starts this program by itself.\n";
    return 2;
  }
  // A service manager sends these to both processes, and we have to outlast the gateway.
  for (const int number : {SIGHUP, SIGINT, SIGPIPE, SIGTERM}) std::signal(number, SIG_IGN);
  try {
    const kortex::ClientOptions arm = {.address = kortex::Address::Parse(argv[1]),
                                       .user = argv[2],
                                       .password = kortex::PasswordFromEnvironment(),
                                       .lock_step = std::string_view(argv[3]) == "lock-step"};
    if (!arm.lock_step) kortex::RequestRealTime(kortex::Priority::kWatchdog);
    Handover handover(kHandoverDescriptor);
    const std::vector<Plan> plans = handover.ReadPlans();
    std::unique_ptr<Arm> connection = ConnectKortexArm(arm);
    const kortex::Socket line(STDIN_FILENO);
    line.Send("!");
    const char* const cause = AwaitBrokenPromise(line, connection);
    if (cause == nullptr) return 0;
    return StopPersistently(std::move(connection), arm, plans, handover, cause) ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << "insat-watchdog: " << error.what() << '\n';
    return 1;
  }
}

}  // namespace insat::gateway
