#pragma once

#include <openssl/crypto.h>

#include "crypto/libcrypto_backend.h"

#if defined(OPENSSL_IS_BORINGSSL)
#include "crypto/boringssl.h"
#else
#include "crypto/openssl.h"
#endif

namespace derkit::crypto {

DERKIT_CORE AnyBackend libcrypto_backend() {
#if defined(OPENSSL_IS_BORINGSSL)
  return BoringSsl();
#else
  return OpenSsl();
#endif
}

}  // namespace derkit::crypto
