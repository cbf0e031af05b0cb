#pragma once

#include "cmp/transaction.h"
#include "intake/detail/hosting.h"

// Who may act as an RA, update a certificate or revoke one in CMP: RFC 9483 sections 4.1.3, 4.2, 5.1.3 and 5.3.2.
namespace derkit::intake::detail {

/// Host::is_ra, which is not asked about a signer whose direct issuer is outside `ra_issuers`.
inline bool is_authorized_ra(const Host& host, const IssuerSet& ra_issuers, const crypto::Identity& sender) {
  if (!host.is_ra || (!sender.certificate().empty() && !ra_issuers.has_issued(sender.certificate()))) return false;
  return crypto::detail::from_host("is_ra", [&] { return host.is_ra(sender); });
}

/// Rejects a kur that is not signed under the certificate that it updates.
inline std::optional<cmp::Refusal> check_kur_protection(const Request& request) {
  const Envelope& envelope = request.envelope.value();
  if (envelope.cmp_body != cmp::BodyType::kur || !request.old_certificate.empty()) return std::nullopt;
  const bool has_mac = !envelope.is_vouched_for && envelope.sender && envelope.sender->certificate.empty();
  return cmp::Refusal(
      {Cause::policy, pkix::detail::concat({"a kur must be signed under the certificate that it updates, but ",
                                            has_mac ? "it has a MAC" : "an RA has sent it for another certificate",
                                            " (RFC 9483 section 4.1.3)"})},
      has_mac ? cmp::Failure::wrong_integrity : cmp::Failure::not_authorized);
}

/// Host::decide_revocation, restricted to the certificates that a member of `own_issuers` has issued.
inline der::Result<der::Buffer, cmp::Refusal> authorize_revocation(const Host& host, const IssuerSet& own_issuers,
                                                                   const RevocationRequest& request) {
  const cmp::Refusal foreign({Cause::policy, "the issuer and serialNumber of the rr match no certificate of this CA"},
                             cmp::Failure::bad_cert_id);
  if (request.is_from_holder ? !own_issuers.has_issued(request.signer.certificate())
                             : !own_issuers.has_subject(request.issuer))
    return foreign;
  auto encoded = host.decide_revocation(request);
  if (!encoded) return encoded;
  // An application that searches by serial number alone can return the certificate of another issuer.
  const auto found = decode_certificate(*encoded);
  if (!found || found->tbs.serial_number != request.serial_number ||
      !pkix::same_name(found->tbs.issuer, request.issuer) || !own_issuers.has_issued(*encoded))
    return foreign;
  return encoded;
}

}  // namespace derkit::intake::detail
