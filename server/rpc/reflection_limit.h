#pragma once

#include <grpcpp/support/server_interceptor.h>

#include <cstddef>
#include <memory>

namespace insat {

// Each open reflection stream holds one of gRPC's threads, for as long as its
// caller likes, and needs no token. With this, one more than `most` cancels the oldest.
std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> LimitReflectionStreams(
    std::size_t most);

}  // namespace insat
