#pragma once

#include "crypto/detail/common.h"
#include "pkix/detail/rules/key_rules.h"
#include "pkix/detail/rules/profile.h"
#include "pkix/kind.h"

namespace derkit::crypto::detail {

DERKIT_COLD inline Error wrong_signature(std::string_view detail = "") {
  return {Cause::wrong_proof, pkix::detail::concat({"the signature is wrong", detail})};
}

/// Only `valid` passes.
inline Objection objection_to(Outcome outcome, std::string_view algorithm) {
  switch (outcome) {
    case Outcome::valid: return std::nullopt;
    case Outcome::bad_key: return Error(Cause::bad_key, "the public key is not on its curve or in its group");
    case Outcome::unsupported:
      return Error(Cause::unknown_algorithm, pkix::detail::concat({algorithm, " is not supported by this backend"}));
    default: return wrong_signature(": another key made it, or what it covers has changed since");
  }
}

inline Objection check_hash_policy(const pkix::SignatureScheme& scheme, const pkix::Policy& policy) {
  if (scheme.hash == Hash::md5 && !policy.allow_md5_signatures)
    return Error(Cause::policy, "the policy does not allow MD5 signatures");
  if (scheme.hash == Hash::sha1 && !policy.allow_sha1_signatures)
    return Error(Cause::policy, "the policy does not allow SHA-1 signatures");
  return std::nullopt;
}

/// The policy's profile, and the host's own check of the key.
Objection check_own_rules(const pkix::detail::Asked& asked, Review& review);

/// A signature that lacks only its arithmetic, which is paid for. All of it is a view of the request.
struct AdmittedSignature {
  pkix::SubjectPublicKeyInfo spki;
  pkix::AlgorithmIdentifier algorithm;
  pkix::PublicKey key;
  pkix::SignatureScheme scheme;
  Bytes message;
  Signature signature;
};

/// The whole check of one signature: algorithm, key, policy and arithmetic.
///
/// With `postponed`, it may put the signature there in place of doing the arithmetic. No objection then means nothing
/// until the caller has settled that.
Objection check_signature(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& spki,
                          const pkix::AlgorithmIdentifier& algorithm, Bytes message, const der::BitString& signature,
                          Review& review, std::optional<AdmittedSignature>* postponed = nullptr);

/// The rest of that check, by the backend's usual arithmetic.
Objection decide_signature(const VerifierRef& verifier, const AdmittedSignature& admitted, const pkix::Policy& policy);

/// RFC 9883's statement of possession, by its OID or, under a private one, by its form: the signer's issuer and serial
/// number, and then its certificate. It only picks the words of a refusal.
DERKIT_COLD inline bool is_statement(const der::Oid& type, const der::Any& value) {
  const pkix::detail::Glance signer = pkix::detail::Glance{value.encoded()}.inside();
  return type == pkix::oid::statement_of_possession ||
         (signer.inside().is(der::tags::sequence) && signer.inside().next().is(der::tags::integer) &&
          pkix::identify(signer.next().bytes) == pkix::Kind::certificate);
}

/// What stands in place of a signature's failure when the request says that another key has signed it.
DERKIT_COLD inline Error unsupported_statement() {
  return {Cause::unknown_algorithm,
          "the request has a statement of possession (RFC 9883) in place of a proof, which is not supported"};
}

/// The whole check of a key, for the proofs that are no signature.
Result<pkix::PublicKey> check_public_key(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& spki,
                                         Review& review);

}  // namespace derkit::crypto::detail

#if !defined(DERKIT_COMPILED)
#include "crypto/detail/signature_check.impl.h"
#endif
