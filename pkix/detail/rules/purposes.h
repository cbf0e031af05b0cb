#pragma once

#include "pkix/certificate.h"
#include "pkix/detail/rules/review.h"
#include "pkix/oid_names.h"

// A certificate's keyUsage and extKeyUsage, RFC 5280 sections 4.2.1.3 and 4.2.1.12.
namespace derkit::pkix::detail {

inline constexpr der::Oid any_purpose = der::oid<"2.5.29.37.0">;

/// Those that it lists, or `any_purpose` if it has no such list. None if the certificate or the list is unreadable.
inline std::vector<der::Oid> purposes_of(Bytes encoded) {
  Review review;
  const auto certificate = review.decode<Certificate>(encoded, "");
  if (!certificate) return {};
  const auto extension = find_extension(certificate->extensions(), oid::extended_key_usage);
  if (!extension) return {any_purpose};
  const auto listed = review.decode<ExtendedKeyUsage>(extension->value.bytes(), "");
  return listed ? std::vector<der::Oid>(listed->begin(), listed->end()) : std::vector<der::Oid>();
}

/// Usages are chosen by the type of key, so a key of another type may have others, but none that only a CA has. A
/// certificate without keyUsage has them all.
inline Objection check_gains_no_usage(Bytes old, Bytes renewed) {
  Review review;
  const auto before = review.decode<Certificate>(old, "");
  const auto after = review.decode<Certificate>(renewed, "");
  if (!before || !after) return std::nullopt;
  const auto mask_of = [&](const Certificate& certificate, std::uint64_t if_unreadable) {
    const auto extension = find_extension(certificate.extensions(), oid::key_usage);
    if (!extension) return ~std::uint64_t{0};
    const auto usage = review.decode<KeyUsage>(extension->value.bytes(), "");
    return usage ? usage->mask() : if_unreadable;
  };
  std::uint64_t gained = mask_of(*after, ~std::uint64_t{0}) & ~mask_of(*before, 0);
  if (before->tbs.public_key.algorithm.algorithm != after->tbs.public_key.algorithm.algorithm)
    gained &= KeyUsage{Usage::key_cert_sign, Usage::crl_sign}.mask();
  for (std::size_t bit = 0; bit < usage_names.size(); ++bit) {
    if ((gained >> bit & 1U) != 0)
      return Error(Cause::policy, "the certificate to be renewed lacks the key usage " + std::string(usage_names[bit]));
  }
  return std::nullopt;
}

/// Objects if a certificate has a purpose or a key usage that the one it renews lacks. `old` is empty if it renews
/// none.
inline Objection check_gains_no_purpose(Bytes old, Bytes renewed) {
  if (old.empty()) return std::nullopt;
  if (auto objection = check_gains_no_usage(old, renewed)) return objection;
  const std::vector<der::Oid> held = purposes_of(old);
  if (std::ranges::count(held, any_purpose) != 0) return std::nullopt;
  for (const der::Oid& purpose : purposes_of(renewed)) {
    if (std::ranges::count(held, purpose) != 0) continue;
    return Error(Cause::policy, "the certificate to be renewed is not for " +
                                    (purpose == any_purpose ? "every purpose" : "the purpose " + oid_name(purpose)));
  }
  return std::nullopt;
}

}  // namespace derkit::pkix::detail
