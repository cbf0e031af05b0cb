#pragma once

#include "cmp/detail/protection.h"
#include "cmp/transaction.h"

// Whether a message goes on with a transaction.
namespace derkit::cmp::detail {

inline Refusal out_of_turn(std::string_view what, Failure failure = Failure::bad_request) {
  return {Error(Cause::rule, std::string(what)), failure};
}

constexpr bool begins_transaction(BodyType type) {
  return holds_requests(type) || type == BodyType::rr || type == BodyType::genm;
}

inline Refusal unexpected(BodyType type) {
  return out_of_turn("a message with the body " + to_string(type) + " is not expected");
}

/// For a body that is not due in a transaction that has begun (RFC 9483 section 5.1).
inline Refusal undue(BodyType type) {
  return begins_transaction(type) ? out_of_turn("the transactionID is in use", Failure::transaction_id_in_use)
                                  : unexpected(type);
}

/// The same message may pass later.
inline bool is_temporary(const Refusal& refusal) {
  return refusal.failure == Failure::system_unavail || refusal.failure == Failure::system_failure;
}

inline Client client_of(const crypto::detail::BackendRef& backend, const Incoming& first) {
  Client client{credentials_print(backend, first)};
  if (!first.sender || first.sender->certificate.empty() || first.provenance.is_vouched_for) return client;
  client.certificates.push_back(der::to_buffer(first.sender->certificate));
  for (const der::Any& each : first.message.extra_certs.value_or(der::SequenceOf<der::Any>())) {
    if (!der::equal(each.encoded(), first.sender->certificate))
      client.certificates.push_back(der::to_buffer(each.encoded()));
  }
  return client;
}

inline bool is_signed_by(const crypto::detail::BackendRef& backend, const Message& message,
                         const pkix::Certificate& signer, pkix::detail::Review& review) {
  const auto part = protected_part(message);
  const auto* const name = message.header.sender.get_if<pkix::DirectoryName>();
  return part && name != nullptr && pkix::same_name(*name, signer.tbs.subject) && fits_key_id(message.header, signer) &&
         !crypto::detail::check_signature(backend, signer.tbs.public_key, *message.header.protection_alg, *part,
                                          *message.protection, review);
}

/// Whether a signer is still trusted, under the Trust that `next` was received under.
inline std::optional<Refusal> check_again(const Incoming& next, const Client& client, const pkix::Certificate& signer,
                                          pkix::detail::Review& review) {
  const std::shared_ptr<const crypto::Trust>& trust = next.provenance.checked_under;
  if (!trust || !trust->check_signer) return lacks_anchor();
  const Authentication found = crypto::detail::guarded([&]() -> Authentication {
    crypto::detail::Candidates candidates(*trust, review);
    for (const der::Buffer& each : client.certificates) candidates.add_one(each);
    return candidates.admit({candidates.query(signer, client.certificates.front())});
  });
  return found ? std::nullopt : std::optional(refusal_of(found.error()));
}

/// What keeps a later message from counting.
struct Fault {
  Refusal refusal;
  /// The transaction's client has made it, so it is no stranger's doing, and no passing trouble of the CA's.
  bool is_clients = false;
};

/// Nothing if the message has passed, and is the client's. No signature covers extraCerts, so what a later message has
/// or lacks there cannot harm it: the certificates of the first are used, and checked anew (RFC 9483 section 3.3).
inline std::optional<Fault> check_client(const crypto::detail::BackendRef& backend, const Incoming& next,
                                         const Client& client, const pkix::Policy& policy) {
  const Provenance& provenance = next.provenance;
  if ((!next.refusal || provenance.sender_of_faulty) && backend.equal(credentials_print(backend, next), client.print))
    return next.refusal ? std::optional(Fault{*next.refusal, true}) : std::nullopt;

  Fault strangers{
      next.refusal.value_or(out_of_turn("the transaction was begun by another sender", Failure::not_authorized))};
  if (client.certificates.empty() || (next.refusal && provenance.flaw == Flaw::none)) return strangers;
  const pkix::Policy lenient{.limits = policy.limits};
  const auto signer = pkix::detail::Review{&lenient}.decode<pkix::Certificate>(client.certificates.front(), "");
  pkix::detail::Review review{&policy};
  if (!signer || !is_signed_by(backend, next.message, *signer, review)) return strangers;
  if (next.refusal && provenance.flaw == Flaw::content) return Fault{*next.refusal, true};
  const auto refusal = check_again(next, client, *signer, review);
  return refusal ? std::optional(Fault{*refusal, !is_temporary(*refusal)}) : std::nullopt;
}

/// What the next message of an open transaction must match.
struct Turn {
  const Incoming& first;
  der::Bytes nonce;
  BodyType due;
};

/// It needs the transaction's ID, its client's credentials, the last nonce, and the body that is due or an error. A
/// fault is the client's only in a message that is in turn, and so no replay.
inline std::optional<Fault> check_sequel(const crypto::detail::BackendRef& backend, const Incoming& next,
                                         const Turn& turn, const pkix::GeneralName& own_name,
                                         const pkix::Policy& policy) {
  const Header& header = next.message.header;
  const BodyType type = next.message.type();
  const bool has_id = der::equal(next.transaction_id(), turn.first.transaction_id());
  const bool has_nonce = header.recip_nonce && backend.equal(header.recip_nonce->bytes(), turn.nonce);
  // Both sides use one secret. Only the sender's name tells the client's message from a server's that is echoed.
  const bool is_no_echo =
      pkix::same_name(header.sender, turn.first.message.header.sender) && !pkix::same_name(header.sender, own_name);
  const bool is_in_turn = has_id && has_nonce && is_no_echo;

  if (const auto fault = check_client(backend, next, client_of(backend, turn.first), policy)) {
    const bool is_anothers_first = !next.refusal && begins_transaction(type);
    return Fault{is_anothers_first ? undue(type) : fault->refusal, fault->is_clients && is_in_turn};
  }
  if (type != turn.due && (type != BodyType::error || !is_no_echo)) return Fault{undue(type), is_in_turn};
  if (!has_id) return Fault{out_of_turn("the transactionID is another than the transaction's")};
  if (has_nonce) return std::nullopt;
  return Fault{
      out_of_turn("the recipNonce is not the last senderNonce (RFC 9483 section 3.5)", Failure::bad_recipient_nonce)};
}

/// Equal for a message and its repetition, which may have a new time, senderNonce and protection.
inline der::Buffer repetition_print(const crypto::detail::BackendRef& backend, const Incoming& last) {
  const auto& nonce = last.message.header.recip_nonce;
  return print_of(backend, last.transaction_id(), nonce ? nonce->bytes() : der::Bytes(), last.message.body.encoded());
}

}  // namespace derkit::cmp::detail
