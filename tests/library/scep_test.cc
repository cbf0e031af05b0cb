#include "tests/library/support.h"
#include "tests/support/scep_client.h"

// Expected values are those of RFC 8894 section 3.2.1: "0" is SUCCESS, "3" PENDING, and "2" FAILURE with its failInfo.
namespace derkit::test::scep {

class Scep : public testing::Test {
 protected:
  Reply send(const Data& message) { return Reply(last_ = ca_.answer(message)); }
  Data envelope(std::string_view password = "for alice") const {
    return sealed(request_for(alice_.key, "alice", password));
  }

  Ca ca_;
  Client alice_{rsa_key(1)};
  Client mallory_{rsa_key(0)};
  intake::HttpAnswer last_;
};

TEST_F(Scep, AnswersUnderNoWeakerCipherThanTheRequests) {
  for (std::size_t row = 0; row < crypto::detail::ciphers.size(); ++row) {
    const bool oaep = row == 0;
    const Data message = alice_.message("19", sealed(request_for(alice_.key, "alice", "for alice"), row, oaep));
    const Reply reply = send(message);
    EXPECT_EQ(reply.outcome() + reply.attribute(cms::scep_message_type) + reply.attribute(cms::scep_transaction_id),
              "03one");
    EXPECT_FALSE(std::ranges::search(message, text(reply.attribute(cms::scep_recipient_nonce))).empty());
    EXPECT_EQ(reply.certificate(alice_.key), last_.issued);
    EXPECT_TRUE(last_.is_delivered);
    EXPECT_EQ(reply.envelope().encrypted_content_info.content_encryption_algorithm.algorithm,
              crypto::detail::ciphers.at(row).id);
    const pkix::RecipientInfo recipient = reply.envelope().recipient_infos.front();
    EXPECT_EQ(recipient.get_if<pkix::KeyTransport>()->key_encryption_algorithm.algorithm,
              oaep ? oid::rsaes_oaep : oid::rsa_encryption);
  }
}

TEST_F(Scep, RefusesBeforeAnythingIsIssued) {
  for (const char* wrong : {"for alic", "for alicee", "for mallory", ""})
    EXPECT_EQ(send(alice_.message("19", envelope(wrong))).outcome(), "22") << wrong;
  EXPECT_EQ(send(alice_.message("17", envelope())).outcome(), "22");
  EXPECT_EQ(send(alice_.message("21", envelope())).outcome(), "22");
  EXPECT_EQ(send(alice_.message("20", envelope())).outcome(), "24");
  EXPECT_EQ(send(alice_.message("19", text("hello"))).outcome(), "22");
  EXPECT_EQ(send(flipped(alice_.message("19", envelope()), 1)).outcome(), "21");
  EXPECT_EQ(send(Client{must(Key::generate("p256"))}.message("19", envelope())).outcome(), "20");
  ca_.host.find_password = [](const intake::Request& /*request*/) { return pkix::Secret(); };
  EXPECT_EQ(send(alice_.message("19", envelope(""))).outcome(), "22");
  EXPECT_TRUE(ca_.issued.empty());
  EXPECT_EQ(ca_.answer(text("hello")).status, 400);
  EXPECT_EQ(ca_.answer(alice_.message("19", envelope(), std::string(257, 'a'))).status, 400);
}

TEST_F(Scep, EveryFailureToDecryptGetsTheSameAnswer) {
  const Data good = envelope();
  std::vector<Data> bad{sealed(text("no request")), sealed(flipped(request_for(alice_.key, "alice", "for alice"), 1))};
  // The padding, the last block, the middle of the text, and the encrypted key.
  for (const std::size_t at : {good.size() - 17, good.size() - 1, good.size() - 300, std::size_t{200}})
    bad.emplace_back(good)[at] ^= 0x40;
  const std::size_t size = ca_.answer(mallory_.message("19", bad[0])).body.size();
  for (const Data& each : bad) {
    const Reply reply = send(mallory_.message("19", each));
    EXPECT_EQ(reply.outcome(), "21");
    EXPECT_EQ(last_.body.size(), size);
    EXPECT_EQ(reply.message.data.signers.front().signed_attributes->size(), 8U);
    EXPECT_TRUE(reply.message.data.encapsulated.content && reply.message.content().empty());
  }
}

TEST_F(Scep, OnlyItsSignerCanPollAWaitingRequest) {
  ca_.approves = false;
  EXPECT_EQ(send(alice_.message("19", envelope())).outcome(), "3");
  const Data poll = alice_.message("20", sealed(hex("3004 3000 3000"), 0));
  EXPECT_EQ(send(poll).outcome(), "3");
  ca_.approves = true;
  EXPECT_EQ(send(mallory_.message("20", envelope())).outcome(), "24");
  const Reply reply = send(poll);
  EXPECT_EQ(reply.envelope().encrypted_content_info.content_encryption_algorithm.algorithm, oid::aes256_cbc);
  EXPECT_EQ(send(poll).certificate(alice_.key), reply.certificate(alice_.key));
  EXPECT_TRUE(last_.issued.empty());
  EXPECT_EQ(ca_.issued.size(), 1U);
}

TEST_F(Scep, ARenewalGetsOnlyTheOldCertificatesNames) {
  const Client holder{alice_.key, send(alice_.message("19", envelope())).certificate(alice_.key)};
  for (const char* type : {"17", "19"}) {
    EXPECT_EQ(send(holder.message(type, sealed(request_for(rsa_key(2), "bob", "")))).outcome(), "22");
    EXPECT_THAT(last_.refusal.value().message(), HasSubstr("lacks the name 'CN=bob'"));
    const Data more = must(pkcs10::Builder().subject("CN=alice").alt_name("bank.example").sign(rsa_key(2)));
    EXPECT_EQ(send(holder.message(type, sealed(more))).outcome(), "22");
    const Data same = must(pkcs10::Builder().subject("CN=Alice,O=Bank").sign(rsa_key(2)));
    const Data renewed = send(holder.message(type, sealed(same))).certificate(alice_.key);
    EXPECT_EQ(renewed, ca_.issued.back().certificate);
    const intake::Request& renewal = ca_.issued.back().request;
    EXPECT_EQ(to_string(*renewal.subject), "CN=alice");
    EXPECT_EQ(der::to_buffer(renewal.old_certificate), holder.certificate);
  }
  EXPECT_EQ(send(holder.message("17", sealed(request_for(rsa_key(2), "bob", "for bob")))).outcome(), "22");
  EXPECT_EQ(ca_.issued.size(), 3U);
}

TEST_F(Scep, ARequestThatAnotherSignsAsTheirRenewalStillGetsItsOwnCertificate) {
  const Data own = mallory_.message("19", sealed(request_for(mallory_.key, "mallory", "for mallory")));
  const Client holder{mallory_.key, send(own).certificate(mallory_.key)};
  const Data nameless =
      sealed(must(pkcs10::Builder().subject("O=Example").challenge_password("for ").sign(alice_.key)));
  EXPECT_EQ(send(holder.message("17", nameless)).outcome(), "22");
  const Data got = send(alice_.message("19", nameless)).certificate(alice_.key);
  EXPECT_EQ(to_string(must(der::decode<pkix::Certificate>(got)).tbs.subject), "O=Example");
}

TEST_F(Scep, ARecordedMessageIsIssuedOnceUnderWhateverCertificate) {
  const Data first = alice_.message("19", envelope());
  const Client holder{alice_.key, send(first).certificate(alice_.key)};
  EXPECT_EQ(send(as_if_under(first, holder.certificate)).certificate(alice_.key), holder.certificate);
  for (const char* type : {"17", "19"}) {
    const Data renewal = holder.message(type, envelope(""));
    const Data renewed = send(renewal).certificate(alice_.key);
    EXPECT_EQ(send(as_if_under(renewal, renewed)).certificate(alice_.key), renewed);
  }
  EXPECT_EQ(ca_.issued.size(), 3U);

  // The last two blocks again, which leaves the request and the padding as they were.
  const cms::Message parsed = must(cms::parse(first));
  pkix::EnvelopedContentInfo info = must(der::decode<pkix::EnvelopedContentInfo>(parsed.content()));
  pkix::EnvelopedData longer = *info.content.get_if<oid::enveloped_data>();
  const der::Bytes blocks = longer.encrypted_content_info.encrypted_content->bytes();
  longer.encrypted_content_info.encrypted_content =
      octets(concat({der::to_buffer(blocks), der::to_buffer(blocks.last(32))}));
  info.content = decltype(info.content)::of<oid::enveloped_data>(longer);
  EXPECT_EQ(send(mallory_.message("19", must(der::encode(info)))).outcome(), "21");
}

TEST_F(Scep, TheRightPasswordGetsWhatItAsksForWhoeverSigns) {
  const auto asking = [&](const char* common_name, const char* password) {
    return pkcs10::Builder().subject(std::string("CN=") + common_name).challenge_password(password).alt_name("DNS:b");
  };
  const Client holder{alice_.key,
                      send(alice_.message("19", sealed(must(asking("a", "for a").alt_name("DNS:a").sign(alice_.key)))))
                          .certificate(alice_.key)};
  EXPECT_EQ(send(holder.message("19", sealed(must(asking("b", "for b").sign(alice_.key))))).outcome(), "0");
  const intake::Request& second = ca_.issued.at(1).request;
  EXPECT_EQ(to_string(*second.subject), "CN=b");
  EXPECT_THAT(pkix::dns_names(second.extensions), ElementsAre("b"));
  EXPECT_TRUE(second.old_certificate.empty());
  EXPECT_EQ(send(holder.message("19", sealed(must(asking("b", "wrong").sign(alice_.key))))).outcome(), "22");
}

TEST_F(Scep, ARenewalGainsNoPurposeAndNeedsALiveSignerAtEachPoll) {
  const auto asking = [&](const der::Oid& purpose, std::string_view password) {
    return sealed(must(pkcs10::Builder()
                           .subject("CN=alice")
                           .extension(pkix::ExtendedKeyUsage(&purpose, 1))
                           .challenge_password(password)
                           .sign(alice_.key)));
  };
  const Client holder{alice_.key,
                      send(alice_.message("19", asking(oid::code_signing, "for alice"))).certificate(alice_.key)};
  EXPECT_EQ(send(holder.message("17", asking(oid::server_auth, "-"))).outcome(), "22");
  EXPECT_TRUE(!last_.issued.empty() && !last_.is_delivered);
  ca_.approves = false;
  EXPECT_EQ(send(holder.message("17", asking(oid::code_signing, "-"))).outcome(), "3");
  ca_.approves = true;
  ca_.revoked = {holder.certificate};
  EXPECT_EQ(send(alice_.message("20", envelope())).outcome(), "22");
}

TEST_F(Scep, ARefusedAlgorithmIsBadAlg) {
  const auto under = [&](Hash hash, const Data& certificate) {
    return Client{must(alice_.key.with({hash})), certificate};
  };
  EXPECT_EQ(send(under(Hash::md5, alice_.certificate).message("19", envelope())).outcome(), "20");
  EXPECT_TRUE(ca_.issued.empty());
  EXPECT_EQ(send(under(Hash::sha1, alice_.certificate).message("19", envelope("wrong"))).outcome(), "22");
  const Data earned = send(under(Hash::sha1, alice_.certificate).message("19", envelope())).certificate(alice_.key);
  for (const char* type : {"17", "19"})
    EXPECT_EQ(send(under(Hash::sha1, earned).message(type, envelope(""))).outcome(), "20") << type;
}

TEST_F(Scep, TheAnswerHasTheRequestsOaepHashesAndTheSignersOwnIssuer) {
  const crypto::detail::CipherInfo& cipher = crypto::detail::ciphers.at(2);
  const auto content = must(crypto::detail::encrypt_content(Backend(), request_for(alice_.key, "alice", "for alice"),
                                                            Backend().random(cipher.key_size), cipher));
  const auto encrypted = Backend().rsa_encrypt(must(pkix::read_public_key(Ca::certificate()->tbs.public_key)),
                                               {true, Hash::sha1, Hash::sha1}, content.key);
  // With no parameters stated, both hashes are SHA-1 (RFC 8017 appendix A.2.1).
  const pkix::AlgorithmIdentifier oaep{oid::rsaes_oaep, der::Any(kept(hex("3000")))};
  const pkix::IssuerAndSerialNumber ca{Ca::certificate()->tbs.issuer, Ca::certificate()->tbs.serial_number};
  const pkix::RecipientInfo recipient =
      pkix::KeyTransport({0, pkix::ByIssuerAndSerial(ca), oaep, der::OctetString(encrypted)});
  const pkix::EnvelopedData sealed{
      .recipient_infos = {&recipient, 1},
      .encrypted_content_info = {oid::data, *content.algorithm, der::OctetString(content.bytes)}};
  const Data message = alice_.message(
      "19", must(der::encode(pkix::EnvelopedContentInfo{
                .content = decltype(pkix::EnvelopedContentInfo::content)::of<oid::enveloped_data>(sealed)})));
  const Reply reply = send(message);
  const pkix::RecipientInfo answered = reply.envelope().recipient_infos.front();
  EXPECT_EQ(answered.get_if<pkix::KeyTransport>()->key_encryption_algorithm, oaep);
  EXPECT_EQ(reply.certificate(alice_.key), ca_.issued.at(0).certificate);

  // A PrintableString with an underscore, in the subject, the issuer and the sid.
  const Data quirky = tlv(0x13, text("SCEP_client"));
  Data changed = message;
  for (int place = 0; place < 3; ++place) changed = replaced(changed, tlv(0x0C, text("SCEP client")), quirky);
  EXPECT_FALSE(std::ranges::search(send(changed).message.content(), quirky).empty());
}

TEST_F(Scep, CopiesOfAWaitingRequestTakeNoRoom) {
  ca_.approves = false;
  const Data request = envelope();
  const Data original = alice_.message("19", request);
  EXPECT_EQ(send(original).outcome(), "3");
  const auto before = ca_.memory;
  const Data junk = tlv(0x30, tlv(0x04, Data(900'000, 1)));
  const der::Any as_crl(junk);
  const auto padded = [&](const Data& message) {
    return with_unsigned(message, [&](cms::SignedData& data, cms::SignerInfo& /*signer*/) {
      data.crls = der::SetOf<der::Any>(&as_crl, 1);
    });
  };
  for (const Data& copy : {mallory_.message("19", request), mallory_.message("19", request, "two"),
                           padded(mallory_.message("19", request, "three")), padded(original)})
    EXPECT_THAT(send(copy).outcome(), testing::StartsWith("2")) << "PENDING would promise an answer to a poll";
  EXPECT_TRUE(ca_.memory == before);

  // A client may sign with another key than the one it asks for.
  const Client apart{rsa_key(2)};
  EXPECT_EQ(send(apart.message("19", envelope())).outcome(), "3");
  ca_.approves = true;
  for (const Client* each : {&std::as_const(alice_), &apart})
    EXPECT_EQ(send(each->message("20", request)).outcome(), "0");
}

TEST_F(Scep, TheHostsTroubleIsNoFinalAnswerAndSendsNoCertificate) {
  const Data message = alice_.message("19", envelope());
  ca_.host.remember = [](const std::string& /*key*/, der::Bytes /*value*/) {
    throw crypto::Unsupported("the disk is full");
  };
  last_ = ca_.answer(message);
  EXPECT_EQ(std::to_string(last_.status) + last_.body, "500the CA has failed\n");
  EXPECT_TRUE(!last_.issued.empty() && !last_.is_delivered);
  ca_.host.decide = [](const auto& /*request*/) { return pkix::Error(Cause::backend_failure, "the HSM is offline"); };
  EXPECT_EQ(ca_.answer(message).status, 500);
}

TEST_F(Scep, GetCaCertHasTheCasOwnCertificateFirst) {
  const auto other = must(pkix::OwnedCertificate::load(alice_.certificate));
  for (const auto& chain : {std::vector{Ca::certificate(), other}, std::vector{other, Ca::certificate()}}) {
    const std::string body = intake::ScepServer(Backend(), Ca::key(), chain, {}).ca_certificates().body;
    EXPECT_TRUE(der::equal(must(cms::parse(der::as_bytes(body))).data.certificates.value().front().encoded(),
                           chain[0].encoded()));
  }
}

TEST_F(Scep, ReadsEachFormOfGetAndPost) {
  const auto serve = [&](const std::string& query, const Data& body = {}) {
    return ca_.server.serve("/a?" + query, body, ca_.host);
  };
  EXPECT_THAT(serve("message=0&operation=GetCACaps").body,
              testing::AllOf(HasSubstr("SCEPStandard\n"), HasSubstr("Renewal\n")));
  EXPECT_EQ(serve("operation=GetCACert").body, der::as_text(Ca::certificate().encoded()));
  const intake::ScepServer chained(Backend(), Ca::key(),
                                   {Ca::certificate(), must(pkix::OwnedCertificate::load(alice_.certificate))}, {});
  EXPECT_EQ(chained.ca_certificates().content_type, "application/x-x509-ca-ra-cert");
  EXPECT_THAT(chained.capabilities().body, testing::Not(HasSubstr("Renewal")));
  for (const char* query : {"operation=GetNextCACert", "xoperation=GetCACert", "operation=PKIOperation&message=%%", ""})
    EXPECT_EQ(serve(query).status, 400) << query;

  const Data message = alice_.message("19", envelope());
  std::string plain;
  pkix::detail::append_base64(plain, message, false);
  std::string escaped;
  std::string for_urls;
  for (const char c : plain) {
    escaped +=
        pkix::detail::is_alphanumeric(c) ? std::string(1, c) : "%" + der::to_hex(Data{static_cast<std::uint8_t>(c)});
    for_urls += c == '+' ? '-' : c == '/' ? '_' : c;
  }
  for (const std::string& text : {plain, escaped, for_urls})
    EXPECT_EQ(Reply(serve("operation=PKIOperation&message=" + text)).outcome(), "0");
  EXPECT_EQ(Reply(serve("", message)).outcome(), "0");
}

}  // namespace derkit::test::scep
