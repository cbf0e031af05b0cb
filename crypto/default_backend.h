#pragma once

#include "crypto/any_backend.h"

#if !defined(DERKIT_COMPILED)
#include "crypto/cryptopp.h"
#endif

namespace derkit::crypto {
inline namespace DERKIT_MODE {

/// The backend of the compiled target that is linked; header-only, Crypto++.
[[nodiscard]] AnyBackend default_backend();

#if !defined(DERKIT_COMPILED)
inline AnyBackend default_backend() { return CryptoPp(); }
#endif

}  // namespace DERKIT_MODE

namespace detail {
inline namespace DERKIT_MODE {

// For the released calls that name no backend. Header-only, those that need only a verifier compile no more of it.
#if defined(DERKIT_COMPILED)
class DefaultBackend : public AnyBackend {
 public:
  DefaultBackend() : AnyBackend(default_backend()) {}
};
using DefaultVerifier = DefaultBackend;
#else
using DefaultBackend = CryptoPp;
using DefaultVerifier = cryptopp::Asymmetric;
#endif

}  // namespace DERKIT_MODE
}  // namespace detail
}  // namespace derkit::crypto
