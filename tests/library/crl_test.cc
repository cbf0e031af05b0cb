#include "ca/crl.h"

#include "ca/ocsp_responder.h"
#include "ca/revocation_file.h"
#include "ca/signature_scheme.h"
#include "crypto/cryptopp.h"
#include "tests/library/issuing.h"

// tests/programs/revocation_test.py validates the signed CRLs with OpenSSL.
namespace derkit::test::crl_tests {

using pkix::Reason;

class CrlSigning : public testing::Test {
 protected:
  static ca::CrlEntries make_entries(int count, Reason reason = Reason::key_compromise) {
    ca::CrlEntries entries;
    for (int serial = 1; serial <= count; ++serial) EXPECT_TRUE(entries.add(serial, {date(2026), reason}));
    return entries;
  }

  Key key_ = must(Key::generate("p256"));
  ca::CrlIssuer issuer_ = must(ca::CrlIssuer::load(EitherBackend(), key_, ca_certificate(key_)));
};

TEST_F(CrlSigning, FailsAfterAnEntryWasRejected) {
  ca::CrlEntries entries = make_entries(1000);
  const Data crl = must(issuer_.sign(entries, {.number = 1}));
  EXPECT_EQ(must(der::decode<pkix::CertificateList>(crl)).tbs.revoked->size(), 1000U);
  EXPECT_THAT(complaint(entries.add(77, {date(2026)})), HasSubstr("duplicate serial number 0x4d"));
  EXPECT_THAT(complaint(issuer_.sign(entries, {.number = 2})), HasSubstr("would lack an entry"));
}

TEST_F(CrlSigning, ReplacesHoldsWhileTheIndexGrows) {
  ca::CrlEntries entries;
  for (int serial = 1; serial <= 100; ++serial) {
    EXPECT_TRUE(entries.add(serial, {date(2026), Reason::certificate_hold}));
    EXPECT_EQ(must(entries.add(serial, {date(2026, 2), Reason::key_compromise})), static_cast<std::size_t>(serial));
  }
  const Data actual = must(issuer_.sign(entries, {.number = 1}, date(2030)));
  const Data expected = must(issuer_.sign(make_entries(100), {.number = 1}, date(2030)));
  const auto get_tbs = [](const Data& crl) {
    return der::to_buffer(der::first_element(der::first_element(crl).content).encoded);
  };
  EXPECT_EQ(get_tbs(actual), get_tbs(expected));
}

TEST_F(CrlSigning, RejectsARevocationTimeOverFiveMinutesAhead) {
  EXPECT_TRUE(issuer_.sign(make_entries(1), {.number = 1}, date(2026) - std::chrono::seconds(300)));
  EXPECT_THAT(complaint(issuer_.sign(make_entries(1), {.number = 1}, date(2026) - std::chrono::seconds(301))),
              HasSubstr("0x01 is in the future"));
}

TEST_F(CrlSigning, ComparesWithThePreviousCrl) {
  const Data previous = must(issuer_.sign(make_entries(3), {.number = 255}));
  ca::CrlTerms terms{.number = 256, .previous = der::Bytes(previous)};
  EXPECT_TRUE(issuer_.sign(make_entries(4), terms));
  EXPECT_THAT(complaint(issuer_.sign({}, terms)), HasSubstr("3 of the 3"));
  EXPECT_THAT(complaint(issuer_.sign(make_entries(3, Reason::certificate_hold), terms)), HasSubstr("permanent reason"));
  terms.allows_removal = [](const der::Integer& serial_number) { return serial_number == 3; };
  EXPECT_TRUE(issuer_.sign(make_entries(2), terms));
  EXPECT_THAT(complaint(issuer_.sign(make_entries(1), terms)), HasSubstr("0x02 is missing"));
  terms.number = 255;
  EXPECT_THAT(complaint(issuer_.sign(make_entries(3), terms)), HasSubstr("greater than 255"));
  terms.previous = der::Bytes();
  EXPECT_THAT(complaint(issuer_.sign(make_entries(3), terms)), HasSubstr("the previous CRL"));
}

TEST(RevocationFile, RejectsEmptyAndDecimalInputByDefault) {
  const auto get_error = [](std::string_view content, const ca::RevocationFileOptions& options) {
    const auto ignore_row = [](const ca::CertificateRow& /*row*/) { return pkix::Objection(); };
    return complaint(ca::read_revocations(pkix::source_of(der::as_bytes(content)), ignore_row, options));
  };
  EXPECT_THAT(get_error("", {}), HasSubstr("allows_empty"));
  EXPECT_EQ(get_error("", {.allows_empty = true}), "(no error)");
  EXPECT_THAT(get_error("1000000000000000,2026-01-02", {}), HasSubstr("serial_format"));
  EXPECT_EQ(get_error("100000000000000,2026-01-02", {}), "(no error)");
}

inline Key load_key(const std::string& name) { return must(Key::load(fixture("keys/" + name))); }

/// Expects CrlIssuer and OcspResponder to fail with `expected` in the message.
inline void expect_load_error(const crypto::AnySigner& signer, const Data& certificate, const std::string& expected) {
  EXPECT_THAT(complaint(ca::CrlIssuer::load(EitherBackend(), signer, certificate)), HasSubstr(expected));
  const auto loaded = must(pkix::OwnedCertificate::load(certificate));
  EXPECT_THAT(complaint(ca::OcspResponder::make(EitherBackend(), signer, loaded)), HasSubstr(expected));
}

TEST(RevocationSigner, MustUsePssUnderAPssCertificate) {
  const Key plain_key = load_key("rsa.pem");
  const Data plain_certificate = ca_certificate(plain_key);
  pkix::TbsCertificate fields = must(der::decode<pkix::Certificate>(plain_certificate)).tbs;
  fields.public_key.algorithm = {der::oid<"1.2.840.113549.1.1.10">};
  const Data certificate = must(pkix::sign(fields, plain_key));
  expect_load_error(plain_key, certificate, "restricted to RSASSA-PSS");
  const auto scheme = must(ca::select_signature_scheme(must(der::decode<pkix::Certificate>(certificate))));
  EXPECT_EQ(scheme.kind, pkix::SignatureKind::rsa_pss);
  expect_load_error(must(plain_key.with_scheme(scheme)), certificate, "(no error)");
}

TEST(RevocationSigner, NeedsAnOptInForAWeakHash) {
  const Key signer = must(load_key("rsa.pem").with({.hash = Hash::sha1}));
  const Data certificate = ca_certificate(signer);
  expect_load_error(signer, certificate, "SHA-1");
  EXPECT_TRUE(ca::OcspResponder::make(EitherBackend(), signer, must(pkix::OwnedCertificate::load(certificate)),
                                      {.allows_weak_hash = true}));
}

TEST(RevocationSigner, MustBeConstantTime) {
  const Key opted_in = load_key("p256.pem");
  const auto leaky_key = must(crypto::AnyPrivateKey::load(opted_in.pkcs8(), {}, crypto::CryptoPp()));
  expect_load_error(leaky_key, ca_certificate(opted_in), "allow_timing_leaks");
}

}  // namespace derkit::test::crl_tests
