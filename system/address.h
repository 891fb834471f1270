#pragma once

#include <string>

namespace insat {

// A TCP endpoint.
struct Address {
  std::string host;  // A name, an IPv4 address, or an IPv6 address in brackets.
  int port = 0;

  // Reads HOST:PORT. Throws std::invalid_argument.
  static Address Parse(const std::string& text);

  std::string ToString() const { return host + ":" + std::to_string(port); }
  // Is it certain, without asking DNS, that only this machine can reach it?
  bool IsLoopback() const;
};

}  // namespace insat
