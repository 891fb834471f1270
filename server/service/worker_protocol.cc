#include "server/service/worker_protocol.h"

#include <algorithm>
#include <string>

#include "core/model/errors.h"

namespace insat {

worker::Refusal PackCurrentRefusal() {
  const Refusal refusal = CurrentRefusal();
  worker::Refusal packed;
  packed.set_reason(std::string(refusal.reason.name));
  packed.set_message(refusal.what());
  packed.set_field(refusal.field);
  return packed;
}

void ThrowPacked(const worker::Refusal& refusal) {
  const std::string prefix = refusal.field() + ": ";
  if (refusal.reason() == kInvalidRequest.name && refusal.message().starts_with(prefix)) {
    throw InvalidInput(refusal.field(), refusal.message().substr(prefix.size()));
  }
  const auto* const reason = std::ranges::find(kReasons, refusal.reason(), &Reason::name);
  throw Refusal(reason == kReasons.end() ? kInternalError : *reason, refusal.message(),
                refusal.field());
}

}  // namespace insat
