#pragma once

#include "crypto/any_backend.h"
#include "crypto/detail/guard.h"
#include "crypto/detail/signature_check.h"
#include "pkix/certificate_file.h"
#include "pkix/name_match.h"

// Which CA a service acts for, and whether that CA has issued a certificate.
namespace derkit::intake::detail {

using Certificates = std::vector<pkix::OwnedCertificate>;

/// For certificates whose size and algorithms are validated elsewhere: by `check_signer`, by TLS or by the application.
inline constexpr pkix::Policy permissive_policy = [] {
  pkix::Policy policy = pkix::Policy::legacy();
  policy.limits.request_bytes = SIZE_MAX;
  policy.limits.extensions = SIZE_MAX;
  return policy;
}();

inline pkix::Result<pkix::Certificate> decode_certificate(der::Bytes encoded) {
  return pkix::detail::Review{&permissive_policy}.decode<pkix::Certificate>(encoded, "the certificate");
}

inline bool is_ca_certificate(const pkix::Certificate& certificate) {
  const auto constraints = pkix::find_extension<pkix::BasicConstraints>(certificate.extensions());
  return constraints && *constraints && static_cast<bool>((*constraints)->ca);
}

/// The CA certificates of `chain` that are not the issuer of another CA in `chain` or in `others`.
inline Certificates find_lowest_cas(const Certificates& chain, const Certificates& others) {
  Certificates lowest;
  for (const pkix::OwnedCertificate& candidate : chain) {
    const auto is_subordinate = [&](const pkix::OwnedCertificate& other) {
      return pkix::same_name(other->tbs.issuer, candidate->tbs.subject) &&
             !pkix::same_name(other->tbs.subject, candidate->tbs.subject) && is_ca_certificate(*other);
    };
    if (is_ca_certificate(*candidate) && std::ranges::none_of(chain, is_subordinate) &&
        std::ranges::none_of(others, is_subordinate))
      lowest.push_back(candidate);
  }
  return lowest;
}

/// True if `ca` is a root and `chain` lacks the issuer of its first certificate. The missing CA may be the issuing CA.
inline bool is_root_of_incomplete_chain(const pkix::Certificate& ca, const Certificates& chain) {
  return pkix::same_name(ca.tbs.issuer, ca.tbs.subject) &&
         std::ranges::none_of(chain, [&](const pkix::OwnedCertificate& other) {
           return pkix::same_name(other->tbs.subject, chain.front()->tbs.issuer);
         });
}

/// The default of the option `issuing_cas`: the lowest CA of `ca_certificates`, or else of `chain`, which is not empty.
/// Returns no certificate if CAs with different names qualify, or only the root of an incomplete chain.
inline Certificates infer_issuing_cas(const Certificates& chain, const Certificates& ca_certificates = {}) {
  Certificates lowest = find_lowest_cas(ca_certificates, chain);
  if (lowest.empty()) {
    lowest = find_lowest_cas(chain, {});
    if (!lowest.empty() && is_root_of_incomplete_chain(*lowest.front(), chain)) return {};
  }
  // A version 1 root has no basicConstraints.
  if (lowest.empty()) return {chain.front()};
  const auto has_same_subject = [&](const pkix::OwnedCertificate& other) {
    return pkix::same_name(other->tbs.subject, lowest.front()->tbs.subject);
  };
  return std::ranges::all_of(lowest, has_same_subject) ? Certificates{lowest.front()} : Certificates();
}

/// CA certificates, matched against the direct issuer of a certificate.
class IssuerSet {
 public:
  IssuerSet(crypto::AnyBackend backend, Certificates issuing_cas, const Certificates& additional_issuers)
      : backend_(std::move(backend)), issuers_(std::move(issuing_cas)), issuing_ca_count_(issuers_.size()) {
    issuers_.insert(issuers_.end(), additional_issuers.begin(), additional_issuers.end());
  }

  const crypto::AnyBackend& backend() const { return backend_; }

  bool has_subject(const pkix::Name& name) const {
    return std::ranges::any_of(issuers_, [&](const auto& ca) { return pkix::same_name(ca->tbs.subject, name); });
  }

  /// True if a member has the issuer name of the certificate, and its key verifies the signature. Call it inside
  /// `guarded`: the backend may throw.
  bool has_issued(der::Bytes encoded) const {
    if (encoded.empty()) return false;
    const auto certificate = decode_certificate(encoded);
    return certificate && std::ranges::any_of(issuers_, [&](const auto& ca) { return is_issuer(*ca, *certificate); });
  }

  /// True if one of `additional_issuers` has issued `certificate`, and `is_revoked` holds for every member that has. A
  /// CA may have several certificates for one key, and one that is not revoked is sufficient.
  template <class IsRevoked>
  bool has_revoked_issuer(const pkix::Certificate& certificate, const IsRevoked& is_revoked) const {
    const auto is_revoked_issuer = [&](const pkix::OwnedCertificate& ca) {
      return pkix::same_name(ca->tbs.subject, certificate.tbs.issuer) && is_revoked(*ca) && is_issuer(*ca, certificate);
    };
    return std::ranges::any_of(std::span(issuers_).subspan(issuing_ca_count_), is_revoked_issuer) &&
           std::ranges::all_of(issuers_,
                               [&](const auto& ca) { return !is_issuer(*ca, certificate) || is_revoked(*ca); });
  }

 private:
  bool is_issuer(const pkix::Certificate& ca, const pkix::Certificate& certificate) const {
    pkix::detail::Review review{&permissive_policy};
    return pkix::same_name(ca.tbs.subject, certificate.tbs.issuer) &&
           !crypto::detail::check_signature(backend_, ca.tbs.public_key, certificate.signature_algorithm,
                                            certificate.tbs.received(), certificate.signature, review);
  }

  crypto::AnyBackend backend_;
  /// The elements of `issuing_cas`, followed by those of `additional_issuers`.
  Certificates issuers_;
  std::size_t issuing_ca_count_;
};

}  // namespace derkit::intake::detail
