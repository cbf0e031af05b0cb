#include "pkix/ocsp.h"
#include "ca/ocsp_responder.h"
#include "tests/library/issuing.h"

// tests/programs/revocation_test.py has the honest clients.
namespace derkit::test {

class Ocsp : public testing::Test {
 protected:
  static pkix::OwnedCertificate loaded(const Data& encoded) { return must(pkix::OwnedCertificate::load(encoded)); }

  Data cert_id(const Data& serial = {5}) const {
    const auto sha1 = [](der::Bytes bytes) {
      return tlv(4, der::to_buffer(EitherBackend().digest(Hash::sha1, {bytes}, 1)));
    };
    return tlv(0x30, concat({hex("3007 06052b0e03021a"), sha1(ca_->tbs.subject.received()),
                             sha1(key_.public_key().subject_public_key.bytes()), tlv(2, serial)}));
  }

  static Data question(const Data& singles, const Data& extensions = {}) {
    return tlv(0x30,
               tlv(0x30, concat({tlv(0x30, singles), extensions.empty() ? Data() : tlv(0xA2, tlv(0x30, extensions))})));
  }
  Data question_with(const Data& extensions = {}) const { return question(tlv(0x30, cert_id()), extensions); }
  static Data nonce(const Data& value) { return tlv(0x30, concat({hex("0609 2b0601050507300102"), tlv(4, value)})); }

  Data answer(const Data& request, Seconds time = ca::now()) const {
    return text(responder_.serve({.body = request}, host_, time).body);
  }

  /// The number of OCSPResponseStatus, and for a success the tag of the first CertStatus.
  static std::string outcome(const Data& response) {
    const pkix::ocsp::Response read = must(der::decode<pkix::ocsp::Response>(response));
    return read.basic() == nullptr ? std::to_string(response.at(4))
                                   : "0 [" + std::to_string(read.basic()->data.responses.front().status.index()) + "]";
  }

