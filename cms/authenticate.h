#pragma once

#include "cms/parse.h"
#include "crypto/any_backend.h"
#include "crypto/trust.h"
#include "pkix/name_match.h"
#include "pkix/safe_text.h"

namespace derkit::cms {
namespace detail {

pkix::Result<crypto::Sender> authenticate(const crypto::detail::BackendRef& backend, const Message& message,
                                          const crypto::Trust& trust, const pkix::Policy& policy);

}  // namespace detail

/// The first trusted signer, provided that the signature of each signer with a certificate is right. It is a view of
/// the message, or of `trust.known_certificates`.
template <crypto::Backend B>
pkix::Result<crypto::Sender> authenticate(const B& backend, const Message& message DERKIT_BORROWED,
                                          const crypto::Trust& trust,
                                          const pkix::Policy& policy = pkix::default_policy) {
  return detail::authenticate(backend, message, trust, policy);
}

}  // namespace derkit::cms

#if !defined(DERKIT_COMPILED)
#include "cms/authenticate.impl.h"
#endif
