#include "cli/chosen_backend.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>

#include "crypto/cryptopp.h"
#include "crypto/libcrypto_backend.h"

namespace derkit::cli {
namespace {

bool is_in_fips_mode() {
#if defined(OPENSSL_IS_BORINGSSL)  // The tests build the program on it too.
  return FIPS_mode() != 0;
#else
  return EVP_default_properties_is_fips_enabled(nullptr) != 0;
#endif
}

/// libcrypto is the faster at everything but Ed25519; docs/performance.md has the figures.
struct Fastest : crypto::AnyBackend {
  using WithLanes = Fastest;

  crypto::Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, der::Bytes message,
                         const crypto::Signature& signature) const {
    // Under fips=yes, what libcrypto refuses must stay refused.
    static const bool is_free_to_choose = !is_in_fips_mode();
    return key.type == pkix::KeyType::ed25519 && is_free_to_choose
               ? crypto::CryptoPp::verify(key, scheme, message, signature)
               : AnyBackend::verify(key, scheme, message, signature);
  }
};

}  // namespace

crypto::AnyBackend backend_on(Library library) {
  if (library == Library::cryptopp) return crypto::allow_timing_leaks(crypto::CryptoPp());
  if (library == Library::openssl) return crypto::libcrypto_backend();
  return Fastest{crypto::libcrypto_backend()};
}

std::string_view obstacle_to_lanes([[maybe_unused]] const crypto::AnyBackend& backend) {
#if defined(DERKIT_CRYPTO_MB)
  if (backend.lanes() != nullptr) return {};
  if (crypto::libcrypto_backend().lanes() != nullptr) return "built in, but not usable with this --backend";
  return "built in, but not usable here: it needs a processor with AVX-512 IFMA, and libcrypto's default provider";
#else
  return "not built in";
#endif
}

}  // namespace derkit::cli
