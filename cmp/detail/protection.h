#pragma once

#include "cmp/detail/credentials.h"
#include "cmp/protect.h"
#include "crypto/detail/signer_check.h"
#include "pkix/detail/enclose.h"

// Checking a message's MAC or signature, RFC 9810 section 5.1.3.
namespace derkit::cmp::detail {

using crypto::detail::Authenticated;
using crypto::detail::Authentication;
using pkix::Cause;
using pkix::Error;

/// For a transaction's first message, which has passed the limits once. They may have been lowered since.
inline constexpr pkix::Policy any_size{.limits = {.request_bytes = SIZE_MAX, .extensions = SIZE_MAX}};

inline crypto::Claim claim_of(const Header& header) {
  return {header.sender, header.sender_kid ? header.sender_kid->bytes() : der::Bytes()};
}

inline bool has_mac(const Header& header) {
  return header.protection_alg && (header.protection_alg->algorithm == pkix::oid::password_based_mac ||
                                   header.protection_alg->algorithm == pkix::oid::pbmac1);
}

inline Refusal bad_header(std::string_view what, Failure failure, Cause cause = Cause::wrong_protection) {
  return {Error(cause, pkix::detail::concat({"in the CMP header, ", what, " (RFC 9483 section 3.5)"})), failure};
}

inline Error lacks_anchor() {
  return crypto::detail::unauthenticated(
      "the CMP message is signed, and no trust anchor is given to check its signer with");
}

inline Refusal refusal_of(const crypto::detail::Unauthenticated& why) {
  if (why.is_revoked) return {why.error, Failure::cert_revoked};
  return why.error.cause() == Cause::policy ? Refusal(why.error, Failure::bad_alg) : Refusal(why.error);
}

inline bool fits_key_id(const Header& header, const pkix::Certificate& certificate) {
  const auto stated = crypto::detail::stated_key_id(certificate);
  return !header.sender_kid || !stated || der::equal(*stated, header.sender_kid->bytes());
}

inline pkix::Result<der::Buffer> protected_part(const Message& message) {
  if (!message.protection || !message.header.protection_alg)
    return crypto::detail::unauthenticated("the CMP message has no protection");
  if (message.header.received().empty()) return pkix::detail::not_received();
  return pkix::detail::enclose({message.header.received(), message.body.encoded()});
}

inline crypto::Credential find_credential(const crypto::Trust& trust, const crypto::Claim& claim) {
  if (!trust.secret.empty()) return {pkix::to_secret(trust.secret)};
  return crypto::detail::from_host("search for a password", [&]() -> crypto::Credential {
    crypto::Credential found = trust.find_credential ? trust.find_credential(claim) : crypto::Credential();
    if (!found.secret.empty() || !trust.find_secret) return found;
    return {trust.find_secret(claim.key_id, claim.name)};
  });
}

/// It sets `shared` if the MAC is right.
inline Authentication check_mac(const crypto::detail::BackendRef& backend, const Message& message, der::Bytes part,
                                const crypto::Trust& trust, pkix::detail::Review& review,
                                std::optional<SharedSecret>& shared) {
  if (!trust.takes_macs()) {
    return crypto::detail::unauthenticated(trust.secret.is_given()
                                               ? "the CMP message has a MAC, and the secret to check it with is empty"
                                               : "the CMP message has a MAC, and no secret is given to check it with");
  }
  const auto settings = crypto::detail::read_password_mac(*message.header.protection_alg, review);
  if (!settings) return crypto::detail::in_envelope(settings.error());
  const crypto::Claim claim = claim_of(message.header);
  crypto::Credential credential = find_credential(trust, claim);
  // An unknown sender takes the time, and gets the answer, of one with a wrong secret.
  const bool is_known = !credential.secret.empty();
  if (!is_known) credential.secret = backend.random(16);
  const auto expected = crypto::detail::compute_password_mac(backend, *settings, credential.secret, part, review);
  if (!expected) return expected.error();
  if (!backend.equal(*expected, message.protection->bytes()) || message.protection->unused_bits() != 0 || !is_known) {
    return crypto::detail::Unauthenticated(
        Error(Cause::wrong_protection, "the CMP message's MAC is wrong, or the secret is"), !is_known);
  }

  const crypto::Mac mac = settings->mac == crypto::Mac::pbmac1 ? crypto::Mac::pbmac1 : crypto::Mac::hmac;
  const auto iterations = static_cast<std::uint32_t>(std::max<std::uint64_t>(settings->iterations, 100));
  shared = SharedSecret{std::move(credential.secret), {mac, settings->key_hash, iterations}};
  Authenticated found{{claim.name}};
  if (credential.holder) found.identity = crypto::detail::Establish::holder(*credential.holder);
  return found;
}

/// Adds extraCerts to `candidates`, and returns the certificates that match the header and whose key signed `part`.
/// The list is empty if no certificate matches the header.
inline pkix::Result<std::vector<crypto::SignerQuery>> find_signers(const crypto::detail::BackendRef& backend,
                                                                   const Message& message, der::Bytes part,
                                                                   crypto::detail::Candidates& candidates,
                                                                   pkix::detail::Review& review) {
  if (auto objection = message.extra_certs ? candidates.add(*message.extra_certs) : pkix::Objection())
    return *objection;
  const auto* const name = message.header.sender.get_if<pkix::DirectoryName>();
  const std::string expected = name != nullptr ? pkix::detail::match_key(*name) : "";
  auto named = candidates.find([&](const pkix::Certificate& certificate) {
    return name != nullptr && expected == pkix::detail::match_key(certificate.tbs.subject) &&
           fits_key_id(message.header, certificate);
  });
  if (!named || named->empty()) return named;
  return candidates.keep_signers(*named, [&](const pkix::SubjectPublicKeyInfo& key) {
    return crypto::detail::check_signature(backend, key, *message.header.protection_alg, part, *message.protection,
                                           review);
  });
}

/// For a receiver without trust anchors: fails if the signer's certificate is available and the signature is wrong.
inline pkix::Objection check_untrusted_signature(const crypto::detail::BackendRef& backend, const Message& message,
                                                 const crypto::Trust& trust, pkix::detail::Review& review) {
  if (has_mac(message.header) || (!message.extra_certs && trust.known_certificates.empty())) return std::nullopt;
  const auto part = protected_part(message);
  if (!part) return std::nullopt;
  return crypto::detail::check_untrusted_signature(review, [&](pkix::detail::Review& permissive) {
    crypto::detail::Candidates candidates(trust, permissive);
    return find_signers(backend, message, *part, candidates, permissive);
  });
}

inline Authentication check_signer(const crypto::detail::BackendRef& backend, const Message& message, der::Bytes part,
                                   const crypto::Trust& trust, pkix::detail::Review& review) {
  if (!trust.check_signer) return check_untrusted_signature(backend, message, trust, review).value_or(lacks_anchor());
  crypto::detail::Candidates candidates(trust, review);
  const auto signers = find_signers(backend, message, part, candidates, review);
  if (!signers) return signers.error();
  if (signers->empty()) {
    return crypto::detail::Unauthenticated(
        Error(Cause::wrong_protection,
              "no certificate came along for the CMP header's sender and senderKID (RFC 9483 section 3.5)"),
        true);
  }
  return candidates.admit(*signers);
}

inline Authentication check_protection(const crypto::detail::BackendRef& backend, const Message& message,
                                       const crypto::Trust& trust, pkix::detail::Review& review,
                                       std::optional<SharedSecret>& shared) {
  return crypto::detail::guarded([&]() -> Authentication {
    const auto part = protected_part(message);
    if (!part) return part.error();
    Authentication found = has_mac(message.header) ? check_mac(backend, message, *part, trust, review, shared)
                                                   : check_signer(backend, message, *part, trust, review);
    if (!found) return found;
    found->sender.key_id = claim_of(message.header).key_id;
    return crypto::detail::owning(*found);
  });
}

}  // namespace derkit::cmp::detail
