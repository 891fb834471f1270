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

// The plans follow it: of each its joints, and then its lists, each after its length.
struct Handover::Header {
  std::size_t layout = sizeof(Header) + sizeof(Setpoint) + sizeof(Load);
  ArmInfo info;
  PlayOptions options;
  std::size_t plan_count = 0;
  std::atomic<bool> taken_over = false;
  // A checkpoint is written to the slot that is not the latest, so half of one is never read.
  std::atomic<int> latest = 0;
  std::array<Checkpoint, 2> checkpoints = {};
};

namespace {

static_assert(std::is_trivially_copyable_v<Checkpoint> &&
              std::is_trivially_copyable_v<JointModel> && std::is_trivially_copyable_v<Load>);

void ForEachList(auto& plan, const auto& visit) {
  visit(plan.times);
  visit(plan.points);
  visit(plan.load_times);
  visit(plan.loads);
  visit(plan.leaning_times);
}

// The bytes that follow the header, in order.
void ForEachBlock(const Job& job, const auto& visit) {
  for (const Stage& stage : job.stages) {
    visit(std::as_bytes(std::span(&stage.plan.joints, 1)));
    ForEachList(stage.plan, [&visit](const auto& list) {
      const std::size_t length = list.size();
      visit(std::as_bytes(std::span(&length, 1)));
      visit(std::as_bytes(std::span(list)));
    });
  }
}

[[noreturn]] void FailToShare() {
  throw std::system_error(errno, std::generic_category(), "cannot share memory with the watchdog");
}

}  // namespace

void Checkpoint::SetSituation(std::string_view text) {
  situation.at(text.copy(situation.data(), situation.size() - 1)) = 0;
}

Handover::Handover(const Job& job, const ArmInfo& info, const PlayOptions& options)
    : descriptor_(memfd_create("insat-handover", MFD_CLOEXEC)), size_(sizeof(Header)) {
  ForEachBlock(job, [this](std::span<const std::byte> block) { size_ += block.size(); });
  if (descriptor_ < 0 || ftruncate(descriptor_, static_cast<off_t>(size_)) != 0) FailToShare();
  Map();
  new (header_) Header{.info = info, .options = options, .plan_count = job.stages.size()};
  auto* next = reinterpret_cast<std::byte*>(header_ + 1);
  ForEachBlock(job, [&next](std::span<const std::byte> block) {
    next = std::ranges::copy(block, next).out;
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

std::vector<Plan> Handover::ReadPlans() const {
  std::vector<Plan> plans(header_->plan_count);
  const auto* next = reinterpret_cast<const std::byte*>(header_ + 1);
  const auto read = [&next](std::span<std::byte> into) {
    next = std::ranges::copy_n(next, std::ssize(into), into.begin()).in;
  };
  for (Plan& plan : plans) {
    read(std::as_writable_bytes(std::span(&plan.joints, 1)));
    ForEachList(plan, [&read](auto& list) {
      std::size_t length = 0;
      read(std::as_writable_bytes(std::span(&length, 1)));
      list.resize(length);
      read(std::as_writable_bytes(std::span(list)));
    });
  }
  return plans;
}

const ArmInfo& Handover::info() const { return header_->info; }
const PlayOptions& Handover::options() const { return header_->options; }

void Handover::Publish(const Checkpoint& checkpoint) {
  const int spare = 1 - header_->latest;
  header_->checkpoints[spare] = checkpoint;
  header_->latest = spare;
}

Checkpoint Handover::TakeOver() {
  header_->taken_over = true;
  return header_->checkpoints[header_->latest];
}

bool Handover::taken_over() const { return header_->taken_over; }

}  // namespace insat::gateway
