#pragma once

#include <google/protobuf/message_lite.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/generic/async_generic_service.h>

#include <chrono>
#include <optional>

#include "server/rpc/liveness.h"

namespace insat {

// gRPC requires this of a queue before it is destroyed.
void ShutDownAndDrain(grpc::CompletionQueue& queue);

// One gRPC call of any method, for one thread to serve with functions that block. Unlike a
// generated handler, that thread starts before the request has arrived, and gets its bare bytes.
class Call {
 public:
  // A client that takes longer than `transfer_timeout` over one message is cancelled.
  Call(std::chrono::duration<double> transfer_timeout, Liveness& liveness);
  // One that has begun must have been finished.
  ~Call();
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  // Asks for the next call. `arrivals` gets an event once there is one, and then Begin must follow.
  void Await(grpc::AsyncGenericService& service, grpc::ServerCompletionQueue& arrivals);
  void Begin() { pulse_.emplace(liveness_); }

  grpc::GenericServerContext& context() { return context_; }

  // Each returns false if the client has gone.
  bool Read(grpc::ByteBuffer& bytes);
  bool Write(const google::protobuf::MessageLite& message);
  // Does not block. Work that takes long must call it at least every Liveness::kBeatInterval.
  bool IsConnected();

  void Finish(const grpc::Status& status);

 private:
  // Returns whether the operation in hand has succeeded.
  bool AwaitOperation();
  // Takes one event, or none if `wait` passes first.
  void Poll(std::chrono::milliseconds wait);

  const std::chrono::duration<double> transfer_timeout_;
  Liveness& liveness_;
  std::optional<Liveness::Pulse> pulse_;
  grpc::CompletionQueue events_;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_{&context_};
  bool is_broken_ = false;  // A write has failed.
  // The address of each is the tag of the event that sets it.
  std::optional<bool> succeeded_;
  bool is_over_ = false;
};

}  // namespace insat
