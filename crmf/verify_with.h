#pragma once

#include "crmf/access.h"
#include "crmf/utf8_pairs.h"
#include "crypto/any_backend.h"
#include "crypto/context.h"
#include "crypto/envelope.h"
#include "crypto/password_mac.h"
#include "crypto/static_dh.h"
#include "pkix/detail/rules/public_tls.h"
#include "pkix/verdict.h"

namespace derkit::crmf {

using crypto::Context;

struct [[nodiscard]] Verdict : pkix::Verdict {
  der::Integer cert_req_id{};
  /// The template in effect: issue from this one. It is a view of the message.
  CertTemplate cert_template{};
  /// Whose key an encryptedKey says it is. Anyone can copy the ciphertext, so compare all of this with the requester.
  std::optional<der::Owned<KeyOwner>> key_owner{};
};

/// The kind of proof that a message carries, right or wrong.
constexpr pkix::Proof proof_of(const CertReqMsg& message) {
  using enum pkix::Proof;
  if (!message.popo) return none;
  if (const auto* proof = message.popo->get_if<SignatureProof>()) {
    if (!proof->poposk_input) return signature;
    return proof->poposk_input->auth_info.holds<Sender>() ? signature_with_sender : signature_with_mac;
  }
  constexpr std::array by_alternative{this_message, subsequent_message, dh_mac, agree_mac, encrypted_key};
  const PopoPrivKey* const proof = message.popo->private_key_proof();
  return proof != nullptr ? by_alternative.at(proof->index()) : ra_verified;
}

namespace detail {

/// `postponed` is null, or has a place for each message, as check_signature takes it.
std::vector<Verdict> verify_messages(
    const crypto::detail::VerifierRef& verifier, const Messages& messages, const Context& context,
    pkix::detail::Review& review, std::vector<std::optional<crypto::detail::AdmittedSignature>>* postponed = nullptr);

Verdict verify_with(const crypto::detail::VerifierRef& verifier, const CertReqMsg& message, const Context& context);
std::vector<Verdict> verify_with(const crypto::detail::VerifierRef& verifier, const Messages& messages,
                                 const Context& context);

}  // namespace detail

// For a whole backend these are superseded by intake::Verifier.

/// Verifies one request on a verifier of your own. Prefer the next overload for a stranger's message:
/// this one cannot see the other requests, or the deviations that parsing met.
template <crypto::Verifier V>
Verdict verify_with(const V& verifier, const CertReqMsg& message, const Context& context = {}) {
  return detail::verify_with(verifier, message, context);
}

/// A verdict for each request, in order. They share the limits on work.
template <crypto::Verifier V>
std::vector<Verdict> verify_with(const V& verifier, const Messages& messages, const Context& context = {}) {
  return detail::verify_with(verifier, messages, context);
}

}  // namespace derkit::crmf

#if !defined(DERKIT_COMPILED)
#include "crmf/verify_with.impl.h"
#endif
