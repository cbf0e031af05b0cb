#include "tests/library/enrolment.h"

namespace derkit::test {

using cmp::Failure;

/// The client's side of a transaction with a CmpServer. Expected values are those of RFC 9810 and RFC 9483.
class CmpServing : public OnBackend {
 protected:
  using Server = intake::CmpServer<EitherBackend, Key>;

  Server server(const crypto::Trust& trust = by_password, bool implicit_confirm = true) const {
    const Data own = certify(name("CN=CA"), ca_key_.public_key(), ca_key_, name("CN=CA"),
                             list({pkix::Extension{oid::subject_key_identifier, false, octets(hex("040101"))}}));
    return {backend(), ca_key_, {must(pkix::OwnedCertificate::load(own))}, {}, trust, implicit_confirm};
  }

  /// Sends a message, and keeps what the answer says to.
  cmp::Message send(const Data& message, const Server& to) {
    cmp::Answer answer =
        must(to.answer(must(to.receive(message)), open_ ? &*open_ : nullptr,
                       [&](const intake::Request& request) -> der::Result<der::Buffer, cmp::Refusal> {
                         if (refusal_) return *refusal_;
                         return issued_.emplace_back(certify(*request.subject, *request.key, ca_key_, name("CN=CA")));
                       }));
    open_ = std::move(answer.keep);
    for (const cmp::Settled& each : answer.settled) accepted_.push_back(each.accepted);
    last_ = must(cmp::parse(kept(answer.message)));
    const crypto::Trust& client =
        last_.header.protection_alg == ca_key_.signature_algorithm() ? by_any_signer : by_password;
    // The answer to a message without a transactionID has none either, and so fails the header's check.
    EXPECT_EQ(must(cmp::receive(backend(), answer.message, client)).sender.has_value(),
              last_.header.transaction_id.has_value());
    return last_;
  }
  cmp::Message send(const Data& message) { return send(message, server()); }

  cmp::Header sequel() const {
    cmp::Header header = cmp_header();
    header.recip_nonce = der::OctetString(last_.header.sender_nonce->bytes());
    return header;
  }

  static cmp::CertConf confirmation(der::Bytes certificate, int id = 0, std::optional<cmp::StatusInfo> status = {}) {
    return {
        list({cmp::CertStatus{octets(der::to_buffer(backend().digest(Hash::sha256, {certificate}, 1))), id, status}})};
  }

  static cmp::CertResponse response(const cmp::Message& ip) {
    return must(cmp::read_body<cmp::Ip>(ip)).responses.front();
  }

  static testing::AssertionResult fails(const cmp::Message& answer, Failure failure) {
    const cmp::StatusInfo info = answer.type() == cmp::BodyType::error
                                     ? must(cmp::read_body<cmp::ErrorBody>(answer)).status
                                     : response(answer).status;
    if (info.status == cmp::status::rejection && info.fail_info.value().has(failure))
      return testing::AssertionSuccess();
    return testing::AssertionFailure() << (info.text ? info.text->front().view() : "accepted");
  }

  static cmp::Ir signed_ir() { return ir_of(named_request().sign(key("p256.pem"))); }

