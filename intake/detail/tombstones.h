#pragma once

#include "crypto/any_backend.h"
#include "intake/detail/issuer_set.h"
#include "intake/host.h"

// Store keys, and the entries without expiry whose presence marks a certificate as revoked or a request as issued.
// docs/formats.md specifies the keys, so the labels must not change.
namespace derkit::intake::detail {

inline std::string derive_store_key(const crypto::AnyBackend& backend, std::string_view label, der::Bytes first,
                                    der::Bytes second = {}) {
  const std::string prefix = pkix::detail::concat({label, " ", first.size(), " "});
  return der::to_hex(backend.digest(pkix::Hash::sha256, {der::as_bytes(prefix), first, second}, 1));
}

/// Covers only the tbsCertificate, because anyone can turn an ECDSA signature into a second valid one.
inline std::string derive_revocation_key(const crypto::AnyBackend& backend, const pkix::Certificate& certificate) {
  return derive_store_key(backend, "revoked", certificate.tbs.received());
}

inline std::string derive_key_compromise_key(const crypto::AnyBackend& backend, const pkix::Certificate& certificate) {
  return derive_store_key(backend, "key compromised", certificate.tbs.public_key.subject_public_key.bytes());
}

/// CRLReason keyCompromise and cACompromise, RFC 5280 section 5.3.1.
inline constexpr int key_compromise_reason = 1;
inline constexpr int ca_compromise_reason = 2;

/// Returns the keys of all tombstones for a certificate that is revoked with the CRLReason `reason`.
inline std::vector<std::string> derive_tombstone_keys(const crypto::AnyBackend& backend,
                                                      const pkix::Certificate& certificate, int reason) {
  std::vector<std::string> keys{derive_revocation_key(backend, certificate)};
  if (reason == key_compromise_reason || reason == ca_compromise_reason)
    keys.push_back(derive_key_compromise_key(backend, certificate));
  return keys;
}

inline Entry make_tombstone(std::string key) { return {std::move(key), der::to_buffer(der::as_bytes("tombstone"))}; }

}  // namespace derkit::intake::detail
