#pragma once

#include "crypto/envelope.h"
#include "pkix/verdict.h"

// The step after subsequentMessage, by the guidelines of RFC 4211 section 4.2.3. The CA encrypts a value to the
// requested key; the requester answers with a hash of it, the key and its identity. The protocol around must
// authenticate both messages.
namespace derkit::crmf {

struct Challenge {
  /// For the requester.
  der::Owned<pkix::EnvelopedData> envelope;
  /// For the CA to keep secret until the answer comes: the random bytes, or the certificate.
  pkix::Secret value;
};

struct ChallengeAnswer {
  /// What the envelope held: after encrCert, the certificate.
  pkix::Secret value;
  /// For the CA.
  pkix::Secret answer;
};

namespace detail {

pkix::Result<Challenge> make_challenge(const crypto::detail::BackendRef& backend,
                                       const pkix::SubjectPublicKeyInfo& key);
pkix::Result<Challenge> encrypt_certificate(const crypto::detail::BackendRef& backend, der::Bytes certificate);
pkix::Result<ChallengeAnswer> answer_challenge(const crypto::detail::BackendRef& backend,
                                               const pkix::EnvelopedData& envelope, const crypto::KeyHolder& key,
                                               std::string_view identity);
pkix::Verdict check_answer(const crypto::detail::BackendRef& backend, der::Bytes challenge_value,
                           const pkix::SubjectPublicKeyInfo& key, std::string_view identity, der::Bytes answer);

}  // namespace detail

/// For challengeResp: 32 random bytes, encrypted to the requester's RSA, DH, EC or ML-KEM key.
template <crypto::Backend B>
pkix::Result<Challenge> make_challenge(const B& backend, const pkix::SubjectPublicKeyInfo& key) {
  return detail::make_challenge(backend, key);
}

/// For encrCert: the new certificate, encrypted to its own key. Do not publish or log it before the answer has come,
/// and give it a random serial number.
template <crypto::Backend B>
pkix::Result<Challenge> encrypt_certificate(const B& backend, der::Bytes certificate) {
  return detail::encrypt_certificate(backend, certificate);
}

/// The requester's side of both methods. `identity` is the name that the two sides know it by.
template <crypto::Backend B>
pkix::Result<ChallengeAnswer> answer_challenge(const B& backend, const pkix::EnvelopedData& envelope,
                                               const crypto::KeyHolder& key, std::string_view identity) {
  return detail::answer_challenge(backend, envelope, key, identity);
}

/// Verified only if the answer comes from the holder of this key, under this identity. Accept one answer to a
/// challenge.
template <crypto::Backend B>
pkix::Verdict check_answer(const B& backend, der::Bytes challenge_value, const pkix::SubjectPublicKeyInfo& key,
                           std::string_view identity, der::Bytes answer) {
  return detail::check_answer(backend, challenge_value, key, identity, answer);
}

}  // namespace derkit::crmf

#if !defined(DERKIT_COMPILED)
#include "crmf/challenge.impl.h"
#endif
