#include <openssl/opensslv.h>

#include "crypto/detail/key_agreement.h"
#include "crypto/detail/pbkdf2.h"
#include "tests/library/support.h"

// Checks that a later one would mostly hide. Each case gets past all the others, or watches that the CA's key is not
// used.
namespace derkit::test {

DERKIT_ON_EACH_BACKEND(Guards);

TEST_P(Guards, DhGroupIsSound) {
  const pkix::PublicKey good = must(pkix::read_public_key(certificate("ca-dh").tbs.public_key));
  const auto& [p, q, g] = good.group;
  const auto with = [&](const pkix::FiniteFieldGroup& group) {
    return verify_key(
        {{oid::dh_public_number, any(pkix::detail::DhParameters{number(group.p), number(group.g), number(group.q)})},
         der::BitString(any(number(good.value)).encoded())});
  };
  EXPECT_TRUE(verified(with(good.group)));
  EXPECT_TRUE(refused(with({p, Data(19, 0xFF), g}), Cause::bad_key, "no standard size"));
  EXPECT_TRUE(refused(with({p, flipped(q, 1), g}), Cause::bad_key, "odd primes"));
  EXPECT_TRUE(refused(with({p, p, g}), Cause::bad_key, "odd primes"));
  EXPECT_TRUE(refused(with({p, q, p}), Cause::bad_key, "generator"));
  EXPECT_TRUE(refused(
      verify_key(must(der::decode<pkix::SubjectPublicKeyInfo>(kept(fixture("crafted/dh-composite-prime.der"))))),
      Cause::bad_key, "in its group"));
}

TEST_P(Guards, UnknownKeyIsNotTakenForAnother) {
  EXPECT_TRUE(refused(verify_key({{der::oid<"1.3.101.110">}, key("ed25519.pem").public_key().subject_public_key}),
                      Cause::unknown_algorithm, "X25519"));
}

TEST_P(Guards, PrivateNumbersAreInRangeAndTheFactorsPrime) {
  for (const std::string file :
       {"rsa-huge-d", "rsa-composite-factor", "rsa-even-factor", "dh-even-prime", "dh-huge-secret"}) {
    EXPECT_THAT(complaint(Key::load(fixture("crafted/" + file + ".der"), {}, backend())),
                HasSubstr("do not fit together"))
        << file;
  }
  const pkix::detail::EcPrivateKey beyond_order{1, octets(Data(32, 0xFF)), key("p256.pem").info().algorithm.parameters};
  EXPECT_THAT(complaint(Key::load(any(beyond_order).encoded(), {}, backend())), HasSubstr("do not fit together"));
}

TEST_P(Guards, RsaTakesOnlyNumbersInRange) {
  const Key small = must(Key::load(fixture("crafted/rsa-513.der"), {}, backend()));
  const pkix::PublicKey numbers = must(pkix::read_public_key(small.public_key()));
  for (const std::string signature : {"good", "plus-modulus", "high-bit"}) {
    const Data bytes = fixture("crafted/rsa-513-" + signature + ".sig");
    const auto outcome =
        backend().verify(numbers, {pkix::SignatureKind::rsa_pkcs1, Hash::sha256}, der::as_bytes("text"), {bytes});
    EXPECT_EQ(outcome == crypto::Outcome::valid, signature == "good") << signature;
  }
  EXPECT_EQ(backend().verify(numbers, pkix::SignatureScheme::pss({Hash::sha512, Hash::sha512, 64}), {}, {Data(65)}),
            crypto::Outcome::invalid);
  // The signature decrypts to invalid padding, which implicit rejection hides.
  EXPECT_NE(small.decrypt({.oaep = false}, fixture("crafted/rsa-513-good.sig")), std::nullopt);
  EXPECT_EQ(small.decrypt({.hash = Hash::sha512}, fixture("crafted/rsa-513-good.sig")), std::nullopt);
  Data beyond = backend().rsa_encrypt(numbers, {.oaep = false}, text("key"));
  EXPECT_EQ(small.decrypt({.oaep = false}, beyond), pkix::to_secret(text("key")));
  for (std::size_t i = beyond.size(), carry = 0; i-- != 0; carry >>= 8)
    beyond[i] = static_cast<std::uint8_t>(carry += beyond[i] + std::size_t{numbers.value[i]});
  EXPECT_EQ(small.decrypt({.oaep = false}, beyond), std::nullopt);
}

TEST_P(Guards, PssKeyDoesNothingElse) {
  const pkcs10::CertificationRequestInfo info{
      .public_key = {{oid::rsassa_pss}, key("rsa.pem").public_key().subject_public_key}};
  EXPECT_TRUE(refused(verify_csr(must(pkix::sign(info, key("rsa.pem")))), Cause::rule, "does not suit"));
  EXPECT_THAT(complaint(crypto::seal(backend(), oid::data, {}, info.public_key)), HasSubstr("RSA-PSS"));
  const pkix::AlgorithmIdentifier unknown_hash{oid::rsassa_pss,
                                               any(pkix::detail::PssParameters{pkix::AlgorithmIdentifier{oid::data}})};
  EXPECT_TRUE(
      refused(verify_key({unknown_hash, info.public_key.subject_public_key}), Cause::unknown_algorithm, "hash"));
}

TEST_P(Guards, CaKeyNeverMeetsAnUnsoundOriginator) {
  const auto dh = must(crypto::seal(backend(), oid::data, {}, certificate("ca-dh")));
  const pkix::RecipientInfo recipient = dh->recipient_infos.front();
  std::vector<pkix::KeyAgreeRecipientInfo> damaged(5, *recipient.get_if<pkix::KeyAgreement>());
  const auto originator = [](const char* y) {
    return pkix::OriginatorKey(pkix::SubjectPublicKeyInfo{{oid::dh_public_number}, bits(hex(y))});
  };
  damaged[0].originator = originator("0500");
  damaged[1].originator = originator("020101");
  damaged[2].originator = originator("020102");
  damaged[3].key_encryption_algorithm.parameters.reset();
  damaged[4].key_encryption_algorithm.algorithm = der::oid<"1.3.132.1.11.1">;
  WatchedKey ca(key("ca-dh.key.der"));
  for (const auto& info : damaged) {
    pkix::EnvelopedData envelope = *dh;
    envelope.recipient_infos = list<pkix::RecipientInfo>({pkix::KeyAgreement(info)});
    EXPECT_THAT(complaint(crypto::open(backend(), envelope, {&ca})), HasSubstr("cannot be decrypted"));
  }
  EXPECT_EQ(ca.uses, 0);
  ca.claimed.algorithm = {oid::data};
  EXPECT_THAT(complaint(crypto::open(backend(), *dh, {&ca})), HasSubstr("own key failed"));
  EXPECT_TRUE(refused(verify_crmf(fixture("crmf/made-dh-mac.der"), {.ca = {&ca, &certificate("ca-dh")}}),
                      Cause::backend_failure, "own key failed"));
}

TEST_P(Guards, CaKeyIsNotUsedBeyondTheLimit) {
  for (const std::string holder : {"ca-rsa", "ca-ecdh"}) {
    const WatchedKey ca(key(holder + ".key.der"));
    const Data bytes =
        must(crmf::prove_by_encrypted_key(named_request(), key("p256.pem"), certificate(holder), der::Utf8String("a")));
    EXPECT_TRUE(refused(verify_crmf(bytes, {.policy = {.limits = {.key_operations = 0}}, .ca = {&ca}}), Cause::limit,
                        "key operations"));
    EXPECT_EQ(ca.uses, 0);
    EXPECT_TRUE(verified(verify_crmf(bytes, {.ca = {&ca}})));
    EXPECT_EQ(ca.uses, 1);
  }
}

TEST_P(Guards, LimitSaysNothingOfThePlaintext) {
  crypto::Context context = as_ca("ca-rsa");
  context.policy.limits.key_operations = 1;
  for (const auto& [claimed, held] : {std::pair("rsa.pem", "rsa.pem"), {"p256.pem", "dsa.pem"}}) {
    const Data bytes = must(crmf::prove_by_this_message(named_request(), key(held), certificate("ca-rsa")));
    const auto claim = [spki = key(claimed).public_key()](crmf::CertReqMsg& m) {
      m.cert_req.cert_template.public_key = spki;
    };
    EXPECT_TRUE(refused(verify_changed(bytes, claim, context), Cause::limit, "key operations"));
  }
}

TEST_P(Guards, EnvelopeIsWholeAndHasItsParameters) {
  const auto sealed = must(crypto::seal(backend(), oid::data, {}, certificate("ca-rsa")));
  const pkix::RecipientInfo recipient = sealed->recipient_infos.front();
  pkix::KeyTransport transport = *recipient.get_if<pkix::KeyTransport>();
  transport.key_encryption_algorithm.parameters.reset();
  std::vector<pkix::EnvelopedData> damaged(3, *sealed);
  damaged[0].encrypted_content_info.content_encryption_algorithm.parameters.reset();
  damaged[1].encrypted_content_info.encrypted_content =
      octets(concat({der::to_buffer(sealed->encrypted_content_info.encrypted_content->bytes()), {0}}));
  damaged[2].recipient_infos = list<pkix::RecipientInfo>({transport});
  for (const auto& envelope : damaged)
    EXPECT_THAT(complaint(crypto::open(backend(), envelope, as_ca("ca-rsa").ca)), HasSubstr("cannot be decrypted"));
}

TEST_P(Guards, TripleDesUnwrapsAsInRfc3217) {
  const Data wrapped = hex("690107618ef092b3b48ca1796b234ae9fa33ebb4159604037db5d6a84eb3aac2768c632775a467d4");
  const auto unwrap = [](const Data& bytes) {
    return crypto::detail::unwrap_triple_des(backend(), hex("255e0d1c07b646dfb3134cc843ba8aa71f025b7c0838251f"), bytes);
  };
  EXPECT_EQ(unwrap(wrapped), pkix::to_secret(hex("2923bf85e06dd6ae529149f1f1bae9eab3a7da3d860d3e98")));
  for (const Data& wrong : {flipped(wrapped, 1), concat({wrapped, {0}}), Data(8)})
    EXPECT_EQ(unwrap(wrong), std::nullopt);
}

TEST(StaticDh, FindsEveryRowOfItsTable) {
  for (const auto& row : crypto::detail::static_dh_schemes) EXPECT_EQ(crypto::detail::find_static_dh({row.id}), &row);
}

TEST_P(Guards, StaticDhNeedsAllOfTheCa) {
  using Agreement = crypto::StaticDh<EitherBackend>;
  const pkix::Certificate& ca = certificate("ca-ecdh");
  EXPECT_TRUE(
      refused(verify_crmf(fixture("crmf/made-ecdh-mac.der"), {.ca = {nullptr, &ca}}), Cause::needs_ca_key, "key"));
  std::vector<pkix::Certificate> damaged(3, ca);
  damaged[0].tbs.subject = name("CN=a");
  damaged[1].tbs.issuer = name("CN=a");
  damaged[2].tbs.public_key.subject_public_key = bits(flipped(ca.tbs.public_key.subject_public_key.bytes(), 1));
  for (const auto& each : damaged) {
    EXPECT_THAT(complaint(Agreement::make(key("p256.pem"), each).and_then([](const Agreement& agreement) {
                  return agreement.mac({});
                })),
                HasSubstr("CA's certificate"));
  }
}

TEST_P(Guards, MacParametersAreKnownAndBounded) {
  const auto with = [](const pkix::AlgorithmIdentifier& algorithm) {
    return verify_crmf(
        must(crmf::Builder().sign_input(key("ed25519.pem"), crmf::PublicKeyMac(crmf::PkMacValue{algorithm}))));
  };
  EXPECT_TRUE(refused(
      with({oid::password_based_mac, any(crypto::detail::PbmParameter{{}, {oid::data}, 100, {oid::hmac_sha1}})}),
      Cause::unknown_algorithm, "one-way"));
  const pkix::AlgorithmIdentifier long_key{oid::pbkdf2, any(crypto::detail::Pbkdf2Parameters{{}, 100, 513})};
  EXPECT_TRUE(refused(with({oid::pbmac1, any(crypto::detail::PasswordScheme{long_key, {oid::hmac_sha1}})}),
                      Cause::policy, "PBMAC1 key"));
  EXPECT_THAT(complaint(crmf::sign_with_password(backend(), crmf::Builder(), key("p256.pem"), text("x"),
                                                 {.hash = Hash::sha3_256})),
              HasSubstr("SHA-1 or SHA-2"));
}

/// Makes values until one ends in a zero bit, and calls that bit padding.
template <class Make>
der::BitString with_padding_bit(Make make) {
  for (;;) {
    const der::Bytes bytes = make().bytes();
    if (bytes.back() % 2 == 0) return der::BitString(bytes, 1);
  }
}

TEST_P(Guards, ProofIsAWholeNumberOfBytes) {
  const Key& signer = key("ed25519.pem");
  const auto first = [](const pkix::Result<Data>& bytes) -> const crmf::CertReqMsg& {
    return kept(must(crmf::parse(kept(must(bytes)))).front());
  };
  crmf::PkMacValue mac;
  const der::BitString padded_mac = with_padding_bit([&] {
    const auto& message =
        first(crmf::sign_with_password(backend(), crmf::Builder(), signer, text("x"), {.iterations = 100}));
    mac = *message.popo->get_if<crmf::SignatureProof>()->poposk_input->auth_info.get_if<crmf::PublicKeyMac>();
    return mac.value;
  });
  EXPECT_TRUE(refused(verify_crmf(must(crmf::Builder().sign_input(
                                      signer, crmf::PublicKeyMac(crmf::PkMacValue{mac.alg_id, padded_mac}))),
                                  {.secret = der::as_bytes("x")}),
                      Cause::wrong_proof, "publicKeyMAC"));
  const auto sealed = [&] {
    return *first(crmf::prove_by_this_message(named_request(), signer, certificate("ca-rsa")))
                .popo->private_key_proof()
                ->get_if<crmf::ThisMessage>();
  };
  const auto with = [&](const der::BitString& proof) {
    return verify_crmf(
        must(named_request().finish_with(signer.public_key(), crmf::KeyEncipherment(crmf::ThisMessage(proof)))),
        as_ca("ca-rsa"));
  };
  EXPECT_TRUE(refused(with(with_padding_bit(sealed)), Cause::rule, "EncryptedValue"));
  crmf::EncryptedValue value;
  const auto fresh = [&]() -> const crmf::EncryptedValue& {
    return value = must(der::decode<crmf::EncryptedValue>(sealed().bytes()));
  };
  const auto refuses_value = [&] {
    return refused(with(der::BitString(any(value).encoded())), Cause::wrong_proof, "cannot be decrypted");
  };
  value.enc_value = with_padding_bit([&] { return fresh().enc_value; });
  EXPECT_TRUE(refuses_value());
  value.enc_symm_key = with_padding_bit([&] { return *fresh().enc_symm_key; });
  EXPECT_TRUE(refuses_value());
  fresh();
  value.enc_symm_key.reset();
  EXPECT_TRUE(refuses_value());
  fresh();
  value.symm_alg.reset();
  EXPECT_TRUE(refuses_value());
}

}  // namespace derkit::test
