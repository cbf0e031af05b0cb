#pragma once

#include "ca/detail/policies.h"

// What RFC 5280 section 4.2 demands of those of its extensions that a CA may add as its own.
namespace derkit::ca::detail {

/// What a certificate is being made for.
enum class Issues : std::uint8_t { to_subscribers, ca_certificates };

inline constexpr der::Oid freshest_crl = der::oid<"2.5.29.46">;
inline constexpr der::Oid subject_info_access = der::oid<"1.3.6.1.5.5.7.1.11">;
inline constexpr der::Oid any_extended_key_usage = der::oid<"2.5.29.37.0">;

/// The extended key usages that give no authority over the issuer's other certificates.
inline constexpr std::array end_entity_purposes{pkix::oid::server_auth,        pkix::oid::client_auth,
                                                der::oid<"1.3.6.1.5.5.7.3.3">,    // codeSigning
                                                der::oid<"1.3.6.1.5.5.7.3.4">,    // emailProtection
                                                der::oid<"1.3.6.1.5.5.7.3.8">,    // timeStamping
                                                der::oid<"1.3.6.1.5.5.7.3.17">};  // ipsecIKE

/// OCSPSigning and cmcRA let a certificate act for its direct issuer (RFC 6960 section 4.2.2.2).
/// In a CA certificate they would delegate the parent's authority, so they do not take part in extKeyUsage chaining.
inline bool is_delegation_purpose(const der::Oid& purpose) {
  return purpose == pkix::oid::ocsp_signing || purpose == der::oid<"1.3.6.1.5.5.7.3.28">;
}

inline bool is_policy_restriction(const der::Oid& extension_id) {
  return extension_id == PolicyConstraints::extension_id || extension_id == InhibitAnyPolicy::extension_id;
}

template <class T, class Check>
bool decodes_as(der::Bytes value, Check check) {
  const pkix::Result<T> decoded = pkix::detail::Review().decode<T>(value, "");
  return decoded && check(*decoded);
}

inline bool is_well_formed(const pkix::Extension& extension) {
  const der::Bytes value = extension.value.bytes();
  const auto whatever = [](const auto& /*decoded*/) { return true; };
  if (extension.id == pkix::oid::issuer_alt_name) return decodes_as<pkix::SubjectAltName>(value, whatever);
  if (extension.id == InhibitAnyPolicy::extension_id) return decodes_as<InhibitAnyPolicy>(value, whatever);
  if (extension.id == PolicyConstraints::extension_id)
    return decodes_as<PolicyConstraints>(value, [](const PolicyConstraints& limits) { return !limits.is_empty(); });
  return extension.id != PolicyMappings::extension_id ||
         decodes_as<PolicyMappings>(value, [](const PolicyMappings& all) {
           return std::ranges::none_of(all, &PolicyMapping::maps_any_policy);
         });
}

/// The words that follow the extension's name; empty if it has no fault.
inline std::string_view standard_fault(const pkix::Extension& extension, Issues issues) {
  static constexpr std::array never_critical{der::oid<"2.5.29.9">,  // subjectDirectoryAttributes
                                             freshest_crl, subject_info_access};
  const bool is_a_limit = is_policy_restriction(extension.id);
  if ((is_a_limit || extension.id == PolicyMappings::extension_id) && issues != Issues::ca_certificates)
    return "is only for a CA's certificate";
  if (is_a_limit && !extension.critical) return "must be critical";
  if (extension.critical && std::ranges::count(never_critical, extension.id) != 0) return "may not be critical";
  return is_well_formed(extension) ? "" : "has a value that it may not have";
}

}  // namespace derkit::ca::detail
