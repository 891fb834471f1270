#include "system/address.h"

#include <arpa/inet.h>

#include <charconv>
#include <cstdint>
#include <stdexcept>

namespace insat {

Address Address::Parse(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  if (colon != std::string::npos && colon > 0) {
    const std::string host = text.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    const char* end = text.data() + text.size();
    std::uint16_t port = 0;
    const auto parsed = std::from_chars(text.data() + colon + 1, end, port);
    if (parsed.ec == std::errc() && parsed.ptr == end &&
        host.find_first_of(bracketed ? "/, " : "/, :[]") == std::string::npos) {
      return {host, port};
    }
  }
  throw std::invalid_argument('"' + text + "\" is not HOST:PORT, such as 127.0.0.1:50051");
}

bool Address::IsLoopback() const {
  if (in_addr ipv4; inet_pton(AF_INET, host.c_str(), &ipv4) == 1) {
    return ntohl(ipv4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return host == "localhost" || host == "[::1]";
}

}  // namespace insat
