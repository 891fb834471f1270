#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "server/service/digest.h"
#include "system/address.h"

namespace insat {

// Who may call. An empty path turns its part off.
struct AccessOptions {
  std::filesystem::path tls_cert;  // PEM.
  std::filesystem::path tls_key;
  std::filesystem::path tls_client_ca;  // Clients must show a certificate that it signed.
  std::filesystem::path token_file;     // Callers must show one of its lines.
  bool allow_insecure = false;
};

// Throws std::invalid_argument if the options do not fit together, or would let anyone beyond this
// machine call or listen in and `allow_insecure` is not set.
void CheckAccess(const Address& listen, const AccessOptions& options);

// The bearer tokens that a server accepts.
class TokenSet {
 public:
  // With no file, it admits everyone. Throws FileError.
  explicit TokenSet(const std::filesystem::path& file);

  // `authorization` is the call's metadata of that name, or "".
  bool Admits(std::string_view authorization) const;

 private:
  std::vector<Digest> digests_;
};

}  // namespace insat
