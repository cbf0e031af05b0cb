#pragma once

#include "pkix/error.h"

namespace derkit::pkix::detail {

/// Rejects an RSA modulus that has a prime factor below 752, has the ROCA fingerprint, or is factored by 100 rounds of
/// Fermat's method. `modulus` is odd, big-endian and without leading zeros. No backend is needed.
Objection screen_rsa_modulus(Bytes modulus);

}  // namespace derkit::pkix::detail

#if !defined(DERKIT_COMPILED)
#include "pkix/detail/rules/weak_moduli.impl.h"
#endif
