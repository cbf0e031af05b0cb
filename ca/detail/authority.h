#pragma once

#include "ca/detail/path.h"
#include "ca/detail/profile_check.h"
#include "ca/detail/signing.h"
#include "crypto/any_signer.h"
#include "pkix/certificate_bundle.h"

// What is settled once, when an issuer is loaded.
namespace derkit::ca::detail {

struct Authority {
  crypto::AnyBackend backend;
  crypto::AnySigner signer;
  Profile profile;
  der::Owned<pkix::AlgorithmIdentifier> algorithm;
  /// The issuer's own certificate first.
  Chain chain{};
  /// When all of the chain is valid.
  Seconds start = Seconds::min();
  Seconds end = Seconds::max();
  std::vector<std::string> warnings{};
  pkix::PublicKey key{};
  /// Views of the chain.
  std::vector<Fence> fences{};
  /// Those that all its certificates have.
  std::vector<der::Owned<pkix::Extension>> extensions{};
  std::optional<der::Owned<pkix::Name>> fixed_subject{};
  /// Views of that.
  Parts fixed_parts{};
  /// What the profile's OIDs point to.
  std::vector<der::Owned<der::Oid>> oids{};
  Issues issues = Issues::to_subscribers;

  const pkix::TbsCertificate& own() const { return chain.front()->tbs; }
};

/// From a little before `now`, and within the time when all of the chain is valid.
inline pkix::Validity validity_under(const Authority& authority, Seconds now, std::chrono::seconds lifetime,
                                     std::vector<std::string>& changes) {
  const Seconds first = std::max(now - authority.profile.backdating, authority.start);
  const std::chrono::seconds room = authority.end - first;
  const auto length = lifetime - std::chrono::seconds(1);  // Both ends are part of it (RFC 5280 section 4.1.2.5).
  if (length > room && !authority.chain.empty()) {
    const auto first_to_end =
        std::ranges::find(authority.chain, authority.end, [](const auto& each) { return end_of(*each); });
    changes.push_back("cut the lifetime to end with " +
                      (first_to_end == authority.chain.begin() ? "the issuer's" : called(**first_to_end)));
  }
  return {pkix::Time::from(first), pkix::Time::from(first + std::min(length, room))};
}

/// Encodes what the profile and the issuer give to every certificate.
inline Objection add_fixed_extensions(Authority& authority, const der::OctetString& key_id) {
  Objection failure;
  const auto add = [&]<class T>(const T& value, bool critical = false) {
    const auto made = pkix::detail::write_der(value).and_then([&](const der::Buffer& encoded) {
      return pkix::detail::own(pkix::Extension{T::extension_id, critical, der::OctetString(encoded)});
    });
    if (made) authority.extensions.push_back(*made);
    if (!made) failure = made.error();
  };
  const Profile& profile = authority.profile;
  if (!profile.purposes.empty()) add(pkix::ExtendedKeyUsage(profile.purposes), profile.purposes_are_critical);
  add(pkix::BasicConstraints{}, true);
  add(pkix::AuthorityKeyIdentifier{key_id});

  std::vector<pkix::AccessDescription> access;
  for (const std::string_view url : ocsp_urls(profile))
    access.push_back({der::oid<"1.3.6.1.5.5.7.48.1">, pkix::Uri(url)});
  for (const std::string_view url : issuer_urls(profile))
    access.push_back({der::oid<"1.3.6.1.5.5.7.48.2">, pkix::Uri(url)});
  if (!access.empty()) add(pkix::AuthorityInfoAccess(access));

  std::vector<pkix::PolicyInformation> policies;
  policies.reserve(profile.policies.size());
  for (const der::Oid& policy : profile.policies) policies.push_back({policy});
  if (!policies.empty()) add(pkix::CertificatePolicies(policies));

  // The names of one point are ways to the same CRL (RFC 5280 section 4.2.1.13).
  std::vector<pkix::GeneralName> ways;
  for (const std::string_view url : crl_urls(profile)) ways.emplace_back(pkix::Uri(url));
  const pkix::DistributionPoint point{pkix::FullName(ways.data(), ways.size())};
  if (!ways.empty()) add(pkix::CrlDistributionPoints(&point, 1));
  authority.extensions.insert(authority.extensions.end(), profile.extensions.begin(), profile.extensions.end());
  return failure;
}

/// `certified_key` is the signer's key as its certificate states it.
inline Objection check_signer(Authority& authority, const pkix::SubjectPublicKeyInfo& certified_key) {
  if (auto objection = crypto::check_constant_time(authority.signer)) return objection;
  const auto key = pkix::read_public_key(certified_key);
  if (!key) return key.error();
  const Profile& profile = authority.profile;
  // The Baseline Requirements have their own, stricter list of hashes.
  const auto scheme = check_signature_algorithm(*authority.algorithm, *key,
                                                profile.allows_weak_chain || profile.follows_baseline_requirements);
  if (!scheme) return scheme.error();
  authority.key = *key;
  return profile.follows_baseline_requirements ? baseline::check_signing(*key, *scheme) : Objection();
}

inline Objection take_path(Authority& authority, Path path, Seconds now) {
  authority.chain = std::move(path.chain);
  authority.warnings = std::move(path.warnings);
  if (auto objection = check_signer(authority, authority.own().public_key)) return objection;
  std::vector<Link> links;
  for (std::size_t i = 0; i < authority.chain.size(); ++i) {
    pkix::Result<Link> link = LinkReader::read(authority.chain, i, path.has_root && i + 1 == authority.chain.size());
    if (!link) return link.error();
    if (link->constraints) authority.fences.push_back({*link->constraints, link->who});
    authority.start = std::max(authority.start, start_of(*link->certificate));
    authority.end = std::min(authority.end, end_of(*link->certificate));
    links.push_back(*std::move(link));
  }
  if (auto objection = check_dates(authority.chain, now)) return objection;
  if (auto objection = PathCheck(links, authority.profile, authority.issues, authority.warnings).run())
    return objection;
  if (authority.own().subject.empty()) return mistake({"the issuer's certificate has an empty subject"});
  const auto& key_id = links.front().key_id;
  if (!key_id || key_id->empty())
    return mistake({"the issuer's certificate has no subjectKeyIdentifier (RFC 5280 section 4.2.1.2)"});
  return add_fixed_extensions(authority, *key_id);
}

/// The objection is that to the first.
inline Objection take_first_sound_path(Authority& authority, std::vector<Path> paths, Seconds now) {
  Objection first;
  for (Path& path : paths) {
    Authority attempt = authority;
    const Objection objection = take_path(attempt, std::move(path), now);
    if (!objection) {
      authority = std::move(attempt);
      return std::nullopt;
    }
    if (!first) first = objection;
  }
  return first;
}

inline Objection take_fixed_subject(Authority& authority) {
  if (authority.profile.fixed_subject.empty()) return std::nullopt;
  auto parsed = pkix::parse_name(authority.profile.fixed_subject);
  if (!parsed) return parsed.error();
  const pkix::Name& name = *authority.fixed_subject.emplace(*std::move(parsed));
  authority.fixed_parts = parts_of(name);
  for (const Fence& fence : authority.fences) {
    Objection objection = fence.check_start_of_subject(name);
    if (!objection) objection = fence.check_common_names(name);
    if (objection) return mistake({"in the profile's fixed subject, ", objection->message()});
  }
  return std::nullopt;
}

/// Checks an authority that has its first four members, and fills in the rest. `file` holds its chain.
inline Objection complete(Authority& authority, der::Bytes file, Seconds now) {
  Profile& profile = authority.profile;
  for (std::vector<der::Oid>* const list : {&profile.purposes, &profile.policies, &profile.subject_parts}) {
    for (der::Oid& id : *list) {
      const auto copy = pkix::detail::own(id);
      if (!copy) return copy.error();
      id = *authority.oids.emplace_back(*copy);
    }
  }
  auto certificates = pkix::read_certificates(file);
  if (!certificates) return certificates.error();
  if (auto objection = check_profile(profile, authority.issues)) return objection;
  auto paths = PathFinder(*std::move(certificates), authority.backend).find(authority.signer.public_key(), now);
  if (!paths) return paths.error();
  if (auto objection = take_first_sound_path(authority, *std::move(paths), now)) return objection;
  if (!profile.allows_weak_chain) {
    if (auto objection =
            check_ca_key_strength(authority.backend, authority.own().public_key, who_is(authority.chain, 0)))
      return objection;
  }
  if (may_be_for_servers(profile) && !profile.follows_baseline_requirements &&
      std::min(profile.lifetime, authority.end - now) > std::chrono::days(825))
    authority.warnings.emplace_back("Apple's clients refuse a server's certificate with a lifetime of over 825 days");
  return take_fixed_subject(authority);
}

}  // namespace derkit::ca::detail
