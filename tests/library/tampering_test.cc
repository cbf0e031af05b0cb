#include "tests/library/support.h"

// What someone without the CA's key can do to an encrypted private key, and what they learn from the answer.
namespace derkit::test {

DERKIT_ON_EACH_BACKEND(Tampering);

inline Data enveloped(const pkix::SubjectPublicKeyInfo& claimed, const pkix::PrivateKeyInfo& held, bool as_archive) {
  const auto envelope = must(crypto::seal(EitherBackend(), oid::enc_key_with_id,
                                          any(crmf::EncKeyWithId{held, alice}).encoded(), certificate("ca-rsa")));
  if (!as_archive)
    return must(named_request().finish_with(claimed, crmf::KeyEncipherment(crmf::EnvelopedKey(*envelope))));
  return must(named_request().archive(crmf::EncryptedPrivKey(crmf::AsEnvelopedData(*envelope))).without_proof(claimed));
}

/// Opens a content key once, so that thousands of ciphertexts can be tried.
class RememberingKey final : public crypto::KeyHolder {
 public:
  explicit RememberingKey(const Key& key) : key_(&key) {}

  pkix::SubjectPublicKeyInfo public_key() const override { return key_->public_key(); }
  pkix::Result<pkix::Secret> agree(const pkix::PublicKey& peer) const override { return key_->agree(peer); }
  std::optional<pkix::Secret> decrypt(const crypto::RsaPadding& padding, der::Bytes encrypted) const override {
    if (!opened_) opened_ = key_->decrypt(padding, encrypted);
    return opened_;
  }

