#include "tests/library/support.h"

namespace derkit::test {

DERKIT_ON_EACH_BACKEND(Pkcs10);

inline pkcs10::Builder named_csr() { return pkcs10::Builder().subject("CN=example.com"); }

template <const der::Oid& Id = oid::extension_request>
pkix::Attribute requesting(std::initializer_list<pkix::Extension> extensions) {
  return {Id, pkix::Attribute::Values::of<Id>(list<pkix::Extensions>({list(extensions)}))};
}

/// A request with attributes that no builder would take, rightly signed. They come as DER, so that they can deviate.
inline Data signed_with(const Key& key, const Data& attributes, const pkix::Name& subject = name("CN=a"),
                        int version = 0) {
  const Data info = tlv(0x30, concat({must(der::encode(der::Integer(version))), must(der::encode(subject)),
                                      must(der::encode(key.public_key())), tlv(0xA0, attributes)}));
  return must(pkix::sign(der::Any(info), key));
}

inline Data with_signature(const Data& request, const der::BitString& signature,
                           const std::optional<pkix::AlgorithmIdentifier>& algorithm = {}) {
  pkcs10::CertificationRequest changed = must(pkcs10::parse(request));
  changed.signature = signature;
  if (algorithm) changed.signature_algorithm = *algorithm;
  return must(der::encode(changed));
}

TEST_P(Pkcs10, GivesTypedAccessToWhatWasBuilt) {
  const Data id = hex("0102");
  const Data bytes = must(named_csr()
                              .alt_name("a.example")
                              .alt_name(general_name("IP:::1"))
                              .alt_name("DNS:b.example")
                              .key_usage({pkix::Usage::digital_signature})
                              .extended_key_usage({oid::server_auth})
                              .extension(pkix::BasicConstraints{true, 3}, true)
                              .extension(pkix::SubjectKeyIdentifier(id))
                              .extension({der::oid<"2.999.1">, false, der::OctetString(id)})
                              .challenge_password("sécret")
                              .unstructured_name("router")
                              .attribute(der::oid<"2.999.2">, hex("0500"))
                              .sign(key("p256.pem")));
  EXPECT_TRUE(verified(verify_csr(bytes, {.policy = {.strict = true}})));
  const pkcs10::Request request = must(pkcs10::parse(bytes));
  const pkix::ExtensionList extensions = pkcs10::extensions(request);
  EXPECT_EQ(pkix::find_attribute(request.info.subject, oid::common_name)->view(), "example.com");
  EXPECT_THAT(pkix::dns_names(extensions), ElementsAre("a.example", "b.example"));
  EXPECT_TRUE(must(pkix::find_extension<pkix::KeyUsage>(extensions))->has(pkix::Usage::digital_signature));
  EXPECT_EQ(must(pkix::find_extension<pkix::ExtendedKeyUsage>(extensions))->front(), oid::server_auth);
  EXPECT_EQ(must(pkix::find_extension<pkix::BasicConstraints>(extensions))->path_length->to_int64(), 3);
  EXPECT_EQ(must(pkix::find_extension<pkix::SubjectKeyIdentifier>(extensions))->size(), 2U);
  EXPECT_EQ(pkix::find_extension(extensions, der::oid<"2.999.1">)->value, der::OctetString(id));
  EXPECT_EQ(pkcs10::challenge_password(request)->view(), "sécret");
  EXPECT_EQ(pkcs10::unstructured_name(request)->view(), "router");
  const auto unknown = pkcs10::find_attribute(request, der::oid<"2.999.2">);
  EXPECT_TRUE(unknown->values.other()->front().is_null());
  EXPECT_FALSE(pkcs10::find_attribute(request, oid::otp_challenge));
  EXPECT_FALSE(pkcs10::challenge_password(must(pkcs10::parse(kept(fixture("quirks/bmp-name.der"))))));
}

TEST_P(Pkcs10, BuilderRefusesWhatWouldNotVerify) {
  const Key& signer = key("p256.pem");
  EXPECT_THAT(complaint(pkcs10::Builder().subject("XX=1").alt_name("a b").sign(signer)), HasSubstr("'XX'"));
  EXPECT_THAT(complaint(pkcs10::Builder().subject("C=USA").sign(signer)), HasSubstr("two letters"));
  EXPECT_THAT(complaint(pkcs10::Builder().subject("E=a\\00").sign(signer)), HasSubstr("control"));
  EXPECT_THAT(complaint(named_csr().key_usage({}).key_usage({}).sign(signer)), HasSubstr("repeated"));
  EXPECT_THAT(complaint(named_csr().extended_key_usage({}).sign(signer)), HasSubstr("size"));
  EXPECT_THAT(complaint(named_csr().challenge_password("a").challenge_password("b").sign(signer)),
              HasSubstr("repeated"));
  EXPECT_THAT(complaint(named_csr().sign(key("ca-dh.key.der"))), HasSubstr("cannot sign"));
  EXPECT_TRUE(pkcs10::extensions(must(pkcs10::parse(kept(must(pkcs10::Builder().alt_name("a").sign(signer))))))
                  .front()
                  .critical);
}

TEST_P(Pkcs10, EachSchemeVerifiesOnTheOtherBackend) {
  const EitherBackend other = other_backend();
  std::vector<Key> signers{key("ed25519.pem"), new_key("ed25519"), new_key("rsa2048"),
                           must(key("rsa.pem").with_scheme(pkix::SignatureScheme::pss({Hash::sha384, Hash::sha1, 0})))};
  for (const pkix::CurveInfo& curve : pkix::curves)
    signers.push_back(must(Key::generate_like({{oid::ec_public_key, any(curve.id)}, {}}, backend())));
  for (const pkix::HashInfo& hash : pkix::hashes) {
    signers.push_back(must(key("rsa.pem").with({hash.hash})));
    if (hash.hash == Hash::md5) continue;
    signers.insert(signers.end(), {must(key("rsa.pem").with({hash.hash, true})),
                                   must(key("p256.pem").with({hash.hash})), must(key("dsa.pem").with({hash.hash}))});
  }
  for (const Key& signer : signers) {
    const Data bytes = must(named_csr().sign(signer));
    const std::string what = pkix::algorithm_name(signer.signature_algorithm().algorithm);
    EXPECT_TRUE(verified(pkcs10::verify_with(other, must(pkcs10::parse(bytes)), legacy))) << what;
    EXPECT_TRUE(refused(verify_csr(replaced(bytes, text("example"), text("exbmple")), legacy), Cause::wrong_proof,
                        "signature is wrong"))
        << what;
  }
}

TEST_P(Pkcs10, Ed448NeedsLibcrypto) {
  const Data bytes = must(named_csr().sign(must(Key::generate("ed448", EitherBackend()))));
  const bool has_it = GetParam() == cli::Library::openssl;
  EXPECT_EQ(verify_csr(bytes).status, has_it ? pkix::Status::verified : pkix::Status::unsupported);
  EXPECT_EQ(Key::generate("ed448", backend()).has_value(), has_it);
}

TEST_P(Pkcs10, PolicyRefusalIsNotAWrongSignature) {
  for (const Hash hash : {Hash::md5, Hash::sha1}) {
    const Data bytes = must(named_csr().sign(must(key("rsa.pem").with({hash}))));
    EXPECT_TRUE(refused(verify_csr(bytes), Cause::policy, "does not allow"));
    EXPECT_TRUE(refused(verify_csr(flipped(bytes, 1)), Cause::wrong_proof, "signature is wrong"));
  }
}

TEST_P(Pkcs10, NoChangeToOneByteIsVerified) {
  const crypto::Context context = as_ca("ca-ecdh");
  const auto agreement =
      must(crypto::StaticDh<EitherBackend>::make(key("p256.pem"), *context.ca.certificate, Hash::sha256, backend()));
  for (Data bytes :
       {must(named_csr().alt_name("a").sign(key("rsa.pem"))), must(named_csr().sign(key("p256.pem"))),
        must(named_csr().sign(key("ed25519.pem"))), must(named_csr().sign(must(key("rsa.pem").with({.pss = true})))),
        must(named_csr().sign(agreement))}) {
    ASSERT_TRUE(verified(verify_csr(bytes, context)));
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      for (const int mask : {0x01, 0x20, 0x80}) {
        bytes[i] ^= static_cast<std::uint8_t>(mask);
        const auto request = pkcs10::parse(bytes);
        ASSERT_FALSE(request && pkcs10::verify_with(backend(), *request, context).verified())
            << "byte " << i << " of " << der::to_hex(bytes);
        bytes[i] ^= static_cast<std::uint8_t>(mask);
      }
    }
  }
}

