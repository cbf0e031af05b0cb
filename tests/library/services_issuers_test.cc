#include "crypto/cryptopp.h"
#include "tests/library/issuing.h"
#include "tests/library/services_fixture.h"

// Which issuers' certificates renew, revoke and act as RAs. The failInfo values are those of RFC 9483 section 3.5.
namespace derkit::test::shared_store {

class IssuerChecks : public SharedStore {};
class RenewalIssuers : public SharedStoreProtocols {};
INSTANTIATE_TEST_SUITE_P(In, RenewalIssuers, testing::Values(Protocol::cmp, Protocol::scep, Protocol::est));

TEST_P(RenewalIssuers, RenewsOnlyCertificatesOfThisCa) {
  for (const TestCa* issuer : {&pki_.root, &pki_.subordinate, &pki_.vendor, &pki_.same_name}) {
    EXPECT_FALSE(try_renewal(GetParam(), make_client(*issuer, 1))) << issuer->subject;
    if (GetParam() == Protocol::scep) {
      EXPECT_FALSE(try_renewal(GetParam(), make_client(*issuer, 1), "19")) << issuer->subject;
    }
  }
  const Client client = make_client(pki_.own, 2);
  ASSERT_TRUE(try_renewal(GetParam(), client));
  EXPECT_EQ(decisions_.back().own_certificate, client.certificate);
  EXPECT_EQ(der::to_buffer(decisions_.back().identity.value().certificate()), client.certificate);
}

TEST_P(RenewalIssuers, RenewsCertificatesOfPreviousIssuers) {
  previous_issuers_ = {pki_.same_name.load_certificate(), pki_.subordinate.load_certificate()};
  start_services();
  for (const TestCa* issuer : {&pki_.own, &pki_.same_name, &pki_.subordinate})
    EXPECT_TRUE(try_renewal(GetParam(), make_client(*issuer, 1))) << issuer->subject;
  EXPECT_FALSE(try_renewal(GetParam(), make_client(pki_.vendor, 1)));
}

TEST_P(RenewalIssuers, FindsTheIssuingCaBehindAnRaCertificate) {
  const auto ra = must(pkix::OwnedCertificate::load(pki_.root.issue("CN=RA", scep::Ca::key(), 9)));
  // scep::sealed addresses the service by its key, which is also the key of `own`.
  chain_ = {ra, pki_.root.load_certificate(), pki_.own.load_certificate()};
  start_services();
  EXPECT_TRUE(try_renewal(GetParam(), make_client(pki_.own, 1)));
  EXPECT_FALSE(try_renewal(GetParam(), make_client(pki_.root, 2)));

  for (const Certificates& chain :
       {Certificates{ra}, {ra, pki_.vendor.load_certificate(), pki_.own.load_certificate()}}) {
    chain_ = chain;
    issuing_cas_.clear();
    start_services();
    EXPECT_FALSE(try_renewal(GetParam(), make_client(pki_.own, 1)));
    EXPECT_FALSE(try_renewal(GetParam(), make_client(pki_.vendor, 1)));
    issuing_cas_ = {pki_.own.load_certificate()};
    start_services();
    EXPECT_TRUE(try_renewal(GetParam(), make_client(pki_.own, 1)));
  }
}

TEST_P(RenewalIssuers, DoesNotInferTheRootOfAnIncompleteChain) {
  const auto start_with_ra_of = [&](const TestCa& issuer) {
    chain_ = {must(pkix::OwnedCertificate::load(issuer.issue("CN=RA", scep::Ca::key(), 9))),
              pki_.root.load_certificate()};
    start_services();
  };
  start_with_ra_of(pki_.own);
  EXPECT_FALSE(try_renewal(GetParam(), make_client(pki_.root, 1)));
  start_with_ra_of(pki_.root);
  EXPECT_TRUE(try_renewal(GetParam(), make_client(pki_.root, 1)));
}

TEST_F(IssuerChecks, CmpDoesNotInferTheRootTwoLevelsAboveItsSigner) {
  service_key_ = pki_.subordinate.key;
  chain_ = {pki_.subordinate.load_certificate(), pki_.own.load_certificate(), pki_.root.load_certificate()};
  const intake::Verifier verifier(EitherBackend(), {}, {.check_signer = anchors_});
  cmp_ = must(intake::CmpService::make(verifier, *service_key_, chain_,
                                       {.store_key = pkix::Secret(32, 1), .ca_certificates = {chain_.back()}}));
  EXPECT_FALSE(try_renewal(Protocol::cmp, make_client(pki_.root, 1)));
  EXPECT_TRUE(try_renewal(Protocol::cmp, make_client(pki_.subordinate, 2)));
}

TEST_F(IssuerChecks, CmpFindsTheIssuingCaInCaCertificates) {
  ca_certificates_ = {pki_.root.load_certificate()};
  start_services();
  EXPECT_TRUE(try_renewal(Protocol::cmp, make_client(pki_.own, 1)));
  EXPECT_FALSE(try_renewal(Protocol::cmp, make_client(pki_.root, 2)));

  ca_certificates_ = {pki_.subordinate.load_certificate(), pki_.own.load_certificate()};
  start_services();
  EXPECT_TRUE(try_renewal(Protocol::cmp, make_client(pki_.subordinate, 3)));
  EXPECT_FALSE(try_renewal(Protocol::cmp, make_client(pki_.own, 1)));
}

TEST_F(IssuerChecks, ForeignCertificateEnrolsWithItsIdentity) {
  const Client device = make_client(pki_.vendor, 1);
  EXPECT_TRUE(is_accepted(send_cmp(device, make_ir())));
  EXPECT_EQ(send_est("simpleenroll", device), 200);
  ASSERT_EQ(decisions_.size(), 2U);
  for (const DecisionCall& call : decisions_) {
    EXPECT_EQ(der::to_buffer(call.identity.value().certificate()), device.certificate);
    EXPECT_TRUE(call.own_certificate.empty());
  }
}

TEST_F(IssuerChecks, IssuerDoesNotCopyTheNamesOfAForeignCertificate) {
  const ca::Issuer issuer = must(ca::Issuer::load(*pki_.vendor.key, ca_certificate(*pki_.vendor.key)));
  host_.decide = [&](const intake::Cleared& cleared) -> intake::Decision {
    const auto held = must(pkix::OwnedCertificate::load(cleared.request().envelope->identity->certificate()));
    return issuer.issue(cleared, must(ca::AllowList::of_certificate(*held)));
  };
  const Data csr = scep::request_for(pki_.client_key, "bank.example.org", "");
  const pkix::Extension names{oid::subject_alt_name, false, octets(tlv(0x30, tlv(0x82, text("bank.example.org"))))};
  const auto enrol_under = [&](const TestCa& client_issuer) {
    const Data certificate = client_issuer.issue("CN=bank.example.org", pki_.client_key, 1, list({names}));
    const std::array<der::Bytes, 1> intermediates{pki_.subordinate.certificate};
    return est_->serve({"POST", "/.well-known/est/simpleenroll", "application/pkcs10", csr}, host_,
                       {.certificate = certificate, .intermediates = intermediates});
  };
  for (const TestCa* foreign : {&pki_.vendor, &pki_.subordinate, &pki_.same_name})
    EXPECT_THAT(enrol_under(*foreign).body, HasSubstr("copies the names")) << foreign->subject;
  EXPECT_TRUE(published_.empty());
  const intake::HttpResponse response = enrol_under(pki_.own);
  EXPECT_EQ(response.status, 200) << response.body;
}

TEST_F(IssuerChecks, EstIdentifiesAPasswordHolder) {
  const Data csr = make_csr();
  const intake::HttpRequest request{"POST", "/.well-known/est/simpleenroll", "application/pkcs10", csr};
  EXPECT_EQ(est_->serve(request, host_, {.password_holder = general_name("CN=alice")}).status, 401);
  EXPECT_EQ(est_->serve(request, host_, {.has_password = true}).status, 200);
  EXPECT_EQ(est_->serve(request, host_, {.has_password = true, .password_holder = general_name("CN=alice")}).status,
            200);
  ASSERT_EQ(decisions_.size(), 2U);
  EXPECT_FALSE(decisions_[0].identity);
  EXPECT_TRUE(pkix::same_name(decisions_[1].identity.value().name(), general_name("CN=alice")));
}

TEST_F(IssuerChecks, CmpRejectsAKurWithoutTheOldCertificatesSignature) {
  EXPECT_TRUE(has_failure(send_cmp(under_mac(make_header(), make_kur())), cmp::Failure::wrong_integrity));
  const cmp::Header header = make_header();
  const Data wrapper = sign_cmp(make_client(pki_.own, 1, true), header,
                                make_nested({without_protection(under_mac(header, make_kur()))}));
  EXPECT_TRUE(has_failure(send_cmp(wrapper), cmp::Failure::not_authorized));
  EXPECT_TRUE(decisions_.empty());
}

TEST_F(IssuerChecks, OnlyThisCaAndRaIssuersAppointRas) {
  const Client victim = make_client(pki_.own, 1);
  const cmp::Ir ra_verified = ir_of(crmf::Builder().subject("CN=pay").ra_verified(scep::rsa_key(1).public_key()));
  const auto count_accepted_ra_actions = [&](const TestCa& issuer) {
    const Client ra = make_client(issuer, 2, true);
    return std::ranges::count_if(std::array{send_cmp(ra, make_rr(victim.certificate)), send_cmp(ra, ra_verified),
                                            send_cmp(make_approved_ir(ra))},
                                 is_accepted);
  };
  previous_issuers_ = {pki_.same_name.load_certificate()};
  start_services();
  for (const TestCa* issuer : {&pki_.root, &pki_.subordinate, &pki_.vendor, &pki_.same_name})
    EXPECT_EQ(count_accepted_ra_actions(*issuer), 0) << issuer->subject;
  EXPECT_TRUE(revoked_.empty() && decisions_.empty());
  EXPECT_EQ(count_accepted_ra_actions(pki_.own), 3);

  ra_issuers_ = {pki_.vendor.load_certificate()};
  start_services();
  EXPECT_EQ(count_accepted_ra_actions(pki_.vendor), 3);
  EXPECT_EQ(count_accepted_ra_actions(pki_.subordinate), 0);
  EXPECT_FALSE(try_renewal(Protocol::cmp, make_client(pki_.vendor, 3)));
}

TEST_F(IssuerChecks, RrCannotRevokeByASerialNumberOfAnotherIssuer) {
  const Client victim = make_client(pki_.own, 1);
  const Client ra = make_client(pki_.own, 2, true);
  for (const TestCa* issuer : {&pki_.root, &pki_.subordinate, &pki_.vendor, &pki_.same_name}) {
    const Client twin = make_client(*issuer, 1);
    EXPECT_TRUE(has_failure(send_cmp(twin, make_rr(twin.certificate)), cmp::Failure::bad_cert_id)) << issuer->subject;
  }
  const cmp::Rr vendor_rr = make_rr(make_client(pki_.vendor, 1).certificate);
  EXPECT_TRUE(has_failure(send_cmp(ra, vendor_rr), cmp::Failure::bad_cert_id));
  // The application returns a certificate that has this CA's issuer name and another CA's signature.
  EXPECT_TRUE(
      has_failure(send_cmp(ra, make_rr(make_client(pki_.same_name, 3).certificate)), cmp::Failure::bad_cert_id));

  previous_issuers_ = {pki_.vendor.load_certificate()};
  start_services();
  // The application returns the victim's certificate, which has the serial number and another issuer.
  EXPECT_TRUE(has_failure(send_cmp(ra, vendor_rr), cmp::Failure::bad_cert_id));
  EXPECT_TRUE(revoked_.empty());

  const Client migrated = make_client(pki_.vendor, 4);
  EXPECT_TRUE(is_accepted(send_cmp(migrated, make_rr(migrated.certificate))));
  EXPECT_TRUE(is_accepted(send_cmp(victim, make_rr(victim.certificate))));
  EXPECT_THAT(revoked_, ElementsAre(migrated.certificate, victim.certificate));
}

TEST_F(IssuerChecks, ServicesRejectKeysThatAreNotConstantTime) {
  const auto load_key = [](const crypto::AnyBackend& backend) {
    return must(crypto::AnyPrivateKey::load(fixture("enrolment/keys/ca.key"), std::nullopt, backend));
  };
  const auto collect_errors = [&](const crypto::AnyPrivateKey& signer, const crypto::AnyPrivateKey& decryption_key) {
    const intake::Verifier verifier(EitherBackend(), {}, {.ca_key = decryption_key, .check_signer = anchors_});
    return std::vector{
        complaint(intake::CmpService::make(verifier, signer, chain_, {.store_key = pkix::Secret(32, 1)})),
        complaint(intake::ScepService::make(verifier, signer, chain_)),
        complaint(intake::EstService::make(verifier, chain_))};
  };
  const crypto::AnyPrivateKey leaking = load_key(crypto::CryptoPp());
  const crypto::AnyPrivateKey opted_in = load_key(crypto::allow_timing_leaks(crypto::CryptoPp()));
  const auto is_rejected = HasSubstr("constant-time");
  EXPECT_THAT(collect_errors(leaking, opted_in), ElementsAre(is_rejected, is_rejected, "(no error)"));
  EXPECT_THAT(collect_errors(opted_in, leaking), testing::Each(is_rejected));
  EXPECT_THAT(collect_errors(opted_in, opted_in), testing::Each("(no error)"));
}

}  // namespace derkit::test::shared_store
