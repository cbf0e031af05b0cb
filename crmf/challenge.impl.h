#pragma once

#include "crmf/challenge.h"
#include "crypto/detail/guard.h"

namespace derkit::crmf::detail {

/// The answer is the SHA-256 of this.
struct AnswerInput {
  der::OctetString value;
  pkix::SubjectPublicKeyInfo public_key;
  der::Utf8String identity;
};

inline pkix::Result<pkix::Secret> compute_answer(const crypto::detail::BackendRef& backend, der::Bytes value,
                                                 const pkix::SubjectPublicKeyInfo& key, std::string_view identity) {
  return pkix::detail::write_der<pkix::Secret>(AnswerInput{der::OctetString(value), key, identity})
      .transform([&](const pkix::Secret& input) { return backend.digest(pkix::Hash::sha256, {input}, 1); });
}

inline pkix::Result<Challenge> seal_challenge(const crypto::detail::BackendRef& backend, der::Bytes value,
                                              const pkix::SubjectPublicKeyInfo& key) {
  return crypto::seal(backend, pkix::oid::data, value, key).transform([&](const auto& envelope) {
    return Challenge{envelope, pkix::to_secret(value)};
  });
}

DERKIT_CORE pkix::Result<Challenge> make_challenge(const crypto::detail::BackendRef& backend,
                                                   const pkix::SubjectPublicKeyInfo& key) {
  return crypto::detail::guarded([&] { return detail::seal_challenge(backend, backend.random(32), key); });
}

DERKIT_CORE pkix::Result<Challenge> encrypt_certificate(const crypto::detail::BackendRef& backend,
                                                        der::Bytes certificate) {
  const auto parsed = pkix::detail::parse_compactly<pkix::Certificate>(certificate);
  if (!parsed) return parsed.error();
  return detail::seal_challenge(backend, certificate, parsed->tbs.public_key);
}

DERKIT_CORE pkix::Result<ChallengeAnswer> answer_challenge(const crypto::detail::BackendRef& backend,
                                                           const pkix::EnvelopedData& envelope,
                                                           const crypto::KeyHolder& key, std::string_view identity) {
  return crypto::detail::guarded([&]() -> pkix::Result<ChallengeAnswer> {
    pkix::detail::Review review{&pkix::default_policy};
    const auto value = crypto::detail::open_envelope(backend, envelope, {&key}, review, {.is_requester = true});
    if (!value) return value.error();
    return detail::compute_answer(backend, *value, key.public_key(), identity).transform([&](const auto& answer) {
      return ChallengeAnswer{*value, answer};
    });
  });
}

DERKIT_CORE pkix::Verdict check_answer(const crypto::detail::BackendRef& backend, der::Bytes challenge_value,
                                       const pkix::SubjectPublicKeyInfo& key, std::string_view identity,
                                       der::Bytes answer) {
  const pkix::Objection outcome = crypto::detail::guarded([&]() -> pkix::Objection {
    if (challenge_value.size() < 16)
      return pkix::Error(pkix::Cause::bad_argument, "this is not the value of a challenge");
    const auto expected = detail::compute_answer(backend, challenge_value, key, identity);
    if (!expected) return expected.error();
    if (!backend.equal(*expected, answer))
      return pkix::Error(pkix::Cause::wrong_proof, "the answer to the challenge is wrong");
    return std::nullopt;
  });
  return pkix::Verdict::from(outcome, pkix::Proof::subsequent_message);
}

}  // namespace derkit::crmf::detail