  const Key& ca_key_ = key("p256.pem");
  std::optional<cmp::Refusal> refusal_;
  std::optional<cmp::Transaction> open_;
  std::vector<Data> issued_;
  std::vector<bool> accepted_;
  cmp::Message last_;
};
INSTANTIATE_TEST_SUITE_P(On, CmpServing, each_library, library_name);

TEST_P(CmpServing, IssuesAndWaitsForTheConfirmation) {
  for (const crypto::Mac mac : {crypto::Mac::hmac, crypto::Mac::pbmac1}) {
    const cmp::Message ip = send(under_mac(cmp_header(), signed_ir(), password, mac));
    EXPECT_EQ(ip.header.protection_alg->algorithm, mac == crypto::Mac::hmac ? oid::password_based_mac : oid::pbmac1);
    EXPECT_EQ(der::to_buffer(ip.header.recip_nonce->bytes()), Data(16, 2));
    EXPECT_TRUE(der::equal(response(ip).certified_key_pair->certificate.get_if<cmp::PlainCertificate>()->encoded(),
                           issued_.back()));
    EXPECT_EQ(send(under_mac(sequel(), confirmation(issued_.back()))).type(), cmp::BodyType::pkiconf);
    EXPECT_FALSE(open_);
  }
  EXPECT_THAT(accepted_, ElementsAre(true, true));
}

TEST_P(CmpServing, ConfirmsImplicitlyOnlyIfBothSidesWant) {
  cmp::Header header = cmp_header();
  header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
  EXPECT_EQ(send(under_mac(header, signed_ir())).header.general_info.value().front().info_type, cmp::implicit_confirm);
  EXPECT_THAT(accepted_, ElementsAre(true));
  EXPECT_FALSE(open_);
  EXPECT_FALSE(confirms_implicitly(send(under_mac(header, signed_ir()), server(by_password, false))));
  EXPECT_TRUE(open_);
}

TEST_P(CmpServing, AnswersEachBodyWithItsOwn) {
  const crmf::CertReqMessages messages = signed_ir();
  const cmp::P10cr p10cr = pkcs10::CertificationRequest(must(pkcs10::parse(kept(request_der("clients/nss.csr")))));
  EXPECT_EQ(send(under_mac(cmp_header(), cmp::Cr(messages))).type(), cmp::BodyType::cp);
  open_.reset();
  EXPECT_EQ(send(under_mac(cmp_header(), cmp::Kur(messages))).type(), cmp::BodyType::kup);
  open_.reset();
  EXPECT_EQ(must(cmp::read_body<cmp::Cp>(send(under_mac(cmp_header(), p10cr)))).responses.front().cert_req_id, -1);
  EXPECT_THAT(complaint(cmp::read_body<cmp::Ip>(last_)), HasSubstr("body cp"));
  open_.reset();
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), der::Any(kept(hex("b502 3000"))))), Failure::bad_request));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), der::Any(kept(hex("a002 0500"))))), Failure::bad_data_format));
}

TEST_P(CmpServing, RejectsWithTheRightBitAndIssuesNothing) {
  const pkix::SubjectPublicKeyInfo own = key("p256.pem").public_key();
  EXPECT_TRUE(
      fails(send(under_mac(cmp_header(), ir_of(fixture("crmf/bc-signature-wrong-key.der")))), Failure::bad_pop));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), ir_of(named_request().without_proof(own)))), Failure::bad_pop));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), ir_of(named_request().ra_verified(own)))), Failure::not_authorized));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), ir_of(named_request().sign(must(key("rsa.pem").with({Hash::sha1})))))),
                    Failure::bad_cert_template));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), signed_ir(), text("wrong"))), Failure::bad_message_check));
  EXPECT_EQ(last_.header.protection_alg, ca_key_.signature_algorithm());
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), signed_ir()), server(by_any_signer)), Failure::wrong_integrity));
  refusal_ = pkix::Error(Cause::backend_failure, "the HSM in rack 4 is down");
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), signed_ir())), Failure::system_failure));
  EXPECT_THAT(std::string(response(last_).status.text->front().view()), testing::Not(HasSubstr("rack")));
  EXPECT_TRUE(issued_.empty() && !open_);
}

TEST_P(CmpServing, ChecksTheHeader) {
  const auto with = [&](auto change, const crypto::Trust& trust = by_password) {
    cmp::Header header = cmp_header();
    change(header);
    return send(under_mac(header, signed_ir()), server(trust));
  };
  const crypto::Trust punctual{.secret = password, .max_clock_skew = std::chrono::minutes(5)};
  const auto at = [](std::chrono::minutes offset) {
    return [=](cmp::Header& header) {
      header.message_time = any(der::GeneralizedTime(
          der::DateTime::from(std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()) + offset)));
    };
  };
  EXPECT_TRUE(fails(with([](cmp::Header& header) { header.pvno = 1; }), Failure::unsupported_version));
  EXPECT_TRUE(fails(with([](cmp::Header& header) { header.transaction_id.reset(); }), Failure::bad_data_format));
  EXPECT_TRUE(
      fails(with([](cmp::Header& header) { header.sender_nonce = octets(Data(15, 2)); }), Failure::bad_sender_nonce));
  EXPECT_TRUE(fails(with([](cmp::Header& /*header*/) {}, punctual), Failure::bad_time));
  EXPECT_TRUE(fails(with(at(std::chrono::minutes(-60)), punctual), Failure::bad_time));
  EXPECT_EQ(response(with(at(std::chrono::minutes(1)), punctual)).status.status, cmp::status::accepted);
}

