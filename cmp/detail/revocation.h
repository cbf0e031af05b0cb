#pragma once

#include "cmp/bodies.h"
#include "cmp/detail/sequel.h"

// rr, RFC 9483 sections 4.2 and 5.3.2.
namespace derkit::cmp::detail {

/// The reasons that a holder may give. 7 has no meaning, and 8 would take a certificate off the list.
inline der::Result<int, Refusal> read_reason(const RevDetails& details) {
  std::optional<int> reason;
  for (const pkix::Extension& extension : details.crl_entry_details.value_or(pkix::Extensions())) {
    if (extension.id != der::oid<"2.5.29.21">) continue;
    if (reason) return out_of_turn("the rr has more than one reasonCode (RFC 9483 section 4.2)");
    const auto value = pkix::detail::decode_strictly<der::Any>(extension.value.bytes());
    reason = value && value->tag() == der::tags::enumerated && value->content().size() == 1 ? value->content()[0] : -1;
    if (*reason < 0 || *reason == 7 || *reason == 8 || *reason > 10)
      return out_of_turn("the reasonCode is none for revoking");
  }
  return reason.value_or(0);
}

/// Hands an rr to the one of the host's functions that it is for. Nothing if that has revoked the certificate.
template <class Host>
std::optional<Refusal> ask_to_revoke(const Incoming& rr, const Host& host, const pkix::Policy& policy) {
  const auto list = read_body<Rr>(rr.message, policy);
  if (!list) return list.error();
  if (list->size() != 1) return out_of_turn("an rr must name one certificate (RFC 9483 section 4.2)");
  const RevDetails details = list->front();
  const crmf::CertTemplate& named = details.cert_details;
  if (!named.issuer || !named.serial_number)
    return out_of_turn("the rr lacks the issuer or the serial number", Failure::add_info_not_available);

  // Any signer, even a revoked one, can make its message uncheckable, and must not get an RA's rights by that.
  if (rr.provenance.is_vouched_for) {
    return out_of_turn("an RA cannot vouch for an rr, and must sign its own (RFC 9483 section 5.3.2)",
                       Failure::not_authorized);
  }
  const der::Bytes encoded = rr.sender ? rr.sender->certificate : der::Bytes();
  const pkix::Policy lenient{.limits = policy.limits};
  const auto signer = pkix::detail::Review{&lenient}.decode<pkix::Certificate>(encoded, "");
  const bool is_holders = signer && rr.identity && *named.serial_number == signer->tbs.serial_number &&
                          pkix::same_name(*named.issuer, signer->tbs.issuer);
  if (!signer || (!is_holders && !host.revoke_by_proxy)) {
    return out_of_turn("an rr must be signed under the certificate that it revokes (RFC 9483 section 4.2)",
                       signer ? Failure::not_authorized : Failure::wrong_integrity);
  }
  const auto reason = read_reason(details);
  if (!reason) return reason.error();
  if (is_holders && host.revoke) return host.revoke(Revocation{encoded, *reason});
  return host.revoke_by_proxy(ProxyRevocation{crypto::detail::Establish::signer(encoded, policy.limits), *named.issuer,
                                              *named.serial_number, *reason});
}

}  // namespace derkit::cmp::detail
