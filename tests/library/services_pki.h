#pragma once

#include "tests/library/enrolment.h"

// CAs whose certificates pass libcrypto's path validation, for the tests of whom a service trusts.
namespace derkit::test {

struct TestCa {
  static TestCa make_root(const std::string& subject, const Key& key) {
    return TestCa{subject, &key}.make_subordinate(subject, key);
  }

  TestCa make_subordinate(const std::string& other_subject, const Key& other_key) const {
    const pkix::Extension constraints{oid::basic_constraints, true, octets(hex("3003 0101ff"))};
    const pkix::Extension key_id{oid::subject_key_identifier, false, octets(tlv(0x04, derive_key_id(other_key)))};
    return {other_subject, &other_key, issue(other_subject, other_key, 5000, list({constraints, key_id}))};
  }

  /// Adds an authorityKeyIdentifier, by which libcrypto selects among issuers that have the same name.
  Data issue(const std::string& holder, const Key& holder_key, std::int64_t serial,
             std::span<const pkix::Extension> extensions = {}) const {
    std::vector<pkix::Extension> all(extensions.begin(), extensions.end());
    all.push_back({der::oid<"2.5.29.35">, false, octets(tlv(0x30, tlv(0x80, derive_key_id(*key))))});
    return certify(name(holder), holder_key.public_key(), *key, name(subject), pkix::ExtensionList(all), serial);
  }

  pkix::OwnedCertificate load_certificate() const { return must(pkix::OwnedCertificate::load(certificate)); }

  static Data derive_key_id(const Key& holder_key) {
    return der::to_buffer(EitherBackend().digest(Hash::sha1, {holder_key.public_key().subject_public_key.bytes()}, 1));
  }

  std::string subject;
  const Key* key;
  Data certificate{};
};

/// An rr for `certificate`, with the CRLReason `reason_code`: by default superseded.
inline cmp::Rr make_rr(der::Bytes certificate, std::uint8_t reason_code = 4) {
  const pkix::TbsCertificate& fields = kept(must(pkix::OwnedCertificate::load(certificate)))->tbs;
  const pkix::Extension reason{der::oid<"2.5.29.21">, false, octets(Data{0x0A, 1, reason_code})};
  cmp::RevDetails details{.crl_entry_details = pkix::Extensions(list({reason}))};
  details.cert_details.serial_number = fields.serial_number;
  details.cert_details.issuer = pkix::Name(fields.issuer);
  return {list({details})};
}

}  // namespace derkit::test
