#pragma once

#include <grpcpp/support/status.h>

#include <string>

#include "server/service/refusal.h"

namespace insat {

// A refusal as gRPC sends it, with google.rpc details. A long message is cut short, since a client
// drops a call whose metadata passes 8 KiB.
grpc::Status ToStatus(const Refusal& refusal, const std::string& request_id);

}  // namespace insat
