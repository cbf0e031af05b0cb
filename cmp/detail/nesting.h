#pragma once

#include "cmp/detail/protection.h"
#include "cmp/receive.h"

// What a nested message says of the messages in it, RFC 9483 section 5.2.2. The services and the verifier both ask
// here.
namespace derkit::cmp::detail {

/// Whether `outer`, which holds `count` messages, is a wrapper around `inner`. Any other nested message is a batch, and
/// says nothing of what it holds.
inline bool is_wrapper(const Incoming& outer, std::size_t count, const Incoming& inner) {
  return count == 1 && der::equal(inner.transaction_id(), outer.transaction_id());
}

/// A wrapper is an RA's approval, or else it is refused. An approved message that the CA has no means to check counts
/// as that RA's, and one that it has found wrong stays wrong.
inline std::optional<Refusal> approve(const crypto::detail::BackendRef& backend, const Incoming& wrapper,
                                      bool is_from_ra, Incoming& inner) {
  if (inner.refusal && !inner.provenance.is_uncheckable) return std::nullopt;
  if (inner.message.header.sender_nonce != wrapper.message.header.sender_nonce)
    return bad_header("the senderNonce is not that of the message inside", Failure::bad_sender_nonce);
  if (!is_from_ra) {
    return Error(Cause::needs_trusted_ra,
                 "the nested message approves the one inside, which only a trusted RA may (RFC 9483 section 5.2.2.1)");
  }
  if (!inner.refusal || !wrapper.sender) return std::nullopt;
  const auto record = record_of(*wrapper.sender);
  if (!record) return record.error();
  adopt_sender(inner, *record);
  inner.refusal.reset();
  inner.provenance.is_vouched_for = true;
  inner.provenance.secret_print = secret_print(backend, wrapper);
  return std::nullopt;
}

/// Refuses a message for what is around it or in it, so that it counts as nobody's.
inline void disown(Incoming& message, const Refusal& why) {
  message.refusal = why;
  message.sender.reset();
  message.identity.reset();
  message.provenance = {.checked_under = message.provenance.checked_under};
}

}  // namespace derkit::cmp::detail