TEST_P(Pkcs10, SignatureHasOneEncoding) {
  const auto signature_of = [](const Data& request) {
    return der::to_buffer(must(pkcs10::parse(request)).signature.bytes());
  };
  const Data rsa = must(named_csr().sign(key("rsa.pem")));
  EXPECT_TRUE(
      refused(verify_csr(with_signature(rsa, bits(concat({{0}, signature_of(rsa)})))), Cause::wrong_proof, "length"));
  EXPECT_TRUE(refused(verify_csr(with_signature(rsa, bits(Data(256, 0xFF)))), Cause::wrong_proof, "wrong"));
  EXPECT_TRUE(refused(verify_csr(with_signature(rsa, bits(Data(256), 1))), Cause::wrong_proof, "whole number"));
  const Data ecdsa = must(named_csr().sign(key("p256.pem")));
  for (const char* pair : {"3006 020100 020100", "3006 0201ff 020101", "3007 02020001 020101"}) {
    EXPECT_TRUE(refused(verify_csr(with_signature(ecdsa, bits(hex(pair)))), Cause::wrong_proof, "in r"));
  }
  EXPECT_TRUE(refused(verify_csr(fixture("invalid/ed25519-large-s.der")), Cause::wrong_proof, "group order"));
  EXPECT_TRUE(refused(verify_csr(fixture("invalid/point-off-curve.der")), Cause::bad_key, "curve"));
  pkcs10::CertificationRequestInfo info{.public_key = key("dsa.pem").public_key()};
  info.public_key.subject_public_key = bits(flipped(info.public_key.subject_public_key.bytes(), 1));
  EXPECT_TRUE(refused(verify_csr(must(pkix::sign(info, key("dsa.pem"))), legacy), Cause::bad_key, "group"));
}