TEST_P(CmpServing, LetsNoOtherMessageEndATransaction) {
  const Server two_secrets = server({.find_secret = [](der::Bytes id, const pkix::GeneralName& /*sender*/) {
    return der::as_text(id) == "client"  ? pkix::to_secret(password)
           : der::as_text(id) == "other" ? pkix::to_secret(text("other"))
                                         : pkix::Secret();
  }});
  send(under_mac(cmp_header(), signed_ir()), two_secrets);
  const cmp::Header right = sequel();
  const cmp::CertConf accepts = confirmation(issued_.at(0));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), signed_ir()), two_secrets), Failure::transaction_id_in_use));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), accepts), two_secrets), Failure::bad_recipient_nonce));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), cmp::Popdecr()), two_secrets), Failure::bad_request));
  cmp::Header other = right;
  other.sender_kid = octets(text("unknown"));
  EXPECT_TRUE(fails(send(under_mac(other, accepts), two_secrets), Failure::bad_message_check));
  other.sender_kid = octets(text("other"));
  const auto intrusion = must(
      two_secrets.answer(must(two_secrets.receive(under_mac(other, accepts, text("other")))), &open_.value(), nullptr));
  EXPECT_TRUE(fails(must(cmp::parse(intrusion.message)), Failure::not_authorized));
  EXPECT_TRUE(accepted_.empty() && intrusion.settled.empty() && intrusion.keep);
  send(under_mac(right, accepts), two_secrets);
  EXPECT_THAT(accepted_, ElementsAre(true));
}

TEST_P(CmpServing, TakesNoEchoForTheClientsError) {
  send(under_mac(cmp_header(), signed_ir()));
  const cmp::Header right = sequel();
  for (int echo = 0; echo < 3; ++echo) EXPECT_TRUE(fails(send(must(der::encode(last_))), Failure::bad_request));
  EXPECT_TRUE(accepted_.empty());
  send(under_mac(right, confirmation(issued_.at(0))));
  EXPECT_THAT(accepted_, ElementsAre(true));
}

TEST_P(CmpServing, MarksAnEndedTransactionForAsLongAsItCouldBeReplayed) {
  const auto sent_at =
      std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()) + std::chrono::minutes(2);
  cmp::Header header = cmp_header();
  header.message_time = any(der::GeneralizedTime(der::DateTime::from(sent_at)));
  header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
  const Data ir = under_mac(header, signed_ir());
  const auto issue = [&](const intake::Request& /*request*/) { return issued_.emplace_back(hex("3000")); };

  const Server punctual = server({.secret = password, .max_clock_skew = std::chrono::minutes(5)});
  const cmp::Answer first = must(punctual.answer(must(punctual.receive(ir)), cmp::State(), issue));
  EXPECT_FALSE(first.keep);
  EXPECT_EQ(std::get<cmp::Ended>(first.state).until, sent_at + std::chrono::minutes(5));
  const cmp::Answer again = must(punctual.answer(must(punctual.receive(ir)), first.state, issue));
  EXPECT_TRUE(fails(must(cmp::parse(again.message)), Failure::transaction_id_in_use));
  EXPECT_EQ(std::get<cmp::Ended>(again.state).until, sent_at + std::chrono::minutes(5));
  EXPECT_EQ(issued_.size(), 1U);

  const Server timeless = server();
  EXPECT_FALSE(
      std::get<cmp::Ended>(must(timeless.answer(must(timeless.receive(ir)), cmp::State(), issue)).state).until);
}

