#pragma once

#include <memory>

#include "clients/kinova/gateway/arm.h"
#include "clients/kinova/kortex/client_options.h"

namespace insat::gateway {

// Logs in to a Gen3 over the Kortex wire protocol. Throws kortex::LinkError and kortex::CallError.
std::unique_ptr<Arm> ConnectKortexArm(const kortex::ClientOptions& options);

}  // namespace insat::gateway