TEST_P(Pkcs10, AlgorithmMustBeKnownAndSuitTheKey) {
  const Data rsa = must(named_csr().sign(key("rsa.pem")));
  const auto with = [&](const pkix::AlgorithmIdentifier& algorithm) {
    return verify_csr(with_signature(rsa, must(pkcs10::parse(rsa)).signature, algorithm));
  };
  const auto pss = [&](const pkix::detail::PssParameters& parameters) {
    return with({oid::rsassa_pss, any(parameters)});
  };
  using Mask = pkix::detail::MaskGenAlgorithm;
  EXPECT_TRUE(refused(with({der::oid<"2.16.840.1.101.3.4.3.17">}), Cause::rule, "ML-DSA-44 does not suit"));
  EXPECT_TRUE(refused(with({der::oid<"1.2.3">}), Cause::unknown_algorithm, "1.2.3"));
  EXPECT_TRUE(refused(with({oid::ed25519}), Cause::rule, "does not suit"));
  EXPECT_TRUE(refused(with({oid::ed25519, der::Any::null()}), Cause::rule, "no parameters"));
  EXPECT_TRUE(refused(with({der::oid<"1.2.840.113549.1.1.11">, any(der::Integer(1))}), Cause::rule, "no parameters"));
  EXPECT_TRUE(refused(with({oid::rsassa_pss}), Cause::rule, "is empty"));
  EXPECT_TRUE(refused(pss({.hash = pkix::AlgorithmIdentifier{oid::md5}}), Cause::unknown_algorithm, "MD5"));
  EXPECT_TRUE(refused(pss({.mask = Mask{oid::pbkdf2, {oid::sha256}}}), Cause::unknown_algorithm, "mask generation"));
  EXPECT_TRUE(refused(pss({.mask = Mask{oid::mgf1, {oid::md5}}}), Cause::unknown_algorithm, "MD5"));
  EXPECT_TRUE(refused(pss({.salt_length = 60000}), Cause::wrong_proof, "wrong"));
}

TEST_P(Pkcs10, PssKeyRestrictsItsSignatures) {
  const auto settings = must(pkix::to_algorithm(pkix::SignatureScheme::pss({Hash::sha256, Hash::sha256, 32})));
  const pkcs10::CertificationRequestInfo info{
      .public_key = {*settings, key("rsa.pem").public_key().subject_public_key}};
  const auto with = [&](const pkix::SignatureScheme& scheme) {
    return verify_csr(must(pkix::sign(info, must(key("rsa.pem").with_scheme(scheme)))));
  };
  EXPECT_TRUE(verified(with(pkix::SignatureScheme::pss({Hash::sha256, Hash::sha256, 40}))));
  for (const pkix::PssSettings& other : {pkix::PssSettings{Hash::sha256, Hash::sha256, 31},
                                         {Hash::sha384, Hash::sha256, 32},
                                         {Hash::sha256, Hash::sha384, 32}}) {
    EXPECT_TRUE(refused(with(pkix::SignatureScheme::pss(other)), Cause::rule, "RSA-PSS 2048"));
  }
  EXPECT_TRUE(
      refused(with({pkix::SignatureKind::rsa_pkcs1, Hash::sha256, Hash::sha256, 32}), Cause::rule, "does not suit"));
  pkix::PrivateKeyInfo restricted = key("rsa.pem").info();
  restricted.algorithm = *settings;
  EXPECT_TRUE(
      verified(verify_csr(must(named_csr().sign(must(Key::load(must(der::encode(restricted)), {}, backend())))))));
}

