#pragma once

#include <filesystem>
#include <memory>
#include <string>

namespace grpc {
class Channel;
}

namespace insat {

// How to reach a server.
struct ConnectionOptions {
  std::string server;  // HOST:PORT.
  // Use TLS. Any of the next four implies it.
  bool tls = false;
  std::filesystem::path tls_ca;    // PEM roots to trust. Empty means the system's.
  std::filesystem::path tls_cert;  // The client's PEM chain and key, for mutual TLS.
  std::filesystem::path tls_key;
  std::string tls_server_name;  // The name on the server's certificate, if it is not HOST.
  // A bearer token, or a file whose first line is one. The file wins.
  std::string token;
  std::filesystem::path token_file;
  // Send the token beyond loopback even without TLS.
  bool allow_insecure = false;
};

// Both throw FileError, and std::invalid_argument for options that do not fit together.

// A channel that connects on first use.
std::shared_ptr<grpc::Channel> OpenChannel(const ConnectionOptions& options);
// The token to send, or "" for none.
std::string BearerToken(const ConnectionOptions& options);

}  // namespace insat
