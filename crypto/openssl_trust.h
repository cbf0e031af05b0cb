#pragma once

#include "crypto/trust.h"
#include "pkix/block_reader.h"

namespace derkit::crypto {

/// A check of signers on OpenSSL's or BoringSSL's path validation, at the present time.
/// Any certificate in it is an anchor, self-signed or not. Copies share the store.
class TrustStore {
 public:
  /// From the certificates of a file, in the forms of `pkix::read_certificates`. The policy judges each key and
  /// signature algorithm in a path.
  static Result<TrustStore> load(Bytes file, const pkix::Policy& policy = pkix::default_policy);

  /// Not while other threads use the store.
  Objection add(Bytes file);

  /// Adds a check that each valid path must pass too, such as a CrlSet; without one, revocation is not checked. Copies
  /// of the store get it too. Not while other threads use the store.
  void check_paths_with(std::function<Objection(const ValidPath&)> check);

  Objection operator()(const SignerQuery& query) const;

 private:
  class Anchors;

  explicit TrustStore(std::shared_ptr<Anchors> anchors) : anchors_(std::move(anchors)) {}

  std::shared_ptr<Anchors> anchors_;
};

}  // namespace derkit::crypto

// The target on Crypto++ has no libcrypto to compile this with.
#if !defined(DERKIT_COMPILED) || defined(DERKIT_COMPILED_CRYPTOPP)
#include "crypto/openssl_trust.impl.h"
#endif
