#pragma once

#include "crypto/detail/cryptopp/asymmetric.h"
#include "crypto/private_key.h"

namespace derkit::crypto {

/// The Backend on Crypto++. It has no Ed448. One object serves any number of threads. A CA rejects any private
/// key on it but Ed25519, as its arithmetic is not constant-time; `allow_timing_leaks` is the opt-in.
class CryptoPp : public detail::cryptopp::Symmetric, public detail::cryptopp::Asymmetric {};

/// Superseded by AnyPrivateKey.
using PrivateKey = BasicPrivateKey<CryptoPp>;

}  // namespace derkit::crypto
