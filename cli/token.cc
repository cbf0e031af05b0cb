#include "cli/token.h"

#include "cli/failure.h"
#include "crypto/pkcs11.h"

namespace derkit::cli {

crypto::AnySigner open_token(const TokenKey& key, const crypto::AnyBackend& backend) {
  p11_kit_be_quiet();  // The error says it all.
  const crypto::Pkcs11Options options{key.pin ? der::Bytes(*key.pin) : der::Bytes(), key.certificates, key.signing};
  const auto signer = key.new_type ? crypto::Pkcs11Signer::generate(backend, key.uri, *key.new_type, options)
                                   : crypto::Pkcs11Signer::open(backend, key.uri, options);
  if (signer) return *signer;
  const bool lacks_pin = signer.error().cause() == pkix::Cause::needs_secret;
  throw Failure(key.flag + ": " + signer.error().message() + (lacks_pin ? "; give " + key.pin_flag : ""));
}

}  // namespace derkit::cli
