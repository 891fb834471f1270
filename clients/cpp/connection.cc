#include "clients/cpp/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <stdexcept>

#include "system/address.h"
#include "system/secrets.h"

namespace insat {
namespace {

// Progress comes ten times a second, so this much silence means trouble.
constexpr int kKeepAliveMs = 10'000;
constexpr int kReconnectMs = 100;
constexpr int kMaxReconnectMs = 1'000;

bool UsesTls(const ConnectionOptions& options) {
  return options.tls || !options.tls_ca.empty() || !options.tls_cert.empty() ||
         !options.tls_key.empty() || !options.tls_server_name.empty();
}

std::shared_ptr<grpc::ChannelCredentials> Credentials(const ConnectionOptions& options) {
  if (!UsesTls(options)) return grpc::InsecureChannelCredentials();
  if (options.tls_cert.empty() != options.tls_key.empty()) {
    throw std::invalid_argument("--tls-cert and --tls-key must be given together");
  }
  return grpc::SslCredentials({.pem_root_certs = ReadPem(options.tls_ca),
                               .pem_private_key = ReadPem(options.tls_key),
                               .pem_cert_chain = ReadPem(options.tls_cert)});
}

}  // namespace

std::shared_ptr<grpc::Channel> OpenChannel(const ConnectionOptions& options) {
  const Address address = Address::Parse(options.server);
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepAliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepAliveMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kReconnectMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kMaxReconnectMs);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  if (address.IsLoopback()) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (!options.tls_server_name.empty()) arguments.SetSslTargetNameOverride(options.tls_server_name);
  return grpc::CreateCustomChannel("dns:///" + address.ToString(), Credentials(options), arguments);
}

std::string BearerToken(const ConnectionOptions& options) {
  std::string token =
      options.token_file.empty() ? options.token : ReadTokens(options.token_file).front();
  if (token.empty()) return token;
  if (!IsToken(token)) throw std::invalid_argument("the token must be ASCII, with no spaces");
  if (!UsesTls(options) && !options.allow_insecure &&
      !Address::Parse(options.server).IsLoopback()) {
    throw std::invalid_argument(
        "the token would cross the network unencrypted. Add --tls, or --allow-insecure");
  }
  return token;
}

}  // namespace insat
