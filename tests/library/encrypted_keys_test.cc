#include <openssl/evp.h>

#include "crypto/detail/padded_wrap.h"
#include "tests/library/support.h"

namespace derkit::test {

DERKIT_ON_EACH_BACKEND(EncryptedKeys);

inline pkix::EnvelopedData envelope_of(const Data& content_info) {
  const auto info = must(der::decode<pkix::EnvelopedContentInfo>(kept(content_info)));
  return *info.content.get_if<oid::enveloped_data>();
}

TEST_P(EncryptedKeys, OpenWhatOpenSslSealed) {
  for (const auto& [file, ca] : std::vector<std::pair<std::string, std::string>>{{"rsa-pkcs1-aes128", "ca-rsa"},
                                                                                 {"rsa-oaep-keyid", "ca-rsa"},
                                                                                 {"ecdh-aes256", "ca-ecdh"},
                                                                                 {"ecdh-3des", "ca-ecdh"},
                                                                                 {"dh-aes256", "ca-dh"},
                                                                                 {"all-kinds", "ca-rsa"},
                                                                                 {"all-kinds", "ca-ecdh"},
                                                                                 {"all-kinds", "ca-dh"}}) {
    const pkix::EnvelopedData envelope = envelope_of(fixture("envelopes/" + file + ".der"));
    EXPECT_EQ(der::as_text(must(crypto::open(backend(), envelope, as_ca(ca).ca))), "sealed by openssl cms") << file;
    EXPECT_FALSE(crypto::open(backend(), envelope, {}));
  }
}

TEST_P(EncryptedKeys, EveryFailureToDecryptIsTheSame) {
  for (const std::string ca : {"ca-rsa", "ca-ecdh"}) {
    const crypto::Context context = as_ca(ca);
    const Data bytes = must(
        crmf::prove_by_encrypted_key(named_request(), key("ed25519.pem"), certificate(ca), alice, {.oaep = false}));
    const crmf::CertReqMsg message = must(crmf::parse(bytes)).front();
    const pkix::EnvelopedData& envelope = *message.popo->private_key_proof()->get_if<crmf::EnvelopedKey>();
    const pkix::RecipientInfo recipient = envelope.recipient_infos.front();
    const auto* const agreement = recipient.get_if<pkix::KeyAgreement>();
    const der::Bytes content = envelope.encrypted_content_info.encrypted_content->bytes();
    const der::Bytes wrapped = agreement != nullptr ? agreement->recipient_encrypted_keys.front().encrypted_key.bytes()
                                                    : recipient.get_if<pkix::KeyTransport>()->encrypted_key.bytes();
    std::vector places{&content.front(), &content.back(), &content[content.size() - 17], &wrapped.back(),
                       &wrapped.front()};
    if (agreement != nullptr)
      places.push_back(&agreement->originator.get_if<pkix::OriginatorKey>()->subject_public_key.bytes().back());
    for (const std::uint8_t* place : places) {
      Data changed = bytes;
      changed[static_cast<std::size_t>(place - bytes.data())] ^= 0x55;
      EXPECT_EQ(verify_crmf(changed, context).reason, undecryptable);
    }
    EXPECT_EQ(verify_crmf(bytes, as_ca("ca-dh")).reason, undecryptable);
    EXPECT_TRUE(refused(verify_crmf(bytes, {.policy = {.limits = {.key_operations = 0}}, .ca = context.ca}),
                        Cause::limit, "key operations"));
    EXPECT_TRUE(refused(verify_crmf(bytes, {.policy = {.limits = {.key_operations = 1}}, .ca = context.ca}),
                        Cause::limit, "key operations"));
  }
}

TEST_P(EncryptedKeys, DamagedEnvelopeIsRefused) {
  const auto open = [](const pkix::EnvelopedData& envelope, const std::string& ca) {
    return complaint(crypto::open(backend(), envelope, as_ca(ca).ca));
  };
  const Data ecdh = fixture("envelopes/ecdh-aes256.der");
  const auto other_oid = [](const Data& bytes, const der::Oid& id) {
    return envelope_of(replaced(bytes, der::to_buffer(id.bytes()), flipped(id.bytes(), 0x40)));
  };
  for (const der::Oid& id : {oid::aes256_cbc, oid::aes256_wrap, der::oid<"1.3.133.16.840.63.0.2">})
    EXPECT_THAT(open(other_oid(ecdh, id), "ca-ecdh"), HasSubstr("not supported"));
  EXPECT_THAT(open(other_oid(fixture("envelopes/rsa-oaep-keyid.der"), oid::rsaes_oaep), "ca-rsa"),
              HasSubstr("not supported"));
  EXPECT_EQ(open(other_oid(fixture("envelopes/rsa-oaep-keyid.der"), oid::p_specified), "ca-rsa"), undecryptable);
  EXPECT_EQ(open(envelope_of(replaced(ecdh, text("Example CA"), text("Another CA"))), "ca-ecdh"), undecryptable);
  EXPECT_EQ(complaint(crypto::open(backend(), envelope_of(ecdh), {&key("ca-dh.key.der")})), undecryptable);
  using Change = void (*)(pkix::EncryptedContentInfo&);
  for (const Change change : std::initializer_list<Change>{
           [](auto& c) { c.encrypted_content.reset(); }, [](auto& c) { c.encrypted_content = octets({}); },
           [](auto& c) { c.encrypted_content = octets(Data(17)); },
           [](auto& c) { c.content_encryption_algorithm.parameters = any(octets(Data(8))); },
           [](auto& c) { c.content_encryption_algorithm.algorithm = oid::aes128_cbc; },
           [](auto& c) { c.encrypted_content = der::OctetString(c.encrypted_content->bytes().first(16)); }}) {
    pkix::EnvelopedData envelope = envelope_of(ecdh);
    change(envelope.encrypted_content_info);
    EXPECT_EQ(open(envelope, "ca-ecdh"), undecryptable);
  }
  const pkix::EnvelopedData triple_des = envelope_of(fixture("envelopes/ecdh-3des.der"));
  const pkix::RecipientInfo recipient = triple_des.recipient_infos.front();
  const pkix::KeyAgreeRecipientInfo original = *recipient.get_if<pkix::KeyAgreement>();
  const pkix::RecipientEncryptedKey entry = original.recipient_encrypted_keys.front();
  std::vector<pkix::KeyAgreeRecipientInfo> damaged(4, original);
  damaged[0].recipient_encrypted_keys =
      list<pkix::RecipientEncryptedKey>({{entry.rid, octets(flipped(entry.encrypted_key.bytes(), 1))}});
  damaged[1].recipient_encrypted_keys = list<pkix::RecipientEncryptedKey>({{entry.rid, octets(Data(7))}});
  damaged[2].originator = pkix::ByKeyIdentifier();
  damaged[3].ukm = octets(Data(4));
  for (const auto& info : damaged) {
    pkix::EnvelopedData envelope = triple_des;
    envelope.recipient_infos = list<pkix::RecipientInfo>({pkix::KeyAgreement(info)});
    EXPECT_EQ(open(envelope, "ca-ecdh"), undecryptable);
  }
}

TEST_P(EncryptedKeys, EachTypeOfKeyProvesItselfToEachTypeOfCa) {
  for (const Key& requester :
       {key("rsa.pem"), key("dsa.pem"), key_like("ca-dh"), key("p256.pem"), key("ed25519.pem")}) {
    for (const std::string ca : {"ca-rsa", "ca-dh", "ca-ecdh"}) {
      crypto::Context context = as_ca(ca);
      context.policy = legacy.policy;
      const crypto::SealOptions options{.by_key_identifier = requester.public_key().algorithm.algorithm == oid::dsa};
      const Data bytes = must(
          crmf::prove_by_encrypted_key(named_request(), requester, certificate(ca), general_name("CN=alice"), options));
      const crmf::Verdict verdict = verify_crmf(bytes, context);
      ASSERT_TRUE(verified(verdict));
      EXPECT_EQ(to_string(**verdict.key_owner), "dirName:CN=alice");
      EXPECT_TRUE(refused(verify_crmf(bytes, legacy), Cause::needs_ca_key, "CA's key"));
      if (ca == "ca-rsa") {
        EXPECT_TRUE(verified(
            verify_crmf(must(crmf::prove_by_this_message(named_request(), requester, certificate(ca))), context)));
      }
    }
  }
  EXPECT_FALSE(crmf::prove_by_this_message(named_request(), key("p256.pem"), certificate("ca-dh")));
}

TEST_P(EncryptedKeys, KeyMustBeTheTemplatesAndKeepTheRules) {
  const crypto::Context context = as_ca("ca-rsa");
  const auto with = [&](const pkix::SubjectPublicKeyInfo& spki, const crmf::EncKeyWithId& content) {
    const auto envelope =
        must(crypto::seal(backend(), oid::enc_key_with_id, any(content).encoded(), *context.ca.certificate));
    return verify_crmf(must(named_request().finish_with(spki, crmf::KeyEncipherment(crmf::EnvelopedKey(*envelope)))),
                       context);
  };
  const Key& rsa = key("rsa.pem");
  const Key& ec = key("p256.pem");
  for (const auto& [claimed, held] : {std::pair(&rsa, &key("ca-rsa.key.der")),
                                      {&ec, &key("ca-ecdh.key.der")},
                                      {&ec, &rsa},
                                      {&key("ed25519.pem"), &new_key("ed25519")},
                                      {&key_like("ca-dh"), &key_like("ca-dh")}}) {
    EXPECT_TRUE(refused(with(claimed->public_key(), {held->info(), alice}), Cause::wrong_proof, undecryptable));
  }
  // The right public half beside a private half that is not its own.
  auto numbers = must(der::decode<pkix::detail::RsaPrivateKey>(key("ca-rsa.key.der").info().private_key.bytes()));
  numbers.modulus = number(must(pkix::read_public_key(rsa.public_key())).value);
  EXPECT_TRUE(
      refused(with(rsa.public_key(), {{0, rsa.info().algorithm, der::OctetString(any(numbers).encoded())}, alice}),
              Cause::wrong_proof, undecryptable));
  const pkix::detail::EcPrivateKey lying{1, octets(Data(32, 1)), {}, ec.public_key().subject_public_key};
  EXPECT_TRUE(refused(with(ec.public_key(), {{0, ec.info().algorithm, der::OctetString(any(lying).encoded())}, alice}),
                      Cause::wrong_proof, undecryptable));
  const der::Bytes point = ec.public_key().subject_public_key.bytes();
  for (const int prefix : {2, 3}) {
    const pkix::SubjectPublicKeyInfo compressed{
        ec.public_key().algorithm,
        bits(concat({{static_cast<std::uint8_t>(prefix)}, der::to_buffer(point.subspan(1, 32))}))};
    EXPECT_EQ(with(compressed, {ec.info(), alice}).verified(), prefix % 2 == point.back() % 2);
  }
  EXPECT_TRUE(refused(with(rsa.public_key(), {rsa.info()}), Cause::rule, "no identifier"));
  EXPECT_TRUE(refused(with(rsa.public_key(), {{1, rsa.info().algorithm, rsa.info().private_key}, alice}), Cause::rule,
                      "version"));
  EXPECT_TRUE(
      refused(with(rsa.public_key(),
                   {{0, rsa.info().algorithm, rsa.info().private_key, der::SetOf<pkix::OpaqueAttribute>()}, alice}),
              Cause::rule, "attributes"));
  EXPECT_EQ(with(rsa.public_key(), {{0, rsa.info().algorithm}, alice}).reason, undecryptable);
  EXPECT_EQ(to_string(**with(rsa.public_key(), {rsa.info(), alice}).key_owner), "alice");
}

TEST_P(EncryptedKeys, FormMustBeTheRfcs) {
  const pkix::SubjectPublicKeyInfo spki = key("rsa.pem").public_key();
  pkix::EnvelopedData envelope = envelope_of(fixture("envelopes/rsa-pkcs1-aes128.der"));
  EXPECT_THAT(complaint(named_request().finish_with(spki, crmf::KeyEncipherment(crmf::EnvelopedKey(envelope)))),
              HasSubstr("encKeyWithID (RFC 4211 section 4.2)"));
  EXPECT_THAT(
      complaint(named_request().archive(crmf::EncryptedPrivKey(crmf::AsEnvelopedData(envelope))).without_proof(spki)),
      HasSubstr("encKeyWithID (RFC 4211 section 6.4)"));
  envelope.encrypted_content_info = {oid::enc_key_with_id, {oid::aes128_cbc}};
  EXPECT_THAT(complaint(named_request().finish_with(spki, crmf::KeyEncipherment(crmf::EnvelopedKey(envelope)))),
              HasSubstr("no encryptedContent"));
  const auto with = [&](const der::Any& content) {
    return verify_crmf(
        must(named_request().finish_with(spki, crmf::KeyEncipherment(crmf::ThisMessage(content.encoded())))),
        as_ca("ca-rsa"));
  };
  EXPECT_TRUE(refused(with(der::Any::null()), Cause::rule, "EncryptedValue"));
  EXPECT_EQ(with(any(crmf::EncryptedValue{})).reason, undecryptable);
  EXPECT_TRUE(refused(
      with(any(crmf::EncryptedValue{.symm_alg = pkix::AlgorithmIdentifier{oid::sha1}, .enc_symm_key = bits({})})),
      Cause::unknown_algorithm, "cipher"));
}

/// By libcrypto. With a marker, whole words are wrapped without padding, and the marker is all that is checked.
inline Data wrapped_by_libcrypto(const Data& wrapping_key, der::Bytes plain, const Data& marker = {}) {
  const std::string cipher =
      "id-aes" + std::to_string(8 * wrapping_key.size()) + (marker.empty() ? "-wrap-pad" : "-wrap");
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> context(EVP_CIPHER_CTX_new(),
                                                                                EVP_CIPHER_CTX_free);
  Data wrapped(plain.size() + 16);
  int size = 0;
  EXPECT_EQ(EVP_EncryptInit_ex(context.get(), EVP_get_cipherbyname(cipher.c_str()), nullptr, wrapping_key.data(),
                               marker.empty() ? nullptr : marker.data()),
            1);
  EXPECT_EQ(EVP_EncryptUpdate(context.get(), wrapped.data(), &size, plain.data(), static_cast<int>(plain.size())), 1);
  wrapped.resize(static_cast<std::size_t>(size));
  return wrapped;
}

TEST_P(EncryptedKeys, KeyWrapWithPaddingChecksItsMarkerLengthAndZeros) {
  const Data wrapping_key(16, 7);
  const auto opened = [&](const Data& wrapped) {
    const auto plain = crypto::detail::unwrap_padded(backend(), wrapping_key, wrapped);
    return plain ? der::to_hex(*plain) : plain.error().message();
  };
  for (const std::size_t size : {1U, 7U, 8U, 9U, 16U, 17U, 400U})
    EXPECT_EQ(opened(wrapped_by_libcrypto(wrapping_key, Data(size, 0x11))), std::string(2 * size, '1'));
  const Data padded = hex("1111111111111111 1111000000000000");
  EXPECT_EQ(opened(wrapped_by_libcrypto(wrapping_key, padded, hex("a65959a6 0000000a"))), std::string(20, '1'));
  for (const char* marker : {"a65959a7 0000000a", "a65959a6 00000009", "a65959a6 00000011", "a65959a6 ffffffff"})
    EXPECT_EQ(opened(wrapped_by_libcrypto(wrapping_key, padded, hex(marker))), undecryptable) << marker;
  EXPECT_EQ(opened(wrapped_by_libcrypto(wrapping_key, Data(16), hex("a65959a6 00000008"))), undecryptable);
  for (const Data& wrong : {Data(), Data(8), Data(25), wrapped_by_libcrypto(wrapping_key, Data(40000))})
    EXPECT_EQ(opened(wrong), undecryptable);
}

TEST_P(EncryptedKeys, AKeyThatDogtagWrappedIsRecovered) {
  const Key& own = key("p256.pem");
  const pkix::PublicKey recipient = must(pkix::read_public_key(certificate("ca-rsa").tbs.public_key));
  for (const auto& [id, size] : {std::pair(der::oid<"2.16.840.1.101.3.4.1.8">, 16U),
                                 {der::oid<"2.16.840.1.101.3.4.1.28">, 24U},
                                 {der::oid<"2.16.840.1.101.3.4.1.48">, 32U}}) {
    const Data wrapping_key(size, 7);
    crmf::EncryptedValue value{.symm_alg = pkix::AlgorithmIdentifier{id},
                               .enc_symm_key = bits(backend().rsa_encrypt(recipient, {.oaep = false}, wrapping_key)),
                               .enc_value = bits(wrapped_by_libcrypto(wrapping_key, own.pkcs8()))};
    if (size == 16) value.symm_alg->parameters = any(octets(Data(16, 1)));
    const crmf::PkiArchiveOptions options(crmf::EncryptedPrivKey(crmf::AsEncryptedValue{value}));
    const Data bytes = must(named_request().archive(options).sign(own));
    const auto recovered = crmf::recover_key(backend(), must(crmf::parse(bytes)).front().cert_req, as_ca("ca-rsa").ca);
    EXPECT_EQ(must(recovered).key.public_key(), own.public_key());
  }
}

TEST_P(EncryptedKeys, ArchivedKeyIsRecovered) {
  const crypto::Recipient archive = as_ca("ca-rsa").ca;
  const Key& requester = key("p256.pem");
  const auto recover = [&](const Data& bytes, const crypto::Recipient& by) {
    return crmf::recover_key(backend(), must(crmf::parse(bytes)).front().cert_req, by);
  };
  const auto sealed = must(crmf::seal_key(requester, *archive.certificate, alice));
  const auto recovered = must(recover(must(named_request().archive(*sealed).sign(requester)), archive));
  EXPECT_EQ(recovered.key.public_key(), requester.public_key());
  EXPECT_EQ(to_string(**recovered.owner), "alice");
  EXPECT_FALSE(must(recover(must(named_request()
                                     .archive(*must(crmf::seal_key_as_value(requester, *archive.certificate)))
                                     .sign(requester)),
                            archive))
                   .owner);
  for (const char* by_bouncy_castle : {"crmf/bc-archive-enveloped-aes.der", "crmf/bc-archive-enveloped-3des.der",
                                       "crmf/bc-archive-encrypted-value.der"}) {
    EXPECT_EQ(complaint(recover(fixture(by_bouncy_castle), archive)), "(no error)") << by_bouncy_castle;
  }
  const Data stolen = must(named_request().archive(*sealed).sign(key("rsa.pem")));
  EXPECT_EQ(complaint(recover(stolen, archive)), undecryptable);
  EXPECT_THAT(complaint(recover(stolen, {})), HasSubstr("private key"));
  EXPECT_EQ(complaint(recover(stolen, as_ca("ca-dh").ca)), undecryptable);
  EXPECT_THAT(complaint(recover(fixture("crmf/bc-archive-remote-key.der"), archive)), HasSubstr("does not hold"));
}

}  // namespace derkit::test
