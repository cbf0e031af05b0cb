#pragma once

#include "crypto/default_backend.h"
#include "pkcs10/pkcs10.h"
#include "pkcs10/verify_with.h"

// The users of CMake's compiled targets have always had it from here.
#if defined(DERKIT_COMPILED_INTAKE)
#include "crypto/cryptopp.h"
#endif

namespace derkit::pkcs10 {
inline namespace DERKIT_MODE {

/// Superseded by intake::Verifier. Verifies a request on the default backend.
inline pkix::Verdict verify(const Request& request, const Context& context = {}) {
  return verify_with(crypto::detail::DefaultBackend(), request, context);
}

}  // namespace DERKIT_MODE
}  // namespace derkit::pkcs10
