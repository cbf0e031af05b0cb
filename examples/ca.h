#pragma once

#include <unistd.h>

#include "examples/issuer.h"
#include "examples/log.h"
#include "intake/host.h"

namespace example {

inline pkix::OwnedCertificate read_certificate(der::Bytes certificate) {
  return or_throw(pkix::OwnedCertificate::load(certificate));
}

/// What the example servers share: a key, an issuer of certificates for TLS servers and clients, and one domain.
struct Ca {
  Ca(const std::string& key_file, const std::string& certificate_file, std::string_view allowed)
      : key(load_key(key_file).kept_open()),
        issuer(load_issuer(key, certificate_file)),
        for_servers(load_issuer(key, certificate_file, {pkix::oid::server_auth})),
        for_clients(load_issuer(key, certificate_file, {pkix::oid::client_auth})),
        domain(or_throw(ca::AllowList::of({allowed}))) {}

  der::Bytes certificate() const { return issuer.chain().front().encoded(); }

  /// A client with the secret gets any DNS name in the domain. A client with a certificate from this CA gets only the
  /// names and purposes of that certificate. `has_password` is for EST, whose client may present both.
  intake::Decision decide(const intake::Cleared& request, bool has_password = false) const {
    const auto identity = request.identity();
    const bool is_renewal = !request.request().old_certificate.empty();
    if (!identity || identity->certificate().empty() || (has_password && !is_renewal))
      return issue(issuer, request, domain);
    const der::Bytes held = request.own_certificate();
    if (held.empty()) return pkix::Error(pkix::Cause::policy, "the client's certificate is from another CA");
    const pkix::OwnedCertificate certificate = read_certificate(held);
    const ca::Issuer* const suited = issuer_for_holder(*certificate);
    if (suited == nullptr) return pkix::Error(pkix::Cause::policy, "the client's certificate is not for TLS");
    return issue(*suited, request, or_throw(ca::AllowList::of_certificate(*certificate)));
  }

  crypto::AnyPrivateKey key;
  ca::Issuer issuer;
  ca::Issuer for_servers;
  ca::Issuer for_clients;
  ca::Right domain;

 private:
  intake::Decision issue(const ca::Issuer& suited, const intake::Cleared& request, const ca::Right& right) const {
    const pkix::Result<ca::Prepared> prepared = suited.prepare(request, right);
    if (!prepared) return prepared.error();
    const pkix::TbsCertificate fields = prepared->fields();
    if (auto objection = check_domain(fields)) return *objection;
    if (!is_approved(fields.public_key)) return pkix::Later{std::chrono::seconds(1)};
    pkix::Result<der::Buffer> certificate = suited.sign(*prepared);
    if (!certificate) return certificate.error();
    return pkix::Granted{*std::move(certificate), prepared->changes()};
  }

  /// Null if the certificate serves neither purpose.
  const ca::Issuer* issuer_for_holder(const pkix::Certificate& certificate) const {
    const auto purposes = or_throw(pkix::find_extension<pkix::ExtendedKeyUsage>(certificate.extensions()));
    const auto has = [&](const der::Oid& purpose) {
      return !purposes ||
             std::ranges::count(*purposes, purpose) + std::ranges::count(*purposes, der::oid<"2.5.29.37.0">) != 0;
    };
    if (has(pkix::oid::server_auth)) return has(pkix::oid::client_auth) ? &issuer : &for_servers;
    return has(pkix::oid::client_auth) ? &for_clients : nullptr;
  }

  /// A holder's names, too, must be in the domain.
  pkix::Objection check_domain(const pkix::TbsCertificate& fields) const {
    const auto names = or_throw(pkix::find_extension<pkix::SubjectAltName>(*fields.extensions));
    for (const pkix::GeneralName& name : names.value_or(pkix::SubjectAltName())) {
      if (!domain(name))
        return pkix::Error(pkix::Cause::policy, "the name " + pkix::quoted(pkix::to_string(name)) + " is not allowed");
    }
    return std::nullopt;
  }

  /// If APPROVALS names a folder, a request waits until that has a file named by the SHA-256 of its key.
  bool is_approved(const pkix::SubjectPublicKeyInfo& asked) const {
    const char* const folder = std::getenv("APPROVALS");  // NOLINT(concurrency-mt-unsafe): nothing sets it.
    if (folder == nullptr) return true;
    const std::string name = or_throw(crypto::fingerprint(key.backend(), asked));
    if (::access((folder + ("/" + name)).c_str(), F_OK) == 0) return true;
    warn("waiting for approval of " + name);
    return false;
  }
};

inline pkix::Secret read_secret(const std::string& path) {
  pkix::Secret secret = read_file(path);
  while (!secret.empty() && (secret.back() == '\n' || secret.back() == '\r')) secret.pop_back();
  if (secret.empty()) throw std::runtime_error(path + " is empty");
  return secret;
}

/// A real CA publishes the certificate here, or revokes it. It throws if it cannot.
inline void announce(der::Bytes certificate, bool is_published) {
  print((is_published ? "published " : "revoked ") + pkix::to_string(read_certificate(certificate)->tbs.subject));
}

inline void announce(const intake::Record& record) {
  for (const der::Buffer& each : record.published) announce(each, true);
  for (const intake::Revoked& each : record.revoked) announce(each.certificate, false);
}

}  // namespace example
