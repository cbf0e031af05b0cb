// A user's program that links the optional signer for keys in an HSM.
#include "crypto/default_backend.h"
#include "crypto/pkcs11.h"

int main() {
  // p11-kit parses the URI, and no module is loaded for one that is malformed.
  const auto signer = derkit::crypto::Pkcs11Signer::open(derkit::crypto::default_backend(), "pkcs11:token=%", {});
  return !signer && signer.error().cause() == derkit::pkix::Cause::bad_argument ? 0 : 1;
}
