#pragma once

#include "cmp/bodies.h"
#include "cmp/detail/sequel.h"

// certConf, RFC 9810 section 5.3.18.
namespace derkit::cmp::detail {

inline constexpr der::Oid shake256 = der::oid<"2.16.840.1.101.3.4.2.12">;

/// By hashAlg, or else as the certificate's signature algorithm has it. Nothing if that hash is not supported.
inline std::optional<pkix::Secret> expected_hash(const crypto::detail::BackendRef& backend, const CertStatus& status,
                                                 der::Bytes certificate) {
  const auto by = [&](std::optional<pkix::Hash> hash) {
    return hash ? std::optional(backend.digest(*hash, {certificate}, 1)) : std::nullopt;
  };
  const auto by_shake = [&]() -> std::optional<pkix::Secret> {
    if (!backend.has_shake256()) return std::nullopt;
    // RFC 9481 section 3.3 has 512 bits. OpenSSL 3.0 sends the first 256.
    return backend.shake256(certificate, status.cert_hash.size() == 32 ? 32 : 64);
  };
  if (status.hash_alg)
    return status.hash_alg->algorithm == shake256 ? by_shake() : by(pkix::find_hash(*status.hash_alg));

  pkix::detail::Review review;
  const auto scheme = review.decode<pkix::Certificate>(certificate, "").and_then([&](const pkix::Certificate& sent) {
    return pkix::detail::read_scheme(sent.signature_algorithm, review);
  });
  if (!scheme || scheme->set != nullptr) return std::nullopt;
  return scheme->kind == pkix::SignatureKind::ed448 ? by_shake() : by(scheme->hash);
}

inline std::optional<Refusal> check_hash(const crypto::detail::BackendRef& backend, const CertStatus& status,
                                         const Unconfirmed& sent) {
  const auto expected = expected_hash(backend, status, sent.certificate);
  if (!expected)
    return Error(Cause::unknown_algorithm,
                 "the certificate's hash is by an algorithm that is not supported; give a hashAlg");
  if (backend.equal(*expected, status.cert_hash.bytes())) return std::nullopt;
  return Refusal(Error(Cause::wrong_proof, "certHash is not the hash of the certificate that was sent"),
                 sent.was_encrypted ? Failure::bad_pop : Failure::bad_cert_id);
}

/// Marks the certificates that certConf accepts. One that it leaves out is refused.
inline std::optional<Refusal> check_confirmation(const crypto::detail::BackendRef& backend, const Message& message,
                                                 const Confirming& kept, const pkix::Policy& policy,
                                                 std::vector<Settled>& settled) {
  const auto statuses = read_body<CertConf>(message, policy);
  if (!statuses) return statuses.error();
  std::vector<std::optional<bool>> accepted(kept.certificates.size());
  for (const CertStatus& status : *statuses) {
    // Clients before RFC 9480 call the request of a p10cr 0.
    const bool is_lone = kept.request.message.type() == BodyType::p10cr && status.cert_req_id == 0;
    const auto sent = std::find_if(kept.certificates.begin(), kept.certificates.end(), [&](const Unconfirmed& each) {
      return is_lone || der::equal(each.cert_req_id, status.cert_req_id.bytes());
    });
    const auto index = static_cast<std::size_t>(sent - kept.certificates.begin());
    if (index == accepted.size() || accepted[index])
      return out_of_turn("certConf has a certReqId that is unknown or repeated");
    if (auto refusal = check_hash(backend, status, *sent)) return refusal;
    accepted[index] = !status.status || status.status->status == status::accepted ||
                      status.status->status == status::granted_with_mods;
  }
  for (std::size_t i = 0; i < accepted.size(); ++i) settled.at(i).accepted = accepted[i].value_or(false);
  return std::nullopt;
}

}  // namespace derkit::cmp::detail
