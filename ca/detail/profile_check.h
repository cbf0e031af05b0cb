#pragma once

#include "ca/detail/baseline.h"
#include "ca/detail/fitness.h"
#include "ca/detail/standard_extensions.h"
#include "ca/prepared.h"
#include "pkix/certificate_extensions.h"

// What a profile must keep to, whichever issuer has it.
namespace derkit::ca::detail {

using OwnExtensions = std::span<const der::Owned<pkix::Extension>>;

/// `before` are those that the certificate has from its profile.
inline Objection check_own_extensions(OwnExtensions extensions, const Profile& profile, Issues issues,
                                      OwnExtensions before = {}) {
  static constexpr std::array reserved{pkix::oid::key_usage,
                                       pkix::oid::extended_key_usage,
                                       pkix::oid::basic_constraints,
                                       pkix::oid::subject_key_identifier,
                                       pkix::oid::authority_key_identifier,
                                       pkix::oid::subject_alt_name,
                                       pkix::AuthorityInfoAccess::extension_id,
                                       pkix::CrlDistributionPoints::extension_id,
                                       pkix::CertificatePolicies::extension_id,
                                       pkix::NameConstraints::extension_id,
                                       der::oid<"2.5.29.7">,   // The obsolete subjectAltName
                                       der::oid<"2.5.29.10">,  // and basicConstraints, which some clients still read.
                                       precertificate_poison,
                                       timestamp_list};
  for (const der::Owned<pkix::Extension>& each : extensions) {
    const std::string what = "the extension " + pkix::display_name(each->id);
    const auto has_its_id = [&](const auto& other) { return other->id == each->id; };
    if (std::ranges::count(reserved, each->id) != 0)
      return mistake({what, " is one that only the issuer itself may write"});
    if (std::ranges::count_if(extensions, has_its_id) + std::ranges::count_if(before, has_its_id) != 1)
      return mistake({what, " would stand twice"});
    if (!pkix::detail::decode_strictly<der::Any>(each->value.bytes()))
      return mistake({what, " holds no single DER value"});
    if (const std::string_view fault = standard_fault(*each, issues); !fault.empty())
      return mistake({what, " ", fault, " (RFC 5280 section 4.2)"});
    if (each->critical && profile.follows_baseline_requirements)
      return baseline::breach(what + " may not be critical", "7.1.2.11.5");
  }
  return std::nullopt;
}

inline Objection check_profile(const Profile& profile, Issues issues = Issues::to_subscribers) {
  using enum pkix::Usage;
  if (profile.backdating.count() < 0 || profile.backdating > std::chrono::days(366) ||
      profile.lifetime <= profile.backdating)
    return mistake({"the profile's backdating must be from 0 to a year, and shorter than its lifetime"});
  const auto within = [](const pkix::KeyUsage& given, const pkix::KeyUsage& possible) {
    return (given.mask() & ~possible.mask()) == 0;
  };
  const KeyUsages& usages = profile.usages;
  if (!within(usages.rsa, {digital_signature, content_commitment, key_encipherment, data_encipherment}) ||
      !within(usages.ec, {digital_signature, content_commitment, key_agreement}) ||
      !within(usages.signing, {digital_signature, content_commitment}) || !within(usages.dh, {key_agreement}) ||
      !within(usages.ml_kem, {key_encipherment}))
    return mistake({"the profile has a usage that is a CA's, or does not suit its type of key"});
  for (const Urls& urls : {issuer_urls(profile), crl_urls(profile), ocsp_urls(profile)}) {
    for (const std::string_view url : urls) {
      if (!is_url(url))
        return mistake({pkix::detail::quoted(url), " is no absolute URL of RFC 3986, or lacks its host"});
      if (std::ranges::count(urls, url) != 1) return mistake({"the profile has ", pkix::detail::quoted(url), " twice"});
    }
  }
  if (profile.purposes_are_critical && profile.purposes.empty())
    return mistake({"the profile marks its purposes as critical, and has none"});
  if (auto objection = check_own_extensions(profile.extensions, profile, issues)) return objection;
  for (const std::vector<der::Oid>* const list : {&profile.purposes, &profile.policies}) {
    for (const der::Oid& id : *list) {
      if (std::ranges::count(*list, id) != 1) return mistake({"the profile has ", pkix::oid_name(id), " twice"});
    }
  }
  if (std::ranges::count(profile.subject_parts, pkix::oid::email_address) != 0) return mailbox_in_subject();
  return profile.follows_baseline_requirements ? baseline::check_profile(profile) : Objection();
}

}  // namespace derkit::ca::detail
