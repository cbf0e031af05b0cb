#pragma once

#include "crypto/any_signer.h"
#include "crypto/key_holder.h"

// The checks of a CA's own key. Issuers, CRL and OCSP signers, services and verifiers run them when they are loaded.
namespace derkit::crypto {

/// Rejects a private key whose arithmetic is not constant-time: any key on Crypto++ but Ed25519. To opt in, load the
/// key on `allow_timing_leaks(backend)`. The cause is `bad_argument`.
[[nodiscard]] Objection check_constant_time(const AnySigner& signer);
[[nodiscard]] Objection check_constant_time(const KeyHolder& key);

/// Rejects an RSA modulus that has a small factor, close primes or the ROCA fingerprint, or that is a prime or a prime
/// power, with the cause `policy`. Other key types pass. It costs one full-size modular exponentiation.
[[nodiscard]] Objection check_ca_public_key(const AnyBackend& backend, const pkix::SubjectPublicKeyInfo& key);

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/ca_key.impl.h"
#endif
