#pragma once

#include "crypto/any_backend.h"
#include "crypto/trust.h"

namespace derkit::crypto {

/// Certificate revocation lists (CRLs) to hold signers to, for `TrustStore::check_paths_with`. It fails closed: a
/// signer passes only if a CRL that its issuer has signed is current, covers it, and does not list it. The same applies
/// to every CA certificate below the topmost anchor. Copies are cheap, and any number of threads may check at once.
class CrlSet {
 public:
  /// From a file with one CRL or more, as PEM, base64 or DER. The policy judges their signature algorithms.
  [[nodiscard]] static Result<CrlSet> load(const AnyBackend& backend, Bytes file,
                                           const pkix::Policy& policy = pkix::default_policy);

  /// This set and the CRLs of another file.
  [[nodiscard]] Result<CrlSet> with(Bytes file) const;

  /// A stale CRL is the CA's own trouble, so its error has Cause::backend_failure.
  [[nodiscard]] Objection operator()(const ValidPath& path) const;

 private:
  class List;

  CrlSet(AnyBackend backend, const pkix::Policy& policy) : backend_(std::move(backend)), policy_(policy) {}

  Objection check(const pkix::Certificate& member, const pkix::Certificate* parent, bool is_signer,
                  bool& is_revoked) const;

  AnyBackend backend_;
  pkix::Policy policy_;
  std::vector<std::shared_ptr<const List>> lists_;
};

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/crl_set.impl.h"
#endif
