#pragma once

#include "cli/profile_file.h"

// The keys of a profile file. Reading and printing both go by this one list.
namespace derkit::cli {

struct UrlsSetting {
  std::string* first;
  std::vector<std::string>* more;
};

struct OidsSetting {
  std::vector<der::Oid>* list;
  der::Oid (Oids::*read)(const std::string&, const std::string&);
};

/// Calls `visit(key, comment, value)` for each key but `version`, `base` and `extensions`.
template <class Visit>
void for_each_setting(ca::Profile& profile, Visit visit) {
  visit("lifetime",
        "From notBefore through notAfter, in days, hours, minutes and seconds: \"90d\", \"8h\" or \"1h30m\".",
        &profile.lifetime);
  visit("backdating", "How long before the present a certificate begins, for slow clocks. It is part of the lifetime.",
        &profile.backdating);
  visit("purposes", "extKeyUsage, by name or OID. With none, a certificate serves every purpose.",
        OidsSetting{&profile.purposes, &Oids::purpose});
  visit("purposes_are_critical", "", &profile.purposes_are_critical);
  visit("policies", "The OIDs of certificatePolicies.", OidsSetting{&profile.policies, &Oids::policy});
  visit("issuer_url", "Where the CA's certificate, its CRL and its OCSP responder are. Each is one URL, or a list.",
        UrlsSetting{&profile.issuer_url, &profile.more_issuer_urls});
  visit("crl_url", "", UrlsSetting{&profile.crl_url, &profile.more_crl_urls});
  visit("ocsp_url", "", UrlsSetting{&profile.ocsp_url, &profile.more_ocsp_urls});
  visit("usages.rsa",
        "keyUsage, by the type of key. A type with none is refused. \"signing\" is for keys that can only sign, such "
        "as Ed25519.",
        &profile.usages.rsa);
  visit("usages.ec", "", &profile.usages.ec);
  visit("usages.signing", "", &profile.usages.signing);
  visit("usages.dh", "", &profile.usages.dh);
  visit("usages.ml_kem", "", &profile.usages.ml_kem);
  visit("names.hosts",
        "The kinds of alternative name that are kept, each if --allow grants it. \"principals\" are Microsoft's UPNs.",
        &profile.names.hosts);
  visit("names.addresses", "", &profile.names.addresses);
  visit("names.mailboxes", "", &profile.names.mailboxes);
  visit("names.uris", "", &profile.names.uris);
  visit("names.principals", "", &profile.names.principals);
  visit("allows_wildcards", "", &profile.allows_wildcards);
  visit("max_names", "A request with more alternative names is refused.", &profile.max_names);
  visit("keeps_common_name",
        "A common name that is a host, an address or a mailbox becomes an alternative name. With this it also stays.",
        &profile.keeps_common_name);
  visit(
      "subject_parts",
      "The other parts of a subject that are kept, each if --allow grants it. The types that --allow names join them.",
      OidsSetting{&profile.subject_parts, &Oids::subject_part});
  visit("fixed_subject", "What every subject begins with, such as \"O=Example,C=DE\".", &profile.fixed_subject);
  visit("has_subject_key_id", "Whether a certificate has a subjectKeyIdentifier.", &profile.has_subject_key_id);
  visit("follows_baseline_requirements",
        "Holds the profile, the CA and each request to the rules for publicly trusted, domain-validated TLS.",
        &profile.follows_baseline_requirements);
  visit("allows_weak_chain", "Admits a weak key or hash in the CA's own chain.", &profile.allows_weak_chain);
  visit("checks_signer", "Verifies each signature that a token returns.", &profile.checks_signer);
}

/// The units of a duration, from the largest.
inline constexpr std::array<std::pair<char, std::int64_t>, 4> duration_units{
    {{'d', 86400}, {'h', 3600}, {'m', 60}, {'s', 1}}};

}  // namespace derkit::cli
