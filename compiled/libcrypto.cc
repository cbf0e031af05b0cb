// The default backend, if it is OpenSSL or BoringSSL, and the trust store on it.
#include "crypto/default_backend.h"
#include "crypto/libcrypto_backend.impl.h"
#include "crypto/openssl_trust.impl.h"

// Weak, so that a program may link two backends. The first is then the default.
[[gnu::weak]] derkit::crypto::AnyBackend derkit::crypto::default_backend() { return libcrypto_backend(); }
