#pragma once

#include "crypto/detail/libcrypto/handles.h"

#if defined(OPENSSL_IS_BORINGSSL)
#include "crypto/detail/boringssl/session.h"
#else
#include "crypto/detail/openssl/session.h"
#endif

namespace derkit::crypto::detail::libcrypto {

/// For calls that fail only when libcrypto itself is in trouble.
inline void must(int status) {
  if (status <= 0) fail(status);
}

template <class T>
T* must(T* object) {
  if (object == nullptr) fail();
  return object;
}

}  // namespace derkit::crypto::detail::libcrypto
