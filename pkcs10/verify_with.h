#pragma once

#include "crypto/context.h"
#include "crypto/static_dh.h"
#include "pkcs10/attributes.h"
#include "pkcs10/schema.h"
#include "pkix/detail/rules/public_tls.h"
#include "pkix/verdict.h"

namespace derkit::pkcs10 {

using crypto::Context;

/// The kind of proof that a request carries, right or wrong.
constexpr pkix::Proof proof_of(const CertificationRequest& request) {
  return crypto::detail::find_static_dh(request.signature_algorithm) != nullptr ? pkix::Proof::agree_mac
                                                                                : pkix::Proof::signature;
}

namespace detail {

/// `postponed` is as for check_signature.
pkix::Verdict verify_request(const crypto::detail::VerifierRef& verifier, const Request& request,
                             const Context& context, pkix::detail::Review& review,
                             std::optional<crypto::detail::AdmittedSignature>* postponed = nullptr);

pkix::Verdict verify_with(const crypto::detail::VerifierRef& verifier, const Request& request, const Context& context);

}  // namespace detail

/// Verifies a request on a verifier of your own. For a whole backend it is superseded by intake::Verifier.
template <crypto::Verifier V>
pkix::Verdict verify_with(const V& verifier, const Request& request, const Context& context = {}) {
  return detail::verify_with(verifier, request, context);
}

}  // namespace derkit::pkcs10

#if !defined(DERKIT_COMPILED)
#include "pkcs10/verify_with.impl.h"
#endif
