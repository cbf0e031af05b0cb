#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "pkix/extension.h"

namespace derkit::ca {

/// The kinds of alternative name that a certificate may hold. One of another kind is left out.
struct NameKinds {
  bool hosts = true;
  bool addresses = true;
  bool mailboxes = false;
  bool uris = false;
  /// Microsoft's user principal names.
  bool principals = false;
};

/// keyUsage by type of key. A key whose usage is empty is refused.
struct KeyUsages {
  pkix::KeyUsage rsa{pkix::Usage::digital_signature, pkix::Usage::key_encipherment};
  pkix::KeyUsage ec{pkix::Usage::digital_signature};
  /// The keys that can only sign: Edwards, ML-DSA, SLH-DSA, DSA, and RSA that is bound to PSS.
  pkix::KeyUsage signing{pkix::Usage::digital_signature};
  pkix::KeyUsage dh{pkix::Usage::key_agreement};
  pkix::KeyUsage ml_kem{pkix::Usage::key_encipherment};
};

/// The CA/Browser Forum's policy for domain-validated TLS.
inline constexpr der::Oid domain_validated = der::oid<"2.23.140.1.2.1">;

/// What every certificate of one kind is like. An Issuer checks it and copies it, with what its OIDs point to.
struct Profile {
  /// From notBefore through notAfter, counting both.
  std::chrono::seconds lifetime = std::chrono::days(90);
  /// How long before the present it begins, for slow clocks. This is part of the lifetime.
  std::chrono::seconds backdating = std::chrono::minutes(5);

  KeyUsages usages{};
  /// extKeyUsage. Without any, the certificate serves every purpose.
  std::vector<der::Oid> purposes{pkix::oid::server_auth};
  std::vector<der::Oid> policies{};

  /// Where the issuer's certificate, its CRL and its OCSP responder are. Each may be empty.
  std::string issuer_url{};
  std::string crl_url{};
  std::string ocsp_url{};

  NameKinds names{};
  bool allows_wildcards = true;
  /// Of the request's alternative names, those that are left out count too.
  std::size_t max_names = 100;

  /// A common name that is a name of one of those kinds becomes an alternative name. With this it also stays.
  bool keeps_common_name = true;
  /// The other parts of the subject that may be kept, each if the host grants its value. With `common_name` among
  /// them, so may one that is no name, such as a person's.
  std::vector<der::Oid> subject_parts{};
  /// What every subject begins with, as RFC 4514 text.
  std::string fixed_subject{};

  bool has_subject_key_id = true;
  /// Holds the profile, the issuer and each certificate to the Baseline Requirements for domain-validated TLS.
  bool follows_baseline_requirements = false;

  /// Admits an issuer whose chain has a key or a hash that the default `pkix::Policy` refuses. Requests are not
  /// affected.
  bool allows_weak_chain = false;
  /// Each signature from a signer of the user's own is verified before its certificate is returned.
  bool checks_signer = true;
  /// Marks extKeyUsage as critical, as RFC 3161 demands for time stamps.
  bool purposes_are_critical = false;
  /// Further places for the same three things. They follow `issuer_url`, `crl_url` and `ocsp_url`, in this order.
  std::vector<std::string> more_issuer_urls{};
  std::vector<std::string> more_crl_urls{};
  std::vector<std::string> more_ocsp_urls{};
  /// More extensions for every certificate, each from `make_extension`. None may be one that the issuer writes itself.
  std::vector<der::Owned<pkix::Extension>> extensions{};

  /// A TLS server of a private CA.
  static Profile tls_server() { return {}; }

  /// A TLS client or a device.
  static Profile tls_client() {
    return {.purposes = {pkix::oid::client_auth},
            .names = {.mailboxes = true, .uris = true, .principals = true},
            .allows_wildcards = false,
            .subject_parts = {pkix::oid::common_name, pkix::oid::serial_number}};
  }

  /// A publicly trusted, domain-validated TLS server. It still needs `issuer_url`, and `crl_url` or `ocsp_url`.
  static Profile public_tls() {
    return {.lifetime = std::chrono::days(45),
            .usages = {.signing = {}, .dh = {}, .ml_kem = {}},
            .policies = {domain_validated},
            .keeps_common_name = false,
            .has_subject_key_id = false,
            .follows_baseline_requirements = true};
  }
};

/// An extension for a Profile or for Amendments. `value` is any schema's value, or a der::Any for DER that is at hand.
template <class T>
[[nodiscard]] pkix::Result<der::Owned<pkix::Extension>> make_extension(const der::Oid& id, const T& value,
                                                                       bool is_critical = false) {
  return pkix::detail::write_der(value).and_then([&](const der::Buffer& encoded) {
    return pkix::detail::own(pkix::Extension{id, is_critical, der::OctetString(encoded)});
  });
}

}  // namespace derkit::ca