TEST_P(CmpServing, LosesNoCertificateWhateverFails) {
  struct Failing {
    const Key* key;
    pkix::SubjectPublicKeyInfo public_key() const { return key->public_key(); }
    pkix::AlgorithmIdentifier signature_algorithm() const { return key->signature_algorithm(); }
    static pkix::Result<der::Buffer> sign(der::Bytes /*message*/) { throw std::runtime_error("the HSM is offline"); }
  };
  const auto request = [](int id) {
    return crmf::CertReqMsg(must(crmf::parse(kept(must(named_request().id(id).sign(key("p256.pem")))))).front());
  };
  const Data ir = under_mac(cmp_header(), cmp::Ir(list({request(0), request(1)})));
  const auto issue_once = [&](const intake::Request& each) {
    if (each.crmf->cert_req.cert_req_id == 1) throw std::runtime_error("the database is gone");
    return hex("3000");
  };
  const Server working = server();
  const cmp::Answer half = must(working.answer(must(working.receive(ir)), cmp::State(), issue_once));
  EXPECT_EQ(half.keep.value().certificates.size(), 1U);
  EXPECT_THAT(half.failure.value().message(), HasSubstr("database"));
  EXPECT_EQ(cmp::abandon(half.state).settled.at(0).certificate, hex("3000"));

  const Failing offline{&ca_key_};
  const intake::CmpServer<EitherBackend, Failing> mute(
      backend(), offline, {must(pkix::OwnedCertificate::load(fixture("keys/ca-rsa.pem")))}, {}, {});
  const cmp::Answer none = must(mute.answer(must(mute.receive(ir)), cmp::State(), issue_once));
  ASSERT_EQ(none.settled.size(), 1U);
  EXPECT_TRUE(none.message.empty() && none.failure && !none.settled[0].accepted && !none.keep);
}

TEST_P(CmpServing, ChecksAgainWhatWasReceivedUnderAnotherTrust) {
  const cmp::Incoming unchecked =
      must(cmp::receive(backend(), under_mac(cmp_header(), signed_ir(), text("wrong")), {}));
  EXPECT_TRUE(fails(must(cmp::parse(kept(must(server().answer(unchecked, nullptr, nullptr)).message))),
                    Failure::bad_message_check));
  EXPECT_TRUE(
      refused(intake::verify_with(backend(), unchecked, {}, by_any_signer).at(0).verdict, Cause::needs_envelope, ""));
  EXPECT_TRUE(verified(intake::verify_with(backend(), unchecked, {}, {.secret = text("wrong")}).at(0).verdict));
}

TEST_P(CmpServing, TakesASignedConfirmationWithoutCertificates) {
  const Key& own = key("ed25519.pem");
  const Data certificate = certify(name("CN=client"), own.public_key(), own, name("CN=client"));
  const Server signed_only = server(by_any_signer);
  send(must(cmp::protect_with_signature(own, cmp_header(), signed_ir(), std::array{der::Bytes(certificate)})),
       signed_only);
  const cmp::Header right = sequel();
  EXPECT_TRUE(fails(
      send(must(cmp::protect_with_signature(new_key("ed25519"), right, confirmation(issued_.at(0)), {})), signed_only),
      Failure::bad_message_check));
  send(must(cmp::protect_with_signature(own, right, confirmation(issued_.at(0)), {})), signed_only);
  EXPECT_THAT(accepted_, ElementsAre(true));
}

TEST_P(CmpServing, HasShake256) {
  // FIPS 202's example for the empty message.
  EXPECT_THAT(der::to_hex(backend().shake256({}, 64)),
              testing::StartsWith("46b9dd2b0ba88d13233b3feb743eeb243fcd52ea62b81b82b50c27646ed5762fd75dc4dd"));
  send(under_mac(cmp_header(3), signed_ir()));
  const cmp::CertStatus status{.cert_hash = octets(der::to_buffer(backend().shake256(issued_.at(0), 64))),
                               .hash_alg = pkix::AlgorithmIdentifier{der::oid<"2.16.840.1.101.3.4.2.12">}};
  send(under_mac(sequel(), cmp::CertConf(list({status}))));
  EXPECT_THAT(accepted_, ElementsAre(true));
}

