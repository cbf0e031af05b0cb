#pragma once

#include "crypto/detail/boringssl/asymmetric.h"
#include "crypto/private_key.h"

namespace derkit::crypto {

/// The Backend on BoringSSL. It lacks Ed448, SHA-3, the curves beyond NIST's, RSA exponents of over 33 bits and the
/// post-quantum algorithms. One object serves any number of threads. crypto/openssl_trust.h works on it too.
class BoringSsl : public detail::libcrypto::Symmetric, public detail::libcrypto::Asymmetric {};

}  // namespace derkit::crypto
