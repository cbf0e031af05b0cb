#pragma once

#include "ca/issuer.h"
#include "tests/library/enrolment.h"

// Issuers and requests of any shape.
namespace derkit::test {

using Seconds = std::chrono::sys_seconds;

constexpr Seconds date(int year, int month = 1, int day = 1) {
  return std::chrono::sys_days(std::chrono::year(year) / month / day);
}

inline const ca::Right anything = [](const pkix::GeneralName& /*name*/) { return true; };
inline const Data issuers_key_id = text("an identifier that is no hash");

inline pkix::ExtensionsBuilder as_a_ca() {
  return pkix::ExtensionsBuilder()
      .extension(pkix::BasicConstraints{.ca = true}, true)
      .extension(pkix::SubjectKeyIdentifier(issuers_key_id));
}

/// A CA's certificate that is yet to be made.
struct CaPlan {
  const Key* key;
  pkix::Name subject = name("CN=CA");
  pkix::ExtensionsBuilder extensions = as_a_ca();
  Seconds start = date(2020);
  Seconds end = date(2060);
  bool is_of_version_1 = false;

  Data signed_by(const CaPlan& parent) const {
    const auto list = must(extensions.build());
    pkix::TbsCertificate fields{.version = is_of_version_1 ? 0 : 2,
                                .serial_number = 1,
                                .signature = parent.key->signature_algorithm(),
                                .issuer = parent.subject,
                                .validity = {pkix::Time::from(start), pkix::Time::from(end)},
                                .subject = subject,
                                .public_key = key->public_key()};
    if (!is_of_version_1) fields.extensions = *list;
    return must(pkix::sign(fields, *parent.key));
  }
};

inline Data ca_certificate(const Key& key, const pkix::ExtensionsBuilder& extensions = as_a_ca(),
                           Seconds end = date(2060), const pkix::Name& subject = name("CN=CA")) {
  const CaPlan plan{.key = &key, .subject = subject, .extensions = extensions, .end = end};
  return plan.signed_by(plan);
}

/// The first is the issuer, each is signed by the next, and the last by itself.
inline std::vector<Data> chain_of(const std::vector<CaPlan>& plans) {
  std::vector<Data> chain;
  chain.reserve(plans.size());
  for (std::size_t i = 0; i < plans.size(); ++i)
    chain.push_back(plans[i].signed_by(plans[std::min(i + 1, plans.size() - 1)]));
  return chain;
}

inline Data as_one_file(const std::vector<Data>& certificates) {
  Data file;
  for (const Data& each : certificates) file.insert(file.end(), each.begin(), each.end());
  return file;
}

inline ca::Profile public_profile() {
  ca::Profile profile = ca::Profile::public_tls();
  profile.issuer_url = "http://example.com/ca.der";
  profile.ocsp_url = "http://example.com/ocsp";
  return profile;
}

/// Signs whatever it is given, as no builder would.
inline intake::Request asking(const Key& key, const pkix::Name& subject, std::span<const pkix::GeneralName> names = {},
                              std::vector<pkix::Extension> extensions = {}) {
  const Data encoded = must(der::encode(der::SequenceOf<pkix::GeneralName>(names)));
  if (!names.empty()) extensions.push_back({oid::subject_alt_name, false, der::OctetString(encoded)});
  const pkix::Extensions requested(extensions);
  const pkix::Attribute attribute{oid::extension_request,
                                  pkix::Attribute::Values::of<oid::extension_request>({&requested, 1})};
  const pkcs10::CertificationRequestInfo info{.subject = subject,
                                              .public_key = key.public_key(),
                                              .attributes = std::span(&attribute, extensions.empty() ? 0 : 1)};
  return intake::verify_with(key.backend(), must(pkix::sign(info, key))).at(0);
}

inline std::vector<std::string> alt_names_of(const pkix::TbsCertificate& fields) {
  std::vector<std::string> all;
  const auto names = must(pkix::find_extension<pkix::SubjectAltName>(*fields.extensions));
  for (const pkix::GeneralName& each : names.value_or(pkix::SubjectAltName())) all.push_back(pkix::to_string(each));
  return all;
}

}  // namespace derkit::test