TEST_P(CmpServing, RevokesWhatIsNotConfirmed) {
  const auto ends = [&](auto body) {
    send(under_mac(cmp_header(), signed_ir()));
    return send(under_mac(sequel(), body()));
  };
  EXPECT_EQ(ends([&] { return confirmation(issued_.back(), 0, {{cmp::status::rejection}}); }).type(),
            cmp::BodyType::pkiconf);
  EXPECT_EQ(ends([] { return cmp::CertConf(); }).type(), cmp::BodyType::pkiconf);
  EXPECT_EQ(ends([] { return cmp::ErrorBody(cmp::ErrorContent{{cmp::status::rejection}}); }).type(),
            cmp::BodyType::pkiconf);
  EXPECT_TRUE(fails(ends([] { return confirmation(text("another")); }), Failure::bad_cert_id));
  EXPECT_TRUE(fails(ends([&] { return confirmation(issued_.back(), 5); }), Failure::bad_request));
  EXPECT_TRUE(fails(ends([] {
                      return cmp::CertConf(
                          list({cmp::CertStatus{.hash_alg = pkix::AlgorithmIdentifier{der::oid<"1.2.3">}}}));
                    }),
                    Failure::bad_alg));
  EXPECT_EQ(accepted_, std::vector(6, false));
}

TEST_P(CmpServing, TakesTheHashOfAnEncryptedCertificateAsTheProof) {
  for (const char* file : {"rsa.pem", "p256.pem"}) {
    cmp::Header header = cmp_header(3);
    header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
    const Data ir =
        under_mac(header, ir_of(named_request().prove_later(key(file).public_key(), crmf::NextStep::encr_cert)));
    send(ir);
    EXPECT_TRUE(fails(send(under_mac(sequel(), confirmation(text("a guess")))), Failure::bad_pop));
    const cmp::CertResponse sealed = response(send(ir));
    EXPECT_FALSE(confirms_implicitly(last_));
    const auto* const envelope =
        sealed.certified_key_pair->certificate.get_if<cmp::EncryptedCertificate>()->get_if<crmf::AsEnvelopedData>();
    send(under_mac(sequel(), confirmation(must(crypto::open(backend(), *envelope, {&key(file)})))));
  }
  EXPECT_THAT(accepted_, ElementsAre(false, true, false, true));
  const cmp::Ir unsealable =
      ir_of(named_request().prove_later(key("ed25519.pem").public_key(), crmf::NextStep::encr_cert));
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), unsealable)), Failure::bad_alg));
  EXPECT_FALSE(open_ || accepted_.back());
}

TEST_P(CmpServing, IssuesOnlyAfterTheRightAnswerToAChallenge) {
  for (const auto& [file, version] : {std::pair("rsa.pem", 2), {"rsa.pem", 3}, {"p256.pem", 2}}) {
    issued_.clear();
    const Key& own = key(file);
    const Data ir = under_mac(cmp_header(version),
                              ir_of(named_request().prove_later(own.public_key(), crmf::NextStep::challenge_resp)));
    send(ir);
    EXPECT_TRUE(fails(send(under_mac(sequel(), cmp::Popdecr(list({der::Integer(1)})))), Failure::bad_pop));
    const cmp::Challenge challenge = must(cmp::read_body<cmp::Popdecc>(send(ir))).front();
    EXPECT_TRUE(issued_.empty());
    EXPECT_EQ(last_.header.pvno, version);
    EXPECT_EQ(challenge.encrypted_rand.has_value(), version == 3 || std::string_view(file) != "rsa.pem");
    const pkix::Secret opened = challenge.encrypted_rand
                                    ? must(crypto::open(backend(), *challenge.encrypted_rand, {&own}))
                                    : own.decrypt({.oaep = false}, challenge.challenge.bytes()).value();
    const auto rand = must(der::decode<cmp::Rand>(opened));
    EXPECT_EQ(to_string(rand.sender), "dirName:CN=CA");
    EXPECT_TRUE(
        der::equal(backend().digest(Hash::sha256, {must(der::encode(rand.number))}, 1), challenge.witness.bytes()));
    EXPECT_EQ(response(send(under_mac(sequel(), cmp::Popdecr(list({rand.number}))))).status.status,
              cmp::status::accepted);
    send(under_mac(sequel(), confirmation(issued_.at(0))));
  }
  EXPECT_THAT(accepted_, ElementsAre(true, true, true));
}

}  // namespace derkit::test