  Key key_ = must(Key::generate("p256"));
  pkix::OwnedCertificate ca_ = loaded(ca_certificate(key_));
  ca::OcspResponder responder_ = must(ca::OcspResponder::make(EitherBackend(), key_, ca_));
  ca::CertificateStatus status_ = ca::CertificateStatus::good();
  ca::OcspHost host_{[this](const der::Integer& /*serial_number*/) { return status_; }};
};

TEST_F(Ocsp, EchoesANonceOfOneTo128BytesAndRejectsAnyOther) {
  for (const Data& value : {tlv(4, Data(1, 7)), tlv(4, Data(33, 7)), tlv(4, Data(128, 7)), Data(16, 7), Data(128, 7)})
    EXPECT_THAT(der::to_hex(answer(question_with(nonce(value)))), HasSubstr(der::to_hex(nonce(value))));
  for (const Data& extensions :
       {nonce(tlv(4, {})), nonce(tlv(4, Data(129, 7))), nonce({}), nonce(Data(129, 7)), repeat(nonce(tlv(4, {7})), 2)})
    EXPECT_EQ(answer(question_with(extensions)), hex("30030a0101"));
}

TEST_F(Ocsp, SignsNothingForARequestBeyondItsLimitsOrItsUnderstanding) {
  const Data critical = tlv(0x30, hex("06022a03 0101ff 0400"));
  EXPECT_EQ(outcome(answer(question(repeat(tlv(0x30, cert_id()), 32), tlv(0x30, hex("06022a03 0400"))))), "0 [0]");
  for (const Data& request :
       {Data(), question({}), question(repeat(tlv(0x30, cert_id()), 33)), question(tlv(0x30, cert_id(Data(22, 1)))),
        question_with(critical), question(tlv(0x30, concat({cert_id(), tlv(0xA0, tlv(0x30, critical))}))),
        concat({question_with(), {0}}), question_with(tlv(0x30, concat({hex("06022a03"), tlv(4, Data(16384))})))})
    EXPECT_EQ(outcome(answer(request)), "1");
  Data foreign = cert_id();
  foreign.at(40) ^= 1;
  EXPECT_EQ(outcome(answer(question(concat({tlv(0x30, cert_id()), tlv(0x30, foreign)})))), "6");
  EXPECT_EQ(responder_.serve({.method = "PUT"}, host_).status, 405);
}

TEST_F(Ocsp, AHostsTroubleIsNeverAnAnswer) {
  host_.find_status = [](const der::Integer& /*serial_number*/) { return pkix::Error(Cause::backend_failure, "down"); };
  EXPECT_EQ(outcome(answer(question_with())), "3");
  host_.find_status = [](const der::Integer& /*serial_number*/) -> ca::CertificateStatus {
    throw std::runtime_error("down");
  };
  EXPECT_EQ(outcome(answer(question_with())), "2");
  host_.find_status = [](const der::Integer& /*serial_number*/) { return ca::CertificateStatus(); };
  EXPECT_EQ(outcome(answer(question_with())), "0 [2]");
  EXPECT_EQ(outcome(answer(question_with(), date(2061))), "2");
}

TEST_F(Ocsp, AnAnswerSignedAheadIsSentOnlyWhileItIsTrue) {
  const Seconds time = ca::now();
  Data ahead = must(responder_.sign_ahead(5, status_, Hash::sha1, time));
  host_.find_answer = [&](const der::Integer& /*serial_number*/, Hash /*hash*/) { return ahead; };
  const Data with_nonce = question_with(nonce(tlv(4, Data(32, 7))));
  const Data for_another = question(tlv(0x30, cert_id({6})));
  EXPECT_EQ(answer(question_with()), ahead);
  for (const Data& fresh :
       {answer(with_nonce), answer(for_another), answer(question_with(), time + std::chrono::days(1))})
    EXPECT_TRUE(fresh != ahead && outcome(fresh) == "0 [0]");
  status_ = ca::CertificateStatus::revoked({time});
  EXPECT_EQ(outcome(answer(question_with())), "0 [1]");

  responder_ = must(ca::OcspResponder::make_without_key(EitherBackend(), ca_));
  host_.find_status = nullptr;
  EXPECT_EQ(answer(with_nonce), ahead);
  EXPECT_EQ(outcome(answer(for_another)), "3");
  EXPECT_EQ(outcome(answer(question_with(), time + std::chrono::days(1))), "3");
  host_.find_answer = [](const der::Integer& /*serial_number*/, Hash /*hash*/) { return Data(); };
  EXPECT_EQ(outcome(answer(question_with())), "6");
}

TEST_F(Ocsp, ADelegateMustBeTheCasOwnAndForThatPurpose) {
  const Key other = must(Key::generate("p256"));
  const auto delegating = [&](const der::Oid& purpose, const Key& issuer, const Key& signer, Seconds end = date(2060)) {
    const CaPlan plan{.key = &other,
                      .subject = name("CN=OCSP"),
                      .extensions = pkix::ExtensionsBuilder().extension(pkix::ExtendedKeyUsage(&purpose, 1)),
                      .end = end};
    return complaint(
        ca::OcspResponder::make(EitherBackend(), signer, ca_, {.delegate = loaded(plan.signed_by({&issuer}))}));
  };
  EXPECT_EQ(delegating(oid::ocsp_signing, key_, other), "(no error)");
  EXPECT_THAT(delegating(oid::server_auth, key_, other), HasSubstr("OCSPSigning"));
  EXPECT_THAT(delegating(oid::ocsp_signing, other, other), HasSubstr("is not issued under"));
  EXPECT_THAT(delegating(oid::ocsp_signing, key_, key_), HasSubstr("not the key"));
  EXPECT_THAT(delegating(oid::ocsp_signing, key_, other, date(2021)), HasSubstr("valid only"));
}

TEST_F(Ocsp, BackdatesThisUpdateWithinTheLifetime) {
  using namespace std::chrono_literals;
  const Seconds time = date(2030);
  const auto get_validity = [&](const ca::OcspOptions& options) {
    const auto responder = must(ca::OcspResponder::make(EitherBackend(), key_, ca_, options));
    const Data encoded = must(responder.sign_ahead(5, status_, Hash::sha1, time));
    const auto response = must(der::decode<pkix::ocsp::Response>(encoded));
    const pkix::ocsp::SingleResponse single = response.basic()->data.responses.front();
    return std::pair((single.this_update.time_point() - time).count(),
                     (single.next_update->time_point() - time).count());
  };
  EXPECT_THAT(get_validity({.lifetime = 1h}), testing::Pair(-300, 3300));
  EXPECT_THAT(get_validity({.lifetime = 60s}), testing::Pair(-30, 30));
  EXPECT_THAT(get_validity({.lifetime = 1h, .backdating = 0s}), testing::Pair(0, 3600));
  EXPECT_THAT(complaint(ca::OcspResponder::make(EitherBackend(), key_, ca_, {.backdating = -1s})),
              HasSubstr("got -1s"));
}

TEST_F(Ocsp, AKeylessResponderWithASlowClockServesAFreshResponse) {
  const Seconds time = date(2030);
  Data presigned = must(responder_.sign_ahead(5, status_, Hash::sha1, time));
  responder_ = must(ca::OcspResponder::make_without_key(EitherBackend(), ca_));
  host_ = {.find_answer = [&](const der::Integer& /*serial_number*/, Hash /*hash*/) { return presigned; }};
  EXPECT_EQ(answer(question_with(), time - std::chrono::seconds(2)), presigned);
  EXPECT_EQ(outcome(answer(question_with(), time - std::chrono::seconds(301))), "3");
}

TEST_F(Ocsp, NeverSignsARevocationTimeInTheFuture) {
  const Seconds time = date(2030);
  status_ = ca::CertificateStatus::revoked({date(2031)});
  EXPECT_THAT(complaint(responder_.sign_ahead(5, status_, Hash::sha1, time)), HasSubstr("0x05 is in the future"));
  const Data request = question_with();
  const intake::HttpResponse response = responder_.serve({.body = request}, host_, time);
  EXPECT_EQ(response.errors.size(), 1U);
  const Data body = text(response.body);
  ASSERT_EQ(outcome(body), "0 [1]");
  const auto decoded = must(der::decode<pkix::ocsp::Response>(body));
  const pkix::ocsp::SingleResponse single = decoded.basic()->data.responses.front();
  EXPECT_LT(single.status.get_if<pkix::ocsp::Revoked>()->time.time_point(), time);
}

}  // namespace derkit::test
