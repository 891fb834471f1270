#pragma once

#include <algorithm>
#include <cstdint>
#include <random>
#include <string>
#include <string_view>

// What clients and servers agree on that a .proto file cannot state.
namespace insat {

// The newest `format_version` of tasks and plans that this build reads, and the one it writes.
inline constexpr std::uint32_t kFormatVersion = 1;

inline constexpr char kDefaultServerAddress[] = "127.0.0.1:50051";

// The name under which gRPC's health service says whether the server works at all. Unlike its other
// names, this one is still SERVING while the server drains.
inline constexpr char kLivenessService[] = "liveness";

// Metadata.
inline constexpr char kRequestIdKey[] = "x-request-id";
inline constexpr char kAuthorizationKey[] = "authorization";
inline constexpr std::string_view kBearerPrefix = "Bearer ";

// A client may choose its own request id: up to 64 letters, digits, '.', '_' and '-'.
inline bool IsRequestId(std::string_view id) {
  return !id.empty() && id.size() <= 64 && std::ranges::all_of(id, [](unsigned char c) {
    return (c < 128 && std::isalnum(c) != 0) || c == '.' || c == '_' || c == '-';
  });
}

inline std::string NewRequestId() {
  std::random_device entropy;
  std::uint64_t bits = std::uint64_t{entropy()} << 32 | entropy();
  std::string id;
  for (; id.size() < 16; bits >>= 4) id += "0123456789abcdef"[bits % 16];
  return id;
}

}  // namespace insat
