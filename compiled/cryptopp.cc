// The default backend, if it is Crypto++.
#include "crypto/cryptopp.h"

#include "crypto/default_backend.h"

// Weak, so that a program may link two backends. The first is then the default.
[[gnu::weak]] derkit::crypto::AnyBackend derkit::crypto::default_backend() { return CryptoPp(); }
