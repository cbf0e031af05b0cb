#pragma once

#include "cmp/incoming.h"
#include "cmp/protect.h"
#include "pkix/kind.h"
#include "pkix/name_match.h"
#include "pkix/safe_text.h"

// What a receiver checks in any message: RFC 9483 section 3.5.
namespace derkit::cmp {
namespace detail {

/// The verdict on a message that is only parsed so far. It has a refusal already if its body is unreadable.
Incoming check(const crypto::detail::BackendRef& backend, Incoming incoming, const crypto::Trust& trust,
               pkix::detail::Review review);

pkix::Result<Incoming> receive_within(const crypto::detail::BackendRef& backend, der::Bytes bytes,
                                      const crypto::Trust& trust, const pkix::detail::Review& review);

/// As much of a Trust as checks a signer again, for a caller whose own may be gone by then.
std::shared_ptr<const crypto::Trust> checker_of(const crypto::Trust& trust);

pkix::Result<Incoming> receive(const crypto::detail::BackendRef& backend, der::Bytes bytes, const crypto::Trust& trust,
                               const pkix::Policy& policy);

}  // namespace detail

/// Reads a message and checks its header, and its protection if `trust` asks for one. A wrong signature under a
/// certificate in extraCerts is always rejected. An error means that the message is too malformed for a response.
template <crypto::Backend B>
pkix::Result<Incoming> receive(const B& backend, der::Bytes bytes, const crypto::Trust& trust,
                               const pkix::Policy& policy = pkix::default_policy) {
  return detail::receive(backend, bytes, trust, policy);
}

}  // namespace derkit::cmp

#if !defined(DERKIT_COMPILED)
#include "cmp/receive.impl.h"
#endif
