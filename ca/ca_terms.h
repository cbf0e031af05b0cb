#pragma once

#include "ca/profile.h"

// The parameters and the result of the functions in ca/ca_certificate.h.
namespace derkit::ca {

/// What a CA's certificate allows. A member that has its default value is inherited from the existing certificate, if
/// there is one. From a request, only restrictions are inherited.
struct CaTerms {
  /// From notBefore through notAfter. It begins five minutes before the present, and is cut to end with the chain
  /// above.
  std::chrono::seconds lifetime{};
  /// How many further CAs may stand below this one. With 0, it may certify no CA. If empty, the limit is
  /// inherited, and reduced to what the chain above allows; with none to inherit, there is no limit.
  std::optional<std::uint32_t> path_length{};
  /// Name constraints, each an entry as `AllowList::add` takes it, "@.example.com" for the email addresses at the
  /// subdomains, or "." for every DNS name. An entry that a constraint cannot express exactly is an error.
  /// If `permitted` has DNS names but no IP addresses, or the reverse, the other type is excluded; any other name type
  /// that it does not list is unrestricted. `permitted` replaces the inherited entries of its name types, and
  /// `excluded` adds to the inherited ones.
  std::vector<std::string> permitted{};
  std::vector<std::string> excluded{};
  /// With digitalSignature, the key may also sign OCSP and CMP responses. For SCEP, an RSA key needs keyEncipherment
  /// too.
  pkix::KeyUsage usage{pkix::Usage::digital_signature, pkix::Usage::key_cert_sign, pkix::Usage::crl_sign};
  /// extKeyUsage, to which clients hold the certificates below. Without any, there is no limit. Only a root may
  /// have OCSPSigning or cmcRA, which would make any other CA a delegate of its parent.
  std::vector<der::Oid> purposes{};
  std::vector<der::Oid> policies{};
  /// Where the certificate, the CRL and the OCSP responder of the CA that signs are.
  std::vector<std::string> issuer_urls{};
  std::vector<std::string> crl_urls{};
  std::vector<std::string> ocsp_urls{};
  /// Each from `make_extension`.
  std::vector<der::Owned<pkix::Extension>> extensions{};
  /// Admits a key or a hash that the default `pkix::Policy` refuses, in the new certificate or above it.
  bool allows_weak_chain = false;
  /// For a cross-certificate: the other CA is the signer itself, under another key. Such a certificate takes no step of
  /// a path length, and no constraint on subjects binds it. Without this, the signer's own subject is refused.
  /// For `renew_root`: the signer's key is the root's new key.
  bool is_rollover = false;
  /// The OIDs of extensions that are not inherited. basicConstraints stands for the path length. List keyUsage to
  /// replace an inherited one by the default of `usage`, and subjectKeyIdentifier to derive a new identifier.
  std::vector<der::Oid> not_inherited{};
};

struct CaCertificate {
  der::Buffer certificate{};
  /// A message for each extension of the request or the existing certificate that was omitted or replaced, and for what
  /// the terms leave unrestricted. They are safe to show.
  std::vector<std::string> remarks{};
};

}  // namespace derkit::ca
