#pragma once

#include "crypto/any_signer.h"
#include "crypto/detail/guard.h"
#include "crypto/detail/signature_check.h"

// The one check of the signatures that a token or a user's signer returns. Call these inside `guarded`.
namespace derkit::crypto::detail {

/// Returns `signature` if it verifies. A faulty RSA signature can reveal the private key, so it is never returned.
inline Result<Buffer> verify_own_signature(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& key,
                                           const pkix::AlgorithmIdentifier& algorithm, Bytes message,
                                           Buffer signature) {
  Review review{&pkix::detail::own_material};
  const Objection objection = check_signature(verifier, key, algorithm, message, der::BitString(signature), review);
  if (!objection) return signature;
  return Error(Cause::backend_failure, "what the signer returned does not verify: " + objection->message());
}

/// Signs without verifying. An error of a token or a user's signer gets the cause `backend_failure`, as any other cause
/// would be attributed to the request.
inline Result<Buffer> sign_unverified(const AnySigner& signer, Bytes message) {
  Result<Buffer> signature = from_host("signer", [&] { return signer.sign_unverified(message); });
  if (signature || !signer.is_users_own()) return signature;
  return Error(Cause::backend_failure, signature.error().message());
}

/// Signs, and verifies the signature once under `key` and `algorithm`, unless the signer is derkit's own private key.
inline Result<Buffer> sign_verified(const VerifierRef& verifier, const AnySigner& signer,
                                    const pkix::SubjectPublicKeyInfo& key, const pkix::AlgorithmIdentifier& algorithm,
                                    Bytes message) {
  Result<Buffer> signature = sign_unverified(signer, message);
  if (!signature || !signer.is_users_own()) return signature;
  return verify_own_signature(verifier, key, algorithm, message, *std::move(signature));
}

/// The same, under the signer's own public key and algorithm.
inline Result<Buffer> sign_verified(const VerifierRef& verifier, const AnySigner& signer, Bytes message) {
  return sign_verified(verifier, signer, signer.public_key(), signer.signature_algorithm(), message);
}

}  // namespace derkit::crypto::detail
