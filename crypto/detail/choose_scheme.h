#pragma once

#include "crypto/backend.h"
#include "crypto/signing_options.h"

namespace derkit::crypto::detail {

/// Nothing for a key that cannot sign.
inline std::optional<pkix::SignatureScheme> choose_scheme(const pkix::PublicKey& key, const SigningOptions& options) {
  using enum pkix::SignatureKind;
  if (key.type == pkix::KeyType::ml_kem) return std::nullopt;
  if (key.set != nullptr) return pkix::SignatureScheme::of(*key.set);
  Hash hash = Hash::sha256;
  if (key.type == pkix::KeyType::ec && key.bits() > 256) hash = key.bits() > 384 ? Hash::sha512 : Hash::sha384;
  hash = options.hash.value_or(key.pss ? key.pss->hash : hash);
  if (key.pss) return pkix::SignatureScheme{rsa_pss, hash, key.pss->mask_hash, key.pss->salt_size};
  if (options.pss || key.pss_only) return pkix::SignatureScheme{rsa_pss, hash, hash, pkix::info(hash).size};
  if (key.type == pkix::KeyType::dh) return std::nullopt;
  constexpr std::array kinds{rsa_pkcs1, ecdsa, ed25519, ed448, dsa};
  return pkix::SignatureScheme{kinds.at(static_cast<std::size_t>(key.type)), hash};
}

}  // namespace derkit::crypto::detail
