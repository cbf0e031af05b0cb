#pragma once

#include "crmf/crmf.h"
#include "crmf/verify_with.h"
#include "crypto/default_backend.h"

// The users of CMake's compiled targets have always had it from here.
#if defined(DERKIT_COMPILED_INTAKE)
#include "crypto/cryptopp.h"
#endif

// Superseded by intake::Verifier.
namespace derkit::crmf {

/// Verifies one request on the default backend.
template <class Backend = crypto::detail::DefaultBackend>
Verdict verify(const CertReqMsg& message, const Context& context) {
  return verify_with(Backend(), message, context);
}

/// Verifies each request on the default backend.
template <class Backend = crypto::detail::DefaultBackend>
std::vector<Verdict> verify(const Messages& messages, const Context& context) {
  return verify_with(Backend(), messages, context);
}

// Without a context there is no secret and no CA key, so the backend's code for them is not compiled.

template <class Verifier = crypto::detail::DefaultVerifier>
Verdict verify(const CertReqMsg& message) {
  return verify_with(Verifier(), message);
}

template <class Verifier = crypto::detail::DefaultVerifier>
std::vector<Verdict> verify(const Messages& messages) {
  return verify_with(Verifier(), messages);
}

}  // namespace derkit::crmf