TEST_P(Pkcs10, RulesHoldEvenUnderAGoodSignature) {
  const Key& signer = key("ed25519.pem");
  const auto with = [&](std::initializer_list<pkix::Attribute> attributes) {
    return verify_csr(
        signed_with(signer, der::to_buffer(any(der::SetOf<pkix::Attribute>(list(attributes))).content())));
  };
  const auto with_name = [&](const Data& encoded) {
    return with({requesting({{oid::subject_alt_name, false, octets(tlv(0x30, encoded))}})});
  };
  const pkix::Extension usage{oid::key_usage, true, octets(hex("03020780"))};
  const pkix::Extension other_usage{oid::key_usage, true, octets(hex("03020520"))};
  EXPECT_TRUE(refused(verify_csr(signed_with(signer, {}, name("CN=a"), 1)), Cause::rule, "version"));
  EXPECT_TRUE(refused(verify_csr(signed_with(signer, {}, name("E=a\\0a@b"))), Cause::rule, "mail address"));
  EXPECT_TRUE(refused(with({requesting({usage, usage})}), Cause::rule, "keyUsage is repeated"));
  EXPECT_TRUE(refused(with({requesting({usage}), requesting({usage})}), Cause::rule, "extensionRequest is repeated"));
  EXPECT_TRUE(refused(with({requesting({usage}), requesting<oid::microsoft_extension_request>({other_usage})}),
                      Cause::rule, "other extensions"));
  const pkix::Attribute microsoft = requesting<oid::microsoft_extension_request>({usage});
  EXPECT_TRUE(verified(with({requesting({usage}), microsoft})));
  EXPECT_TRUE(refused(with({microsoft, microsoft}), Cause::rule, "extensionRequest is repeated"));
  EXPECT_TRUE(refused(with({{oid::challenge_password,
                             pkix::Attribute::Values::of<oid::challenge_password>(list<pkix::LenientText>({{}, {}}))}}),
                      Cause::rule, "challengePassword"));
  for (const der::Oid& id : {oid::subject_alt_name, oid::key_usage, oid::extended_key_usage, oid::basic_constraints,
                             oid::subject_key_identifier}) {
    EXPECT_TRUE(refused(with({requesting({{id, false, octets(hex("0500"))}})}), Cause::rule, "unreadable"));
  }
  EXPECT_TRUE(refused(with_name(hex("8202 6100")), Cause::rule, "DNS name"));
  EXPECT_TRUE(refused(with_name(hex("8102 617f")), Cause::rule, "mail address"));
  EXPECT_TRUE(refused(with_name(hex("8602 610a")), Cause::rule, "URI"));
  EXPECT_TRUE(refused(with_name(hex("8701 01")), Cause::rule, "IP address"));
  EXPECT_TRUE(refused(with_name(must(der::encode(general_name("E=\\00")))), Cause::rule, "mail address"));
}

TEST_P(Pkcs10, EachDeviationIsReportedAndStrictRefusesIt) {
  const Key& signer = key("ed25519.pem");
  const Data extension_request = hex("06092a864886f70d01090e");
  for (const auto& [bytes, deviation] : std::vector<std::pair<Data, std::string>>{
           {fixture("quirks/critical-false.der"), "default-written"},
           {fixture("quirks/no-attributes.der"), "missing-attributes"},
           {fixture("quirks/unsorted-rdn.der"), "unsorted-set"},
           {fixture("quirks/printable-star.der"), "printable-string-alphabet"},
           {fixture("quirks/ecdsa-null.der"), "null-signature-parameters"},
           {fixture("quirks/unsorted-attributes.der"), "unsorted-attributes"},
           {signed_with(signer, must(der::encode(requesting({{oid::key_usage, true, octets(hex("03020080"))}})))),
            "trailing-zero-bits"},
           {signed_with(signer, tlv(0x30, concat({extension_request, hex("31023000")}))), "empty-extensions"},
           {signed_with(signer, tlv(0x30, concat({extension_request, hex("3100")}))), "empty-attribute"}}) {
    EXPECT_TRUE(verified(verify_csr(bytes))) << deviation;
    EXPECT_THAT(verify_csr(bytes).deviations.names(), ElementsAre(deviation));
    EXPECT_EQ(verify_csr(bytes, {.policy = {.strict = true}}).verified(), deviation == "unsorted-attributes")
        << deviation;
  }
}

