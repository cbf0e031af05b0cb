#pragma once

#include "intake/detail/hosting.h"

// Adds the store's revocation tombstones to the verifier's `check_signer`.
namespace derkit::intake::detail {

using CheckSigner = std::function<pkix::Objection(const crypto::SignerQuery&)>;

/// Runs `check_signer`, and then rejects a signer that has a tombstone, or whose path needs a CA certificate that has
/// one. An untrusted signer causes no store access. If `check_signer` is empty, the query is a path that TLS has
/// validated.
inline pkix::Objection check_unrevoked_signer(const CheckSigner& check_signer, crypto::SignerQuery query,
                                              Hosting& hosting) {
  if (auto objection = check_signer ? check_signer(query) : pkix::Objection()) return objection;
  const auto reject = [&](const char* message) {
    if (hosting.outage()) return hosting.outage()->cause;
    if (query.is_revoked != nullptr) *query.is_revoked = true;
    return Error(Cause::untrusted_sender, message);
  };
  if (hosting.is_revoked(query.certificate) || hosting.outage()) return reject("its certificate is revoked");
  if (hosting.has_revoked_issuer(query.certificate)) return reject("its issuer's certificate is revoked");

  // No signature covers these certificates, so one that the path does not need must not harm the signer. One that
  // cannot be decoded could be a revoked one in another encoding.
  std::vector<der::Bytes> usable;
  for (const der::Bytes encoded : query.came_along) {
    const auto other = decode_certificate(encoded);
    if (other && !(is_ca_certificate(*other) && hosting.is_revoked(*other))) usable.push_back(encoded);
  }
  if (hosting.outage()) return hosting.outage()->cause;
  if (usable.size() == query.came_along.size()) return std::nullopt;
  query.came_along = usable;
  pkix::Objection objection = check_signer ? check_signer(query) : pkix::Objection();
  if (check_signer && (!objection || objection->cause() == Cause::backend_failure)) return objection;
  return reject("a CA certificate in its path is revoked or malformed");
}

/// Makes the crypto::Trust of one call of `serve`, without copying the application's function objects.
class TrustFactory {
 public:
  /// `trust` must outlive this object.
  explicit TrustFactory(const Trust& trust) : trust_(&trust), prototype_(trust) {
    prototype_.check_signer = nullptr;
    if (trust.find_credential) prototype_.find_credential = std::cref(trust.find_credential);
  }

  /// `hosting` must outlive the result.
  Trust make_trust(Hosting& hosting) const {
    Trust trust = prototype_;
    if (!trust_->check_signer) return trust;
    trust.check_signer = [this, &hosting](const crypto::SignerQuery& query) {
      return check_unrevoked_signer(trust_->check_signer, query, hosting);
    };
    return trust;
  }

 private:
  const Trust* trust_;
  Trust prototype_;
};

}  // namespace derkit::intake::detail
