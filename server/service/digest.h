#pragma once

#include <openssl/sha.h>

#include <array>
#include <new>
#include <string_view>

namespace insat {

using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

inline Digest Sha256(std::string_view bytes) {
  Digest digest{};
  const auto* const first = reinterpret_cast<const unsigned char*>(bytes.data());
  // OpenSSL allocates. If that failed unseen, different scenes would have one key.
  if (SHA256(first, bytes.size(), digest.data()) == nullptr) throw std::bad_alloc();
  return digest;
}

}  // namespace insat
