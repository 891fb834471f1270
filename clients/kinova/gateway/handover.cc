#include "clients/kinova/gateway/handover.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cstring>
#include <new>
#include <system_error>
#include <type_traits>

namespace insat::gateway {

// The plan's lists follow it, each after its length.
struct Handover::Header {
  std::size_t layout = sizeof(Header) + sizeof(Setpoint) + sizeof(Load);
  ArmInfo info;
  PlayOptions options;
  JointModel joints;
  std::atomic<bool> taken_over = false;
  // A state is written to the slot that is not the latest, so half of one is never read.
  std::atomic<int> latest = 0;
  std::array<TrackerState, 2> states = {};
};

namespace {

static_assert(std::is_trivially_copyable_v<TrackerState> && std::is_trivially_copyable_v<Load>);

void ForEachList(auto& plan, const auto& visit) {
  visit(plan.times);
  visit(plan.points);
  visit(plan.load_times);
  visit(plan.loads);
  visit(plan.leaning_times);
}

[[noreturn]] void FailToShare() {
  throw std::system_error(errno, std::generic_category(), "cannot share memory with the watchdog");
}

}  // namespace

Handover::Handover(const Plan& plan, const ArmInfo& info, const PlayOptions& options)
    : descriptor_(memfd_create("insat-handover", MFD_CLOEXEC)), size_(sizeof(Header)) {
  ForEachList(plan, [this](const auto& list) {
    size_ += sizeof(std::size_t) + std::span(list).size_bytes();
  });
  if (descriptor_ < 0 || ftruncate(descriptor_, static_cast<off_t>(size_)) != 0) FailToShare();
  Map();
  new (header_) Header{.info = info, .options = options, .joints = plan.joints};
  auto* next = reinterpret_cast<std::byte*>(header_ + 1);
  ForEachList(plan, [&next](const auto& list) {
    const std::size_t length = list.size();
    next = std::ranges::copy(std::as_bytes(std::span(&length, 1)), next).out;
    next = std::ranges::copy(std::as_bytes(std::span(list)), next).out;
  });
}

Handover::Handover(int descriptor) : descriptor_(descriptor) {
  struct stat status = {};
  if (fstat(descriptor_, &status) != 0) FailToShare();
  size_ = status.st_size;
  Map();
  if (size_ < sizeof(Header) || header_->layout != Header().layout) {
    throw std::runtime_error("the gateway is of another version");
  }
}

Handover::~Handover() {
  munmap(header_, size_);
  close(descriptor_);
}

void Handover::Map() {
  void* const memory =
      mmap(nullptr, size_, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, descriptor_, 0);
  if (memory == MAP_FAILED) FailToShare();
  header_ = static_cast<Header*>(memory);
}

Plan Handover::ReadPlan() const {
  Plan plan = {.times = {}, .points = {}, .joints = header_->joints};
  const auto* next = reinterpret_cast<const std::byte*>(header_ + 1);
  const auto read = [&next](std::span<std::byte> into) {
    next = std::ranges::copy_n(next, std::ssize(into), into.begin()).in;
  };
  ForEachList(plan, [&read](auto& list) {
    std::size_t length = 0;
    read(std::as_writable_bytes(std::span(&length, 1)));
    list.resize(length);
    read(std::as_writable_bytes(std::span(list)));
  });
  return plan;
}

const ArmInfo& Handover::info() const { return header_->info; }
const PlayOptions& Handover::options() const { return header_->options; }

void Handover::Publish(const TrackerState& state) {
  const int spare = 1 - header_->latest;
  header_->states[spare] = state;
  header_->latest = spare;
}

TrackerState Handover::TakeOver() {
  header_->taken_over = true;
  return header_->states[header_->latest];
}

bool Handover::taken_over() const { return header_->taken_over; }

}  // namespace insat::gateway
