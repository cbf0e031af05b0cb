#pragma once

#include "ca/detail/fitness.h"
#include "ca/detail/public_names.h"
#include "ca/detail/subject.h"
#include "ca/detail/uri.h"
#include "ca/profile.h"
#include "pkix/detail/rules/public_tls.h"
#include "pkix/signature_scheme.h"

// The Baseline Requirements for domain-validated TLS, beyond what pkix::Policy::public_tls asks of a request.
namespace derkit::ca::detail::baseline {

/// Clause 6.3.2: what the lifetime should not exceed, which is a day less than what it must not.
constexpr std::chrono::days longest_lifetime(std::chrono::sys_seconds issued) {
  const auto from = [issued](int year) { return issued >= std::chrono::sys_days(std::chrono::year(year) / 3 / 15); };
  if (from(2029)) return std::chrono::days(46);
  if (from(2027)) return std::chrono::days(99);
  return std::chrono::days(from(2026) ? 199 : 397);
}

inline Error breach(std::string_view what, std::string_view clause) {
  return mistake({what, " (Baseline Requirements ", clause, ")"});
}

inline bool has_only(const std::vector<der::Oid>& list, std::initializer_list<der::Oid> allowed) {
  return std::ranges::all_of(list, [&](const der::Oid& id) { return std::ranges::count(allowed, id) != 0; });
}

inline Objection check_profile(const Profile& profile) {
  using enum pkix::Usage;
  if (profile.allows_weak_chain) return breach("the chain may have no weak key or hash", "6.1.5");
  if (profile.backdating > std::chrono::hours(48)) return breach("the backdating is over 48 hours", "7.1.2.7");
  if (!profile.fixed_subject.empty() || !has_only(profile.subject_parts, {pkix::oid::country}))
    return breach("the subject may hold only a country and a common name", "7.1.2.7.2");
  const auto is_reserved = [](const der::Oid& id) {
    return id.is_under(der::oid<"2.23.140.1">) || id == der::oid<"2.5.29.32.0">;
  };
  if (std::ranges::count(profile.policies, domain_validated) != 1 ||
      std::ranges::count_if(profile.policies, is_reserved) != 1)
    return breach("the policies must hold 2.23.140.1.2.1, and no other reserved one", "7.1.2.7.9");
  if (std::ranges::count(profile.purposes, pkix::oid::server_auth) == 0 ||
      !has_only(profile.purposes, {pkix::oid::server_auth, pkix::oid::client_auth}))
    return breach("the purposes must be serverAuth, with or without clientAuth", "7.1.2.7.10");
  const KeyUsages& usages = profile.usages;
  if (usages.rsa.has(content_commitment) || usages.ec.has(content_commitment) ||
      (usages.ec.mask() != 0 && !usages.ec.has(digital_signature)))
    return breach("no key may have nonRepudiation, and an EC key needs digitalSignature", "7.1.2.7.11");
  if (profile.purposes_are_critical) return breach("extKeyUsage may not be critical", "7.1.2.7.6");
  if (issuer_urls(profile).empty()) return breach("the profile needs the URL of the issuer's certificate", "7.1.2.7.7");
  if (crl_urls(profile).empty() && ocsp_urls(profile).empty() && profile.lifetime > std::chrono::days(7))
    return breach("a lifetime of over 7 days needs the URL of a CRL or of OCSP", "7.1.2.11.2");
  for (const Urls& urls : {issuer_urls(profile), crl_urls(profile), ocsp_urls(profile)}) {
    for (const std::string_view url : urls) {
      if (!url.starts_with("http://") || domain_of_uri(url).find('.') == std::string_view::npos)
        return breach("each URL must begin with http:// and a full domain", "7.1.2.7.7");
    }
  }
  return std::nullopt;
}

inline Objection check_signing(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme) {
  using enum pkix::Hash;
  const bool is_rsa = key.type == pkix::KeyType::rsa && !key.pss_only && key.bits() >= 2048 && key.bits() % 8 == 0;
  const bool is_nist = key.type == pkix::KeyType::ec && key.curve <= pkix::Curve::p521;
  if (!is_rsa && !is_nist)
    return breach("the issuer's key must be RSA of 2048 bits or more, P-256, P-384 or P-521", "6.1.5");
  constexpr std::array hashes{sha256, sha384, sha512};  // In the order of the curves.
  const bool hash_suits = is_rsa ? std::ranges::count(hashes, scheme.hash) != 0
                                 : scheme.hash == hashes.at(static_cast<std::size_t>(key.curve));
  const bool pss_suits = scheme.kind != pkix::SignatureKind::rsa_pss ||
                         (scheme.mask_hash == scheme.hash && scheme.salt_size == pkix::info(scheme.hash).size);
  return hash_suits && pss_suits ? Objection() : breach("the issuer signs in a way that is not listed", "7.1.3.2");
}

/// Clause 7.1.4: one country, in upper case and before the common name, and each part in an RDN of its own.
inline Objection arrange_subject(Parts& parts, std::vector<std::string>& changes) {
  const auto is_country = [](const Part& part) { return part.attribute.type == pkix::oid::country; };
  const auto rdns = [&] { return parts.empty() ? 0 : parts.back().rdn - parts.front().rdn + 1; };
  if (!std::ranges::is_partitioned(parts, is_country) || rdns() < parts.size())
    changes.emplace_back("arranged the subject as Baseline Requirements 7.1.4 ask");
  Parts arranged;
  for (Part part : parts) {
    if (!is_country(part)) continue;
    const std::string_view asked = der::as_text(part.attribute.value.bytes());
    const std::string_view code = country_code(asked);
    if (code.empty())
      return refusal({shown(part.attribute), " is no country of ISO 3166-1 (Baseline Requirements 7.1.2.7.2)"});
    if (!arranged.empty() && arranged[0].attribute.value.view() != code)
      return refusal({"the subject has more than one country (Baseline Requirements 7.1.4.1)"});
    if (!arranged.empty()) {
      changes.push_back("left out a repeat of the subject's " + shown(part.attribute));
      continue;
    }
    part.attribute.value = der::AnyText(der::tags::printable_string, der::as_bytes(code));
    if (code != asked) changes.push_back("wrote " + shown(part.attribute) + " in upper case");
    arranged.push_back(part);
  }
  std::ranges::remove_copy_if(parts, std::back_inserter(arranged), is_country);
  for (std::size_t i = 0; i < arranged.size(); ++i) arranged[i].rdn = i;
  parts = std::move(arranged);
  return std::nullopt;
}

/// `granted` is what the certificate would hold.
inline Objection check_certificate(const pkix::detail::Asked& granted, const pkix::PublicKey& key,
                                   std::span<const pkix::GeneralName> names, const crypto::AnyBackend& backend) {
  pkix::detail::Review review;
  if (auto objection = pkix::detail::PublicTls<void>::check(granted, review)) return objection;
  if (key.type == pkix::KeyType::ec && key.value[0] != 4)
    return refusal({"the key's point is compressed, which clients need not read (RFC 5480 section 2.2)"});
  for (const pkix::GeneralName& name : names) {
    const std::string_view host = text_of(name).value_or("");
    if (!has_valid_punycode(host))
      return refusal({shown(name), " has an xn-- label that is no Punycode (Baseline Requirements 7.1.2.7.12)"});
    if (is_within(host, "onion") && !is_onion_address(host, backend))
      return refusal({shown(name), " is no onion address of version 3 (Baseline Requirements appendix B)"});
    for (const std::string_view zone :
         {"in-addr.arpa", "ip6.arpa", "home.arpa", "example", "internal", "invalid", "local", "localhost", "test"}) {
      if (is_within(host, zone))
        return refusal({shown(name), " is an internal name or in a reverse zone (Baseline Requirements 7.1.2.7.12)"});
    }
  }
  return std::nullopt;
}

}  // namespace derkit::ca::detail::baseline
