#pragma once

#include <grpcpp/support/status_code_enum.h>

#include <array>
#include <chrono>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace insat {

// A kind of refusal. Its name is public: it labels a metric and, in capitals, is ErrorInfo's
// reason.
struct Reason {
  std::string_view name;
  grpc::StatusCode code;
};

inline constexpr Reason kInvalidRequest{"invalid_request", grpc::INVALID_ARGUMENT};
inline constexpr Reason kCompilerFailed{"compiler_failed", grpc::INVALID_ARGUMENT};
inline constexpr Reason kRequestTooLarge{"request_too_large", grpc::RESOURCE_EXHAUSTED};
inline constexpr Reason kQueueFull{"queue_full", grpc::RESOURCE_EXHAUSTED};
inline constexpr Reason kUnauthenticated{"unauthenticated", grpc::UNAUTHENTICATED};
inline constexpr Reason kDraining{"draining", grpc::UNAVAILABLE};
inline constexpr Reason kInternalError{"internal_error", grpc::INTERNAL};
inline constexpr Reason kWorkerCrashed{"worker_crashed", grpc::INTERNAL};
inline constexpr Reason kWorkerHung{"worker_hung", grpc::INTERNAL};
inline constexpr Reason kWorkerOutOfMemory{"worker_out_of_memory", grpc::RESOURCE_EXHAUSTED};
inline constexpr std::array kReasons = {
    kInvalidRequest, kCompilerFailed, kRequestTooLarge, kQueueFull,  kUnauthenticated,
    kDraining,       kInternalError,  kWorkerCrashed,   kWorkerHung, kWorkerOutOfMemory};

// Why a request gets no result.
struct Refusal : std::runtime_error {
  Refusal(Reason reason, const std::string& message, std::string field = "",
          std::optional<std::chrono::milliseconds> retry_after = std::nullopt)
      : std::runtime_error(message),
        reason(reason),
        field(std::move(field)),
        retry_after(retry_after) {}

  Reason reason;
  std::string field;  // The one at fault, if any.
  std::optional<std::chrono::milliseconds> retry_after;
};

// The refusal that answers the exception now being handled, whatever that is.
Refusal CurrentRefusal();

}  // namespace insat
