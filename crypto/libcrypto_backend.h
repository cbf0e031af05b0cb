#pragma once

#include "crypto/any_backend.h"

namespace derkit::crypto {

/// OpenSSL or BoringSSL, whichever the program is built with. Unlike their own headers, this one brings none of the
/// library's into a file of the compiled mode.
[[nodiscard]] AnyBackend libcrypto_backend();

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/libcrypto_backend.impl.h"
#endif