TEST_P(Pkcs10, ErrorNamesThePlace) {
  const Data bytes = replaced(must(pkcs10::Builder().subject("CN=ab,O=x,C=US").sign(key("ed25519.pem"))),
                              hex("0c026162"), hex("0c0261ff"));
  EXPECT_EQ(pkcs10::parse(bytes).error().path(), "info.subject[2][0].value");
  EXPECT_EQ(bytes[pkcs10::parse(bytes).error().offset + 3], 0xFF);
}

TEST_P(Pkcs10, RequestPutTogetherByHandIsNotVerified) {
  const Key& signer = key("ed25519.pem");
  const pkcs10::Request request(
      pkcs10::CertificationRequest{pkcs10::CertificationRequestInfo{.public_key = signer.public_key()},
                                   signer.signature_algorithm(), bits(must(signer.sign({})))});
  EXPECT_TRUE(refused(pkcs10::verify_with(backend(), request), Cause::bad_argument, "parsing"));
}

/// Stands for an HSM: it only verifies, and gives the answer that the test sets.
struct OwnVerifier {
  std::function<crypto::Outcome()> answer;

  crypto::Outcome check_key(const pkix::PublicKey& /*key*/) const { return answer(); }
  crypto::Outcome verify(const pkix::PublicKey& /*key*/, const pkix::SignatureScheme& /*scheme*/,
                         der::Bytes /*message*/, const crypto::Signature& /*signature*/) const {
    return answer();
  }
  crypto::Outcome verify_unknown(const pkix::SubjectPublicKeyInfo& /*key*/,
                                 const pkix::AlgorithmIdentifier& /*algorithm*/, der::Bytes /*message*/,
                                 der::Bytes /*signature*/) const {
    return answer();
  }
};

TEST(OwnVerifier, DecidesTheSignatureAndFailsClosed) {
  const Data known = fixture("quirks/bmp-name.der");
  const Data unknown = with_signature(known, {}, pkix::AlgorithmIdentifier{der::oid<"2.999.1">});
  for (const Data& bytes : {known, unknown}) {
    const auto with = [&](const std::function<crypto::Outcome()>& answer) {
      return pkcs10::verify_with(OwnVerifier{answer}, must(pkcs10::parse(bytes)));
    };
    EXPECT_TRUE(verified(with([] { return crypto::Outcome::valid; })));
    EXPECT_TRUE(refused(with([] { return crypto::Outcome::invalid; }), Cause::wrong_proof, "wrong"));
    EXPECT_TRUE(refused(with([] { return crypto::Outcome::unsupported; }), Cause::unknown_algorithm, "not supported"));
    EXPECT_TRUE(refused(with([]() -> crypto::Outcome { throw std::runtime_error("the HSM is away"); }),
                        Cause::backend_failure, "away"));
    EXPECT_TRUE(refused(with([]() -> crypto::Outcome { throw pkix::Error(Cause::none, "no std::exception"); }),
                        Cause::backend_failure, "failed"));
  }
}

TEST(OwnVerifier, CannotPassAProofThatNeedsABackend) {
  const Key ca = must(Key::load(fixture("keys/ca-rsa.key.der")));
  const crypto::Context context{.secret = der::as_bytes("x"), .ca = {&ca, &certificate("ca-rsa")}};
  for (const char* file : {"crmf/made-pbm-100.der", "crmf/made-encrypted-key.der", "crmf/made-ecdh-mac.der"}) {
    const auto verdict = crmf::verify_with(OwnVerifier{[] { return crypto::Outcome::valid; }},
                                           must(crmf::parse(kept(fixture(file)))).front(), context);
    EXPECT_TRUE(refused(verdict, Cause::unknown_algorithm, "this backend")) << file;
  }
}

}  // namespace derkit::test