 private:
  const Key* key_;
  mutable std::optional<pkix::Secret> opened_;
};

TEST_P(Tampering, NoChangeToOneByteOfACiphertextVerifiesAndAllReadAlike) {
  for (const std::string file : {"p256.pem", "p521.pem", "ed25519.pem", "rsa.pem", "dsa.pem", "ca-dh.key.der"}) {
    const Key& requester = key(file);
    const pkix::Certificate& ca = certificate("ca-rsa");
    for (const Data& bytes : {must(crmf::prove_by_encrypted_key(named_request(), requester, ca, alice)),
                              must(crmf::prove_by_this_message(named_request(), requester, ca))}) {
      const RememberingKey ca_key(key("ca-rsa.key.der"));
      const crypto::Context context{.policy = legacy.policy, .ca = {&ca_key}};
      ASSERT_TRUE(verified(verify_crmf(bytes, context))) << file;
      const crmf::CertReqMsg message = must(crmf::parse(bytes)).front();
      const crmf::PopoPrivKey& proof = *message.popo->private_key_proof();
      const auto* const envelope = proof.get_if<crmf::EnvelopedKey>();
      const der::Bytes ciphertext =
          envelope != nullptr
              ? envelope->encrypted_content_info.encrypted_content->bytes()
              : must(der::decode<crmf::EncryptedValue>(proof.get_if<crmf::ThisMessage>()->bytes())).enc_value.bytes();
      // A long key's checks are slow, and any byte of a block garbles all of it.
      for (std::size_t i = 0; i < ciphertext.size(); i += ciphertext.size() > 300 ? 15U : 1U) {
        Data changed = bytes;
        changed[static_cast<std::size_t>(&ciphertext[i] - bytes.data())] ^= static_cast<std::uint8_t>(1 + i % 255);
        ASSERT_TRUE(refused(verify_crmf(changed, context), Cause::wrong_proof, undecryptable)) << file << " at " << i;
      }
    }
  }
}

TEST_P(Tampering, EveryFieldOfAKeyIsCheckedAgainstIt) {
  const crypto::Context context = as_ca("ca-rsa");
  const auto answer = [&](const Key& claimed, const pkix::PrivateKeyInfo& held) {
    const crmf::Verdict verdict = verify_crmf(enveloped(claimed.public_key(), held, false), context);
    const Data archived = enveloped(claimed.public_key(), held, true);
    const auto recovered = crmf::recover_key(backend(), must(crmf::parse(archived)).front().cert_req, context.ca);
    EXPECT_EQ(recovered.has_value(), verdict.reason != undecryptable);
    return verdict.reason;
  };
  const Key& ec = key("p256.pem");
  const Data point = der::to_buffer(ec.public_key().subject_public_key.bytes());
  const auto in_form = [&](int prefix, std::size_t size) {
    return bits(concat({{static_cast<std::uint8_t>(prefix)}, der::to_buffer(der::Bytes(point).subspan(1, size))}));
  };
  const auto with_sec1 = [&](const der::Optional<der::Any>& curve, const der::BitString& stated) {
    auto sec1 = must(der::decode<pkix::detail::EcPrivateKey>(ec.info().private_key.bytes()));
    if (curve) sec1.parameters = *curve;
    sec1.public_key = stated;
    return answer(ec, {0, ec.info().algorithm, der::OctetString(any(sec1).encoded())});
  };
  const int parity = point.back() % 2;
  for (const der::BitString& right : {in_form(4, 64), in_form(2 + parity, 32), in_form(6 + parity, 64)})
    EXPECT_EQ(with_sec1(ec.info().algorithm.parameters, right), "");
  for (const der::BitString& wrong :
       {bits(flipped(point, 2)), in_form(3 - parity, 32), in_form(7 - parity, 64), bits({})})
    EXPECT_EQ(with_sec1({}, wrong), undecryptable);
  EXPECT_EQ(with_sec1(any(pkix::info(pkix::Curve::p384).id), bits(point)), undecryptable);

  for (const Key& each : {ec, key("ed25519.pem"), key("rsa.pem")}) {
    const der::Bytes own = each.public_key().subject_public_key.bytes();
    EXPECT_THAT(answer(each, {1, each.info().algorithm, each.info().private_key, {}, der::BitString(own)}),
                HasSubstr("version"));
    EXPECT_EQ(answer(each, {0, each.info().algorithm, each.info().private_key, {}, bits(flipped(own, 2))}),
              undecryptable);
  }
  const Key& rsa = key("rsa.pem");
  using Rsa = pkix::detail::RsaPrivateKey;
  for (const auto field :
       {&Rsa::private_exponent, &Rsa::prime1, &Rsa::prime2, &Rsa::exponent1, &Rsa::exponent2, &Rsa::coefficient}) {
    Rsa numbers = must(der::decode<Rsa>(rsa.info().private_key.bytes()));
    numbers.*field = number(flipped((numbers.*field).unsigned_bytes(), 2));
    EXPECT_EQ(answer(rsa, {0, rsa.info().algorithm, der::OctetString(any(numbers).encoded())}), undecryptable);
  }
}

TEST_P(Tampering, FieldThatNothingVouchesForSpoilsTheIdentifier) {
  const crypto::Context context = as_ca("ca-rsa");
  const auto is_vouched_for = [&](const Key& claimed, const pkix::PrivateKeyInfo& held) {
    const Data archived = enveloped(claimed.public_key(), held, true);
    const auto recovered = must(crmf::recover_key(backend(), must(crmf::parse(archived)).front().cert_req, context.ca));
    EXPECT_NE(recovered.owner.has_value(), recovered.unchecked_owner.has_value());
    const crmf::Verdict verdict = verify_crmf(enveloped(claimed.public_key(), held, false), context);
    EXPECT_TRUE(recovered.owner ? verified(verdict) : refused(verdict, Cause::rule, "could hide"));
    return recovered.owner.has_value();
  };
  const Key& ec = key("p256.pem");
  const auto with_attribute = [&](const der::Oid& type, const der::Any& value) {
    const auto attributes = list<pkix::OpaqueAttribute>({{type, list<der::Any>({value})}});
    return is_vouched_for(
        ec, {0, ec.info().algorithm, ec.info().private_key, der::SetOf<pkix::OpaqueAttribute>(attributes)});
  };
  EXPECT_TRUE(with_attribute(oid::key_usage, any(bits({0x80}))));
  EXPECT_FALSE(with_attribute(oid::key_usage, any(bits(Data(32)))));
  EXPECT_FALSE(with_attribute(oid::data, any(octets(Data(32)))));
  const Key& dh = key_like("ca-dh");
  auto group = must(der::decode<pkix::detail::DhParameters>(dh.info().algorithm.encoded_parameters()));
  group.validation = pkix::detail::DhValidation{bits(Data(32)), 1};
  EXPECT_FALSE(is_vouched_for(dh, {0, {oid::dh_public_number, any(group)}, dh.info().private_key}));
  const Key& rsa = key("rsa.pem");
  EXPECT_FALSE(is_vouched_for(rsa, {0, {oid::rsassa_pss, any(pkix::detail::PssParameters{})}, rsa.info().private_key}));
}

TEST_P(Tampering, KeyFileWithAWrongPublicKeyIsSealedWithoutIt) {
  auto sec1 = must(der::decode<pkix::detail::EcPrivateKey>(key("p256.pem").info().private_key.bytes()));
  sec1.parameters = *key("p256.pem").info().algorithm.parameters;
  sec1.public_key = bits(Data(65, 4));
  const Key sloppy = must(Key::load(any(sec1).encoded(), {}, backend()));
  EXPECT_TRUE(verified(verify_crmf(
      must(crmf::prove_by_encrypted_key(named_request(), sloppy, certificate("ca-rsa"), alice)), as_ca("ca-rsa"))));
}

TEST_P(Tampering, PolicyRefusesPkcs1BeforeAnyDecryption) {
  const WatchedKey ca(key("ca-rsa.key.der"));
  const crypto::Context context{.policy = {.allow_rsa_pkcs1_key_transport = false}, .ca = {&ca}};
  const Key& requester = key("p256.pem");
  const pkix::Certificate& to = certificate("ca-rsa");
  const crypto::SealOptions pkcs1{.oaep = false};
  for (const Data& bytes : {must(crmf::prove_by_encrypted_key(named_request(), requester, to, alice, pkcs1)),
                            must(crmf::prove_by_this_message(named_request(), requester, to, pkcs1))}) {
    EXPECT_TRUE(refused(verify_crmf(bytes, context), Cause::policy, "OAEP"));
    EXPECT_TRUE(verified(verify_crmf(bytes, as_ca("ca-rsa"))));
  }
  const Data archived =
      must(named_request().archive(*must(crmf::seal_key(requester, to, alice, pkcs1))).sign(requester));
  EXPECT_THAT(
      complaint(crmf::recover_key(backend(), must(crmf::parse(archived)).front().cert_req, context.ca, context.policy)),
      HasSubstr("OAEP"));
  EXPECT_THAT(complaint(crypto::open(backend(), *must(crypto::seal(backend(), oid::data, {}, to, pkcs1)), context.ca,
                                     context.policy)),
              HasSubstr("OAEP"));
  EXPECT_EQ(ca.uses, 0);
  EXPECT_TRUE(
      verified(verify_crmf(must(crmf::prove_by_encrypted_key(named_request(), requester, to, alice)), context)));
}

}  // namespace derkit::test
