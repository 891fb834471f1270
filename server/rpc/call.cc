#include "server/rpc/call.h"

#include <grpcpp/support/slice.h>

namespace insat {

void ShutDownAndDrain(grpc::CompletionQueue& queue) {
  queue.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue.Next(&tag, &ok);) {
  }
}

Call::Call(std::chrono::duration<double> transfer_timeout, Liveness& liveness)
    : transfer_timeout_(transfer_timeout), liveness_(liveness) {}

Call::~Call() { ShutDownAndDrain(events_); }

void Call::Await(grpc::AsyncGenericService& service, grpc::ServerCompletionQueue& arrivals) {
  context_.AsyncNotifyWhenDone(&is_over_);
  service.RequestCall(&context_, &stream_, &events_, &arrivals, this);
}

bool Call::Read(grpc::ByteBuffer& bytes) {
  stream_.Read(&bytes, &succeeded_);
  return AwaitOperation();
}

bool Call::Write(const google::protobuf::MessageLite& message) {
  if (is_broken_) return false;
  const grpc::Slice bytes(message.SerializeAsString());
  stream_.Write(grpc::ByteBuffer(&bytes, 1), &succeeded_);
  is_broken_ = !AwaitOperation();
  return !is_broken_;
}

bool Call::IsConnected() {
  Poll({});
  return !is_over_ && !is_broken_;
}

void Call::Finish(const grpc::Status& status) {
  stream_.Finish(status, &succeeded_);
  AwaitOperation();
  while (!is_over_) Poll(Liveness::kBeatInterval);
}

bool Call::AwaitOperation() {
  const auto deadline = std::chrono::steady_clock::now() + transfer_timeout_;
  for (succeeded_.reset(); !succeeded_;) {
    if (std::chrono::steady_clock::now() > deadline) context_.TryCancel();
    Poll(Liveness::kBeatInterval);
  }
  return *succeeded_;
}

void Call::Poll(std::chrono::milliseconds wait) {
  if (pulse_) pulse_->Beat();
  void* tag = nullptr;
  bool ok = false;
  // Unlike a time of day, a span is not upset when the system's clock is set.
  events_.AsyncNext(&tag, &ok, gpr_time_from_millis(wait.count(), GPR_TIMESPAN));
  if (tag == &succeeded_) succeeded_ = ok;
  if (tag == &is_over_) is_over_ = true;
}

}  // namespace insat
