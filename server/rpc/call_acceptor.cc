#include "server/rpc/call_acceptor.h"

#include <future>
#include <list>
#include <system_error>
#include <utility>

namespace insat {
namespace {

constexpr std::chrono::milliseconds kVacancyPollInterval(1);

bool HasEnded(const std::future<void>& call) {
  return call.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

}  // namespace

CallAcceptor::CallAcceptor(grpc::ServerBuilder& builder, const Options& options, Liveness& liveness)
    : options_(options), liveness_(liveness), arrivals_(builder.AddCompletionQueue()) {
  builder.RegisterAsyncGenericService(&service_);
}

void CallAcceptor::Start(Handler handler) {
  thread_ = std::thread([this, handler = std::move(handler)] { Run(handler); });
}

void CallAcceptor::Stop() {
  if (thread_.joinable()) thread_.join();
  ShutDownAndDrain(*arrivals_);
}

std::unique_ptr<Call> CallAcceptor::Accept(Liveness::Pulse& pulse) {
  auto call = std::make_unique<Call>(options_.transfer_timeout, liveness_);
  call->Await(service_, *arrivals_);
  const gpr_timespec wait = gpr_time_from_millis(Liveness::kBeatInterval.count(), GPR_TIMESPAN);
  void* tag = nullptr;
  bool has_arrived = false;
  do {
    pulse.Beat();
  } while (arrivals_->AsyncNext(&tag, &has_arrived, wait) == grpc::CompletionQueue::TIMEOUT);
  if (!has_arrived) return nullptr;
  call->Begin();
  return call;
}

void CallAcceptor::Run(const Handler& handler) {
  Liveness::Pulse pulse(liveness_);
  std::list<std::future<void>> calls;  // Each waits for its thread as it is destroyed.
  while (std::unique_ptr<Call> call = Accept(pulse)) {
    try {
      calls.push_back(std::async(std::launch::async, [&handler, taken = call.get()] {
        const std::unique_ptr<Call> owned(taken);
        owned->Finish(handler(*owned));
      }));
      static_cast<void>(call.release());
    } catch (const std::system_error&) {
      call->Finish({grpc::RESOURCE_EXHAUSTED, "the server cannot start another thread"});
    }
    for (calls.remove_if(HasEnded); calls.size() >= options_.max_calls; calls.remove_if(HasEnded)) {
      pulse.Beat();
      std::this_thread::sleep_for(kVacancyPollInterval);
    }
  }
}

}  // namespace insat
