#pragma once

#include "crypto/detail/choose_scheme.h"
#include "pkix/certificate.h"

namespace derkit::ca {

/// Selects the scheme that the key of `certificate` signs with, for `BasicPrivateKey::with_scheme`. The certificate
/// decides, not the key file: an id-RSASSA-PSS public key requires PSS with its parameters (RFC 4055 section 3.3), even
/// if the private key is stored as rsaEncryption. Fails if `options` conflict with the certified key.
[[nodiscard]] inline pkix::Result<pkix::SignatureScheme> select_signature_scheme(
    const pkix::Certificate& certificate, const crypto::SigningOptions& options = {}) {
  const auto key = pkix::read_public_key(certificate.tbs.public_key);
  if (!key) return key.error();
  const auto scheme = crypto::detail::choose_scheme(*key, options);
  if (scheme && scheme->suits(*key)) return *scheme;
  std::string message = "the certified key (" + to_string(*key) + ")";
  if (!scheme) {
    message += " cannot sign";
  } else if (key->pss) {
    message.append(" is restricted to RSASSA-PSS with ").append(pkix::info(key->pss->hash).name);
  } else {
    message += " does not support RSASSA-PSS";
  }
  return pkix::Error(pkix::Cause::bad_argument, message);
}

}  // namespace derkit::ca
