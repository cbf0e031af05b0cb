#pragma once

#include "cmp/detail/protection.h"
#include "cmp/receive.h"

namespace derkit::cmp::detail {

inline std::optional<std::chrono::sys_seconds> message_time(const Header& header) {
  const der::Bytes digits = header.message_time ? header.message_time->content() : der::Bytes();
  const auto time =
      digits.size() > 14 && digits.back() == 'Z' ? der::DateTime::from_digits(digits.first(14)) : std::nullopt;
  return time ? std::optional(time->time_point()) : std::nullopt;
}

inline std::optional<Refusal> check_header(const Header& header, const crypto::Trust& trust,
                                           const pkix::Policy& policy) {
  if (header.pvno != 2 && header.pvno != 3)
    return bad_header("the version is neither 2 nor 3", Failure::unsupported_version);
  if (!header.transaction_id || header.transaction_id->empty())
    return bad_header("the transactionID is missing", Failure::bad_data_format);
  if (!header.sender_nonce || header.sender_nonce->size() < (policy.allow_short_nonce ? 1 : 16))
    return bad_header("the senderNonce is missing, or has under 128 bits", Failure::bad_sender_nonce);
  if (!trust.max_clock_skew) return std::nullopt;
  const auto time = message_time(header);
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  if (!time || std::chrono::abs(*time - now) > *trust.max_clock_skew)
    return bad_header("the messageTime is missing, or too far from now", Failure::bad_time);
  return std::nullopt;
}

DERKIT_CORE Incoming check(const crypto::detail::BackendRef& backend, Incoming incoming, const crypto::Trust& trust,
                           pkix::detail::Review review) {
  const Header& header = incoming.message.header;
  Provenance& provenance = incoming.provenance;
  if (!incoming.refusal) incoming.refusal = check_header(header, trust, *review.policy);
  if (incoming.refusal) provenance.flaw = Flaw::content;
  if (trust.max_clock_skew && !incoming.refusal) incoming.fresh_until = *message_time(header) + *trust.max_clock_skew;
  if (!trust.is_required()) {
    if (incoming.refusal) return incoming;
    if (const auto objection = check_untrusted_signature(backend, incoming.message, trust, review)) {
      incoming.refusal = refusal_of(*objection);
      provenance.flaw = Flaw::protection;
    }
    return incoming;
  }

  // Even after a fault in the content, so that the answer can go under the sender's secret.
  const Authentication found = check_protection(backend, incoming.message, trust, review, incoming.shared);
  incoming.message.deviations.bits |= review.deviations.bits;
  if (incoming.refusal) {
    if (found) provenance.sender_of_faulty = *found;
  } else if (found) {
    incoming.sender = found->sender;
    incoming.identity = found->identity;
  } else {
    incoming.refusal = refusal_of(found.error());
    provenance.flaw = Flaw::protection;
    provenance.is_uncheckable = found.error().is_uncheckable;
  }
  return incoming;
}

/// As much of an unreadable message as its answer needs (RFC 9483 section 3.6.2).
struct Remains {
  Message message;
  bool has_broken_body;
};

/// Nothing unless the header is readable, and is followed by something with the tag of a body.
inline std::optional<Remains> salvage(der::Bytes bytes, const pkix::Policy& policy) {
  const der::Element whole = der::first_element(bytes);
  if (bytes.size() > policy.limits.request_bytes || whole.tag != der::tags::sequence) return std::nullopt;
  der::Bytes rest = whole.content;
  const auto next = [&rest] {
    const der::Bytes encoded = der::first_element(rest).encoded;
    rest = rest.subspan(encoded.size());
    return encoded;
  };
  pkix::detail::Review review{&policy};
  const auto header = review.decode<der::Received<Header>>(next(), "");
  const der::Any body(next());
  if (!header || !IsBody::holds(body)) return std::nullopt;
  Remains remains{{*header, body}, der::check_elements(body.encoded(), policy.limits.nesting).code != der::Errc::none};
  if (const auto protection = review.decode<der::Explicit<0, der::BitString>>(next(), ""))
    remains.message.protection = *protection;
  return remains;
}

/// From the header alone, as a later message may be checkable only with the transaction at hand. A signer cannot claim
/// another's name, and the claims that pick a secret pick the same one for anybody.
inline pkix::Result<std::string> transaction_key(const crypto::detail::BackendRef& backend, const Incoming& incoming,
                                                 const crypto::Trust& trust) {
  const Header& header = incoming.message.header;
  const crypto::Claim claim = claim_of(header);
  std::string scope = "anyone";
  if (trust.is_required() && !has_mac(header)) {
    const auto* const name = claim.name.get_if<pkix::DirectoryName>();
    scope = "signer " + (name != nullptr ? pkix::detail::match_key(*name) : "");
  } else if (trust.is_required() && trust.secret.empty()) {
    const auto name = pkix::canonical(claim.name);
    if (!name) return name.error();
    scope = "secret " + der::to_hex(claim.key_id) + " " + der::to_hex(name->encoded());
  }
  scope = pkix::detail::concat({scope.size(), " ", scope});
  return crypto::detail::guarded([&]() -> pkix::Result<std::string> {
    return der::to_hex(backend.digest(pkix::Hash::sha256, {der::as_bytes(scope), incoming.transaction_id()}, 1));
  });
}

DERKIT_CORE pkix::Result<Incoming> receive_within(const crypto::detail::BackendRef& backend, der::Bytes bytes,
                                                  const crypto::Trust& trust, const pkix::detail::Review& review) {
  Incoming incoming{std::make_shared<const pkix::Secret>(pkix::to_secret(bytes))};
  const auto message = parse(*incoming.bytes, *review.policy);
  const auto remains = message ? std::nullopt : salvage(*incoming.bytes, *review.policy);
  if (!message && !remains) return message.error();
  incoming.message = message ? *message : pkix::Parsed<Message>(remains->message);
  if (remains) incoming.refusal.emplace(message.error(), Failure::bad_data_format);
  auto key = transaction_key(backend, incoming, trust);
  if (!key) return key.error();
  incoming.transaction_key = *std::move(key);
  // A fault after the body is covered by no protection, so it is nobody's.
  if (remains && !remains->has_broken_body) return incoming;
  return check(backend, std::move(incoming), trust, review);
}

DERKIT_CORE std::shared_ptr<const crypto::Trust> checker_of(const crypto::Trust& trust) {
  return std::make_shared<const crypto::Trust>(crypto::Trust{.check_signer = trust.check_signer});
}

DERKIT_CORE pkix::Result<Incoming> receive(const crypto::detail::BackendRef& backend, der::Bytes bytes,
                                           const crypto::Trust& trust, const pkix::Policy& policy) {
  pkix::Result<Incoming> incoming = receive_within(backend, bytes, trust, {&policy});
  if (incoming && !detail::has_mac(incoming->message.header))
    incoming->provenance.checked_under = detail::checker_of(trust);
  return incoming;
}

}  // namespace derkit::cmp::detail
