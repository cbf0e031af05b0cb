// Superseded by compiled/. It is built once for each backend, and always with exceptions.
#include "intake/verify.h"
#include "intake/verify_with.h"

#if defined(DERKIT_INTAKE_ON_OPENSSL)
#include "crypto/openssl.h"
using Backend = derkit::crypto::OpenSsl;
#elif defined(DERKIT_INTAKE_ON_BORINGSSL)
#include "crypto/boringssl.h"
using Backend = derkit::crypto::BoringSsl;
#else
#include "crypto/cryptopp.h"
using Backend = derkit::crypto::CryptoPp;
#endif

namespace derkit::intake {
inline namespace compiled {

std::vector<Request> verify(der::Bytes file, const Context& context, const Trust& trust) {
  return verify_with(Backend(), file, context, trust);
}

std::vector<Request> verify(pkix::Block block, const Context& context, const Trust& trust) {
  return verify_with(Backend(), std::move(block), context, trust);
}

}  // namespace compiled
}  // namespace derkit::intake
