#include "server/rpc/rpc_status.h"

#include <google/protobuf/util/time_util.h>

#include <cctype>

#include "google/rpc/error_details.pb.h"
#include "google/rpc/status.pb.h"
#include "server/service/to_proto.h"

namespace insat {
namespace {

// The message travels three times over: percent-encoded, and twice in the details.
constexpr std::size_t kMaxMessageBytes = 1000;
constexpr std::size_t kMaxFieldBytes = 200;

// Keeps both ends: a message begins with the field and ends with what would help.
std::string Abridge(const std::string& text, std::size_t most) {
  if (text.size() <= most) return ToWireText(text);
  return ToWireText(text.substr(0, most / 2) + " [...] " + text.substr(text.size() - most / 2));
}

}  // namespace

grpc::Status ToStatus(const Refusal& refusal, const std::string& request_id) {
  google::rpc::Status status;
  status.set_code(refusal.reason.code);
  status.set_message(Abridge(refusal.what(), kMaxMessageBytes));

  google::rpc::ErrorInfo error;
  for (const char c : refusal.reason.name)
    *error.mutable_reason() += static_cast<char>(std::toupper(c));
  error.set_domain("insat");
  status.add_details()->PackFrom(error);

  google::rpc::RequestInfo request;
  request.set_request_id(request_id);
  status.add_details()->PackFrom(request);

  if (!refusal.field.empty()) {
    google::rpc::BadRequest bad_request;
    auto& violation = *bad_request.add_field_violations();
    violation.set_field(Abridge(refusal.field, kMaxFieldBytes));
    violation.set_description(status.message());
    status.add_details()->PackFrom(bad_request);
  }
  if (refusal.retry_after) {
    google::rpc::RetryInfo retry;
    *retry.mutable_retry_delay() =
        google::protobuf::util::TimeUtil::MillisecondsToDuration(refusal.retry_after->count());
    status.add_details()->PackFrom(retry);
  }
  return {refusal.reason.code, status.message(), status.SerializeAsString()};
}

}  // namespace insat
