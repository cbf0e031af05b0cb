#pragma once

#include "cms/authenticate.h"
#include "cms/detail/scep_attributes.h"
#include "crypto/envelope.h"
#include "pkcs10/verify_with.h"

// SCEP's requests, RFC 8894 section 3: a PKCS#10 request, encrypted to the CA, inside SignedData.
namespace derkit::cms {

namespace detail {

pkix::Result<pkix::Secret> open_scep(const crypto::detail::BackendRef& backend, const Message& message,
                                     const crypto::Recipient& ca, const pkix::Policy& policy);

}  // namespace detail

/// The DER of the request in a PKCSReq or a RenewalReq whose signature is right by the certificate that came along. Who
/// signed is for `authenticate` to say. Every failure that depends on the plaintext gives one and the same error.
template <crypto::Backend B>
pkix::Result<pkix::Secret> open_scep(const B& backend, const Message& message, const crypto::Recipient& ca,
                                     const pkix::Policy& policy = pkix::default_policy) {
  return detail::open_scep(backend, message, ca, policy);
}

}  // namespace derkit::cms

#if !defined(DERKIT_COMPILED)
#include "cms/scep.impl.h"
#endif
