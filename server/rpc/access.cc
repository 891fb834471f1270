#include "server/rpc/access.h"

#include <strings.h>

#include <algorithm>
#include <stdexcept>

#include "proto/insat/v1/protocol.h"
#include "system/secrets.h"

namespace insat {

void CheckAccess(const Address& listen, const AccessOptions& options) {
  const bool encrypts = !options.tls_cert.empty();
  if (encrypts == options.tls_key.empty()) {
    throw std::invalid_argument("--tls-cert and --tls-key must be given together");
  }
  if (!encrypts && !options.tls_client_ca.empty()) {
    throw std::invalid_argument("--tls-client-ca needs --tls-cert and --tls-key");
  }
  const bool authenticates = !options.tls_client_ca.empty() || !options.token_file.empty();
  if (!listen.IsLoopback() && !(encrypts && authenticates) && !options.allow_insecure) {
    throw std::invalid_argument(
        "--listen " + listen.ToString() +
        " is open to other machines, so it needs --tls-cert and --tls-key, and either "
        "--tls-client-ca or --token-file. On a network that you trust, pass --allow-insecure");
  }
}

TokenSet::TokenSet(const std::filesystem::path& file) {
  if (file.empty()) return;
  for (const std::string& token : ReadTokens(file)) digests_.push_back(Sha256(token));
}

// Compares hashes, so that the time it takes says nothing of any token.
bool TokenSet::Admits(std::string_view authorization) const {
  if (digests_.empty()) return true;
  const std::size_t prefix = kBearerPrefix.size();
  return authorization.size() > prefix &&
         strncasecmp(authorization.data(), kBearerPrefix.data(), prefix) == 0 &&
         std::ranges::count(digests_, Sha256(authorization.substr(prefix))) > 0;
}

}  // namespace insat
