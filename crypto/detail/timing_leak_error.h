#pragma once

#include "crypto/backend.h"

namespace derkit::crypto::detail {

DERKIT_COLD inline Error make_timing_leak_error(const pkix::SubjectPublicKeyInfo& spki) {
  const auto key = pkix::read_public_key(spki);
  return {Cause::bad_argument,
          pkix::detail::concat({"the private key (", key ? to_string(*key) : "unknown type",
                                ") is on a backend whose arithmetic is not constant-time, such as Crypto++; load it on "
                                "libcrypto, or opt in by loading it on crypto::allow_timing_leaks(backend)"})};
}

}  // namespace derkit::crypto::detail
