#include <openssl/crmf.h>

#include "crypto/detail/pbkdf2.h"
#include "tests/library/enrolment.h"

namespace derkit::test {

DERKIT_ON_EACH_BACKEND(CrmfProofs);

inline const crypto::Context with_password{.policy = pkix::Policy::legacy(), .secret = password};

TEST_P(CrmfProofs, LibcryptoAcceptsOurSignatures) {
  for (const Key& signer : {key("rsa.pem"), must(key("rsa.pem").with({.pss = true})), key("p256.pem"),
                            key("ed25519.pem"), key("dsa.pem")}) {
    for (const Data& bytes : {must(named_request().alt_name("a").reg_token("t").sign(signer)),
                              must(crmf::Builder().sign_as(signer, general_name("CN=a"))),
                              must(crmf::sign_with_password(backend(), crmf::Builder(), signer, password))}) {
      for (const bool forged : {false, true}) {
        const Data input = flipped(bytes, forged ? 1 : 0);
        const std::uint8_t* at = input.data();
        const std::unique_ptr<OSSL_CRMF_MSGS, decltype(&OSSL_CRMF_MSGS_free)> theirs(
            d2i_OSSL_CRMF_MSGS(nullptr, &at, static_cast<long>(input.size())), OSSL_CRMF_MSGS_free);
        ASSERT_NE(theirs, nullptr);
        EXPECT_EQ(OSSL_CRMF_MSGS_verify_popo(theirs.get(), 0, 0, nullptr, nullptr) == 1, !forged);
      }
    }
  }
}

TEST_P(CrmfProofs, NoChangeToOneSignedByteIsVerified) {
  crypto::Context context = as_ca("ca-ecdh");
  context.secret = password;
  context.sender = general_name("CN=a");
  const Key& signer = key("ed25519.pem");
  const auto agreement =
      must(crypto::StaticDh<EitherBackend>::make(key("p256.pem"), *context.ca.certificate, Hash::sha256, backend()));
  for (Data bytes :
       {must(named_request().reg_token("t").sign(signer)), must(crmf::prove_by_agree_mac(named_request(), agreement)),
        must(crmf::Builder().sign_as(signer, *context.sender)),
        must(crmf::sign_with_password(backend(), crmf::Builder(), signer, password, {.iterations = 100}))}) {
    ASSERT_TRUE(verified(verify_crmf(bytes, context)));
    const crmf::CertReqMsg message = must(crmf::parse(bytes)).front();
    const auto* const proof = message.popo->get_if<crmf::SignatureProof>();
    const std::uint8_t* const start =
        proof != nullptr && proof->poposk_input ? message.popo->received().data() : message.cert_req.received().data();
    for (auto i = static_cast<std::size_t>(start - bytes.data()); i < bytes.size(); ++i) {
      for (const int mask : {0x01, 0x20, 0x80}) {
        bytes[i] ^= static_cast<std::uint8_t>(mask);
        const auto changed = crmf::parse(bytes);
        ASSERT_FALSE(changed && crmf::verify_with(backend(), *changed, context).at(0).verified())
            << "byte " << i << " of " << der::to_hex(bytes);
        bytes[i] ^= static_cast<std::uint8_t>(mask);
      }
    }
  }
}

TEST_P(CrmfProofs, SenderMustBeTheAuthenticatedOne) {
  const Key& signer = key("p256.pem");
  const Data bytes = must(crmf::Builder().sign_as(signer, general_name("CN=Alice")));
  const crypto::Context alice{.sender = general_name("CN=ALICE")};
  EXPECT_TRUE(verified(verify_crmf(bytes, alice)));
  EXPECT_EQ(verify_crmf(bytes).proof, pkix::Proof::signature_with_sender);
  EXPECT_TRUE(refused(verify_crmf(bytes), Cause::needs_sender, "sender"));
  EXPECT_TRUE(refused(verify_crmf(bytes, {.sender = general_name("CN=Bob")}), Cause::wrong_proof, "sender"));
  EXPECT_TRUE(
      refused(verify_crmf(must(crmf::Builder().sign_as(signer, general_name(""))), {.sender = general_name("")}),
              Cause::needs_sender, "sender"));
  const auto after = [&](auto change, const crypto::Context& context) {
    return verify_changed(bytes, [&](crmf::CertReqMsg& m) { change(m.cert_req.cert_template); }, context);
  };
  EXPECT_TRUE(refused(after([](auto& t) { t.public_key = key("rsa.pem").public_key(); }, alice), Cause::rule,
                      "not the template's"));
  EXPECT_TRUE(refused(after([](auto& t) { t.public_key.reset(); }, alice), Cause::rule, "no public key"));
  const auto add_subject = [](auto& t) { t.subject = name("CN=a"); };
  EXPECT_THAT(after(add_subject, alice).deviations.names(), ElementsAre("redundant-poposk-input"));
  EXPECT_TRUE(
      refused(after(add_subject, {.policy = {.strict = true}, .sender = alice.sender}), Cause::policy, "strict"));
  EXPECT_THAT(complaint(named_request().sign_as(signer, general_name("a"))), HasSubstr("without poposkInput"));
  EXPECT_THAT(complaint(crmf::Builder().sign(signer)), HasSubstr("no poposkInput"));
  EXPECT_TRUE(refused(verify_crmf(fixture("crmf/made-no-subject.der")), Cause::rule, "no poposkInput"));
}

TEST_P(CrmfProofs, MessagePutTogetherByHandIsNotVerified) {
  const Key& signer = key("ed25519.pem");
  crmf::CertReqMsg message{crmf::CertRequest{0, {.subject = name("CN=a"), .public_key = signer.public_key()}}};
  message.popo =
      crmf::SignatureProof(crmf::PopoSigningKey{{}, signer.signature_algorithm(), bits(must(signer.sign({})))});
  EXPECT_TRUE(refused(crmf::verify_with(backend(), message), Cause::bad_argument, "parsing"));
  message = must(crmf::parse(kept(must(crmf::Builder().without_proof(signer.public_key()))))).front();
  message.popo = crmf::SignatureProof(crmf::PopoSigningKey{crmf::PopoSigningKeyInput{{}, signer.public_key()}});
  EXPECT_TRUE(refused(crmf::verify_with(backend(), message), Cause::bad_argument, "parsing"));
}

TEST_P(CrmfProofs, EachPasswordMacNeedsTheRightSecret) {
  using enum crypto::Mac;
  const EitherBackend other = other_backend();
  for (const crypto::Mac mac : {hmac, aes128_gmac, aes192_gmac, aes256_gmac, des, triple_des, pbmac1}) {
    for (const Hash hash : {Hash::sha1, Hash::sha224, Hash::sha256, Hash::sha384, Hash::sha512}) {
      const Data bytes =
          must(crmf::sign_with_password(other, crmf::Builder(), key("ed25519.pem"), password, {mac, hash, 100}));
      EXPECT_TRUE(verified(verify_crmf(bytes, with_password)));
      EXPECT_TRUE(refused(verify_crmf(bytes, {.policy = legacy.policy, .secret = der::as_bytes("wrong")}),
                          Cause::wrong_proof, "publicKeyMAC"));
      EXPECT_TRUE(
          refused(verify_crmf(bytes), mac == des || mac == triple_des ? Cause::policy : Cause::needs_secret, "MAC"));
    }
  }
  EXPECT_FALSE(crmf::sign_with_password(other, crmf::Builder(), key("p256.pem"), {}));
  EXPECT_FALSE(crmf::sign_with_password(other, crmf::Builder(), key("p256.pem"), password, {.hash = Hash::md5}));
  EXPECT_FALSE(crmf::sign_with_password(other, crmf::Builder(), key("p256.pem"), password, {.iterations = 99}));
}

TEST_P(CrmfProofs, MacParametersAreCheckedBeforeHashing) {
  using crypto::detail::PbmParameter;
  const auto with = [](const der::Oid& id, const der::Any& parameters, const der::BitString& value = {}) {
    return verify_crmf(must(crmf::Builder().sign_input(key("ed25519.pem"),
                                                       crmf::PublicKeyMac(crmf::PkMacValue{{id, parameters}, value}))),
                       with_password);
  };
  const auto pbm = [&](const PbmParameter& parameters) { return with(oid::password_based_mac, any(parameters)); };
  const auto pbmac1 = [&](const der::Integer& key_length, const der::Oid& mac) {
    return with(oid::pbmac1,
                any(crypto::detail::PasswordScheme{
                    {oid::pbkdf2, any(crypto::detail::Pbkdf2Parameters{{}, 100'000, key_length})}, {mac}}));
  };
  for (const der::Integer& count : {der::Integer(99), der::Integer(100'001), der::Integer(-100), number(Data(9, 1))}) {
    EXPECT_TRUE(refused(pbm({{}, {oid::sha256}, count, {oid::hmac_sha1}}), Cause::policy, "iteration count"));
  }
  EXPECT_TRUE(refused(pbm({{}, {oid::sha256}, 100, {oid::hmac_sha1}}), Cause::wrong_proof, "publicKeyMAC"));
  EXPECT_TRUE(refused(pbm({{}, {oid::md5}, 100, {oid::hmac_sha1}}), Cause::unknown_algorithm, "one-way function"));
  EXPECT_TRUE(refused(pbm({{}, {oid::sha1}, 100, {oid::sha1}}), Cause::unknown_algorithm, "MAC"));
  EXPECT_TRUE(refused(pbm({{}, {oid::sha1}, 100, {oid::des_mac, any(der::Integer(8))}}), Cause::rule, "length"));
  EXPECT_TRUE(refused(pbm({{}, {oid::sha1}, 100, {oid::des_mac}}), Cause::wrong_proof, "publicKeyMAC"));
  EXPECT_TRUE(refused(pbm({{}, {oid::sha1}, 100, {oid::aes128_gmac, der::Any(kept(hex("3006 040101 020101")))}}),
                      Cause::rule, "GMACParameters"));
  EXPECT_TRUE(refused(pbmac1(1, oid::hmac_sha1), Cause::policy, "PBMAC1 key"));
  EXPECT_TRUE(refused(pbmac1(500, oid::hmac_sha1), Cause::limit, "MAC iterations"));
  EXPECT_TRUE(refused(pbmac1(16, oid::aes128_gmac), Cause::unknown_algorithm, "MAC"));
  EXPECT_TRUE(refused(with(oid::sha1, der::Any::null()), Cause::unknown_algorithm, "MAC"));
  for (const der::Oid& id : {oid::password_based_mac, oid::pbmac1})
    EXPECT_TRUE(refused(with(id, der::Any::null()), Cause::rule, "unreadable"));
  EXPECT_TRUE(refused(with(oid::pbmac1, any(crypto::detail::PasswordScheme{{oid::pbkdf2}, {oid::hmac_sha1}})),
                      Cause::rule, "PBKDF2-params"));
}

TEST_P(CrmfProofs, SecretIsLookedUpAndWorkIsSharedAcrossAMessage) {
  std::vector<Data> parts;
  parts.reserve(3);
  for (int id = 0; id < 3; ++id)
    parts.push_back(must(crmf::sign_with_password(backend(), crmf::Builder(id).reg_token("token"), key("ed25519.pem"),
                                                  password, {.iterations = 100})));
  const crypto::Context context{.policy = {.limits = {.mac_iterations = 250}},
                                .find_secret = [](const crypto::SecretQuery& query) {
                                  return query.reg_token == "token" ? pkix::to_secret(password) : pkix::Secret();
                                }};
  const auto verdicts = crmf::verify_with(backend(), must(crmf::parse(kept(must(crmf::join(parts))))), context);
  EXPECT_TRUE(verified(verdicts.at(0)) && verified(verdicts.at(1)));
  EXPECT_TRUE(refused(verdicts.at(2), Cause::limit, "250 MAC iterations"));
  EXPECT_TRUE(refused(verify_crmf(fixture("crmf/made-pbm-100.der"), context), Cause::needs_secret, "no secret"));
}

TEST_P(CrmfProofs, UnprovenSaysWhatIsMissing) {
  const pkix::SubjectPublicKeyInfo spki = key("rsa.pem").public_key();
  const crypto::Context everything{.trusted_ra = true, .ca = as_ca("ca-rsa").ca};
  EXPECT_TRUE(refused(verify_crmf(must(named_request().without_proof(spki)), everything), Cause::no_proof, "no proof"));
  EXPECT_TRUE(refused(verify_crmf(must(named_request().ra_verified(spki))), Cause::needs_trusted_ra, "raVerified"));
  EXPECT_TRUE(refused(verify_crmf(must(named_request().prove_later(spki, crmf::NextStep::encr_cert)), everything),
                      Cause::needs_encrypted_certificate, "certificate"));
  EXPECT_TRUE(refused(verify_crmf(must(named_request().prove_later(spki, crmf::NextStep::challenge_resp)), everything),
                      Cause::needs_challenge, "challenge"));
  EXPECT_THAT(complaint(named_request().finish_with(spki, crmf::KeyEncipherment(crmf::SubsequentMessage(2)))),
              HasSubstr("neither encrCert"));
}

TEST_P(CrmfProofs, StaticDhNeedsTheCasGroup) {
  using Agreement = crypto::StaticDh<EitherBackend>;
  for (const std::string ca : {"ca-dh", "ca-ecdh"}) {
    for (const Hash hash : {Hash::sha224, Hash::sha256, Hash::sha384, Hash::sha512}) {
      const auto agreement = must(Agreement::make(key_like(ca), certificate(ca), hash, backend()));
      EXPECT_TRUE(verified(verify_crmf(must(crmf::prove_by_agree_mac(named_request(), agreement)), as_ca(ca))));
      EXPECT_FALSE(crmf::prove_by_dh_mac(named_request(), agreement));
    }
  }
  const Data bytes = must(crmf::prove_by_dh_mac(
      named_request(), must(Agreement::make(key_like("ca-dh"), certificate("ca-dh"), Hash::sha1, backend()))));
  const crypto::Context ca = as_ca("ca-dh");
  const crmf::CertReqMsg message = must(crmf::parse(bytes)).front();
  const der::BitString mac = *message.popo->private_key_proof()->get_if<crmf::DhMac>();
  const auto with = [&](const crmf::ProofOfPossession& proof) {
    return verify_changed(bytes, [&](crmf::CertReqMsg& m) { m.popo = proof; }, ca);
  };
  EXPECT_TRUE(verified(verify_crmf(bytes, ca)));
  EXPECT_TRUE(verified(with(
      crmf::KeyAgreement(crmf::DhMac(any(crypto::detail::DhSigStatic{{}, der::OctetString(mac.bytes())}).encoded())))));
  EXPECT_TRUE(refused(with(crmf::KeyEncipherment(crmf::DhMac(mac))), Cause::rule, "keyAgreement only"));
  EXPECT_TRUE(refused(with(crmf::KeyAgreement(crmf::DhMac())), Cause::wrong_proof, "MAC"));
  EXPECT_TRUE(refused(with(crmf::KeyAgreement(crmf::AgreeMac(crmf::PkMacValue{{oid::sha1}, mac}))),
                      Cause::unknown_algorithm, "agreeMAC"));
  EXPECT_TRUE(refused(with(crmf::KeyAgreement(crmf::AgreeMac(crmf::PkMacValue{{der::oid<"1.3.6.1.5.5.7.6.26">}, mac}))),
                      Cause::rule, "does not suit"));
  EXPECT_TRUE(refused(verify_changed(
                          bytes, [](crmf::CertReqMsg& m) { m.cert_req.cert_template.subject.reset(); }, ca),
                      Cause::rule, "need a subject"));
  EXPECT_TRUE(refused(
      verify_changed(
          bytes,
          [](crmf::CertReqMsg& m) { m.cert_req.cert_template.public_key->subject_public_key = bits(hex("020102")); },
          ca),
      Cause::bad_key, "in its group"));
  EXPECT_TRUE(refused(verify_crmf(bytes, {.ca = {ca.ca.key}}), Cause::needs_ca_key, "certificate"));
  EXPECT_TRUE(refused(verify_crmf(bytes, as_ca("ca-ecdh")), Cause::bad_key, "group of the CA's key"));
  EXPECT_TRUE(refused(verify_crmf(bytes, {.policy = {.limits = {.key_operations = 1}}, .ca = ca.ca}), Cause::limit,
                      "key operations"));
  EXPECT_FALSE(Agreement::make(key("p256.pem"), certificate("ca-rsa")));
  EXPECT_FALSE(crmf::prove_by_agree_mac(named_request(), must(Agreement::make(key("p256.pem"), certificate("ca-dh")))));
}

TEST_P(CrmfProofs, EmptyNamesOfTheCaGiveWayToAlternativeOnes) {
  const Data subject_alt = hex("3003 820161");
  const Data issuer_alt = hex("3003 820162");
  pkix::Certificate nameless = certificate("ca-ecdh");
  nameless.tbs.subject = nameless.tbs.issuer = pkix::Name();
  nameless.tbs.extensions = pkix::ExtensionList(list<pkix::Extension>(
      {{oid::subject_alt_name, true, octets(subject_alt)}, {oid::issuer_alt_name, false, octets(issuer_alt)}}));
  const Key& own = key("p256.pem");
  const pkix::Secret shared = must(own.agree(must(pkix::read_public_key(nameless.tbs.public_key))));
  const pkix::Secret expected =
      backend().hmac(Hash::sha256, backend().digest(Hash::sha256, {subject_alt, shared, issuer_alt}, 1), password);
  EXPECT_EQ(must(must(crypto::StaticDh<EitherBackend>::make(own, nameless)).mac(password)), expected);
  nameless.tbs.extensions.reset();
  EXPECT_THAT(complaint(must(crypto::StaticDh<EitherBackend>::make(own, nameless)).mac(password)),
              HasSubstr("one that was parsed"));
}

TEST_P(CrmfProofs, ChallengeIsBoundToKeyAndIdentity) {
  for (const std::string holder : {"ca-rsa", "ca-dh", "ca-ecdh"}) {
    const Key& requester = key(holder + ".key.der");
    const pkix::SubjectPublicKeyInfo spki = requester.public_key();
    const Data issued = must(der::encode(certificate(holder)));
    for (const crmf::Challenge& challenge :
         {must(crmf::make_challenge(backend(), spki)), must(crmf::encrypt_certificate(backend(), issued))}) {
      const auto reply = must(crmf::answer_challenge(backend(), *challenge.envelope, requester, "alice"));
      EXPECT_EQ(reply.value, challenge.value);
      EXPECT_TRUE(verified(crmf::check_answer(backend(), challenge.value, spki, "alice", reply.answer)));
      EXPECT_TRUE(refused(crmf::check_answer(backend(), challenge.value, spki, "bob", reply.answer), Cause::wrong_proof,
                          "answer"));
      EXPECT_TRUE(
          refused(crmf::check_answer(backend(), challenge.value, key("p256.pem").public_key(), "alice", reply.answer),
                  Cause::wrong_proof, "answer"));
      EXPECT_TRUE(
          refused(crmf::check_answer(backend(), {}, spki, "alice", reply.answer), Cause::bad_argument, "challenge"));
      EXPECT_FALSE(crmf::check_answer(backend(), challenge.value, spki, "\xFF", reply.answer).verified());
      EXPECT_FALSE(crmf::answer_challenge(backend(), *challenge.envelope, key("p256.pem"), "alice"));
    }
  }
  EXPECT_THAT(complaint(crmf::make_challenge(backend(), key("ed25519.pem").public_key())), HasSubstr("Ed25519"));
  EXPECT_FALSE(crmf::encrypt_certificate(backend(), hex("3000")));
}

}  // namespace derkit::test
