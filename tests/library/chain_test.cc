#include <openssl/x509_vfy.h>
#include <openssl/x509v3.h>

#include <random>

#include "ca/ca_certificate.h"
#include "crypto/cryptopp.h"
#include "tests/library/issuing.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#include <sanitizer/lsan_interface.h>
#define DERKIT_TEST_FINDS_LEAKS
#endif
#endif

namespace derkit::test {

class Chains : public testing::Test {
 protected:
  /// The same few keys serve every test.
  static const Key* key_number(std::size_t number) {
    static std::vector<const Key*> keys;
    while (keys.size() <= number) keys.push_back(&kept(must(Key::generate("p256"))));
    return keys[number];
  }

  static CaPlan plan(std::size_t number, std::string_view subject, std::optional<int> path_length = {}) {
    pkix::BasicConstraints basic{.ca = true};
    if (path_length) basic.path_length = *path_length;
    return {key_number(number), name(subject),
            pkix::ExtensionsBuilder()
                .extension(basic, true)
                .extension(pkix::KeyUsage{pkix::Usage::key_cert_sign}, true)
                .extension(pkix::SubjectKeyIdentifier(kept(Data(8, static_cast<std::uint8_t>(number)))))};
  }

  static pkix::Result<ca::Issuer> load(const std::vector<Data>& file, const ca::Profile& profile = {}) {
    return ca::Issuer::load(*key_number(0), as_one_file(file), profile);
  }
  static std::string load_plans(const std::vector<CaPlan>& plans, const ca::Profile& profile = {}) {
    return complaint(load(chain_of(plans), profile));
  }
  static std::vector<Data> passed_on(const ca::Issuer& issuer) {
    std::vector<Data> chain;
    for (const auto& each : issuer.chain()) chain.push_back(der::to_buffer(each.encoded()));
    return chain;
  }
  static intake::Request request() { return asking(*key_number(9), name("CN=example.com")); }

  static CaPlan pointing_to(std::uint8_t parent, CaPlan child) {
    child.extensions.extension(pkix::AuthorityKeyIdentifier{octets(Data(8, parent))});
    return child;
  }

  CaPlan sub_ = plan(0, "CN=Sub");
  CaPlan middle_ = plan(1, "CN=Middle");
  CaPlan root_ = plan(2, "CN=Root");
};

TEST_F(Chains, AnyOrderAndRepeatsGiveOneChain) {
  const std::vector<Data> chain = chain_of({pointing_to(1, sub_), pointing_to(2, middle_), root_});
  std::vector<Data> file{chain[0], chain[1], chain[2], chain[2]};
  std::ranges::sort(file);
  do {
    const ca::Issuer issuer = must(load(file));
    EXPECT_EQ(passed_on(issuer), chain);
    EXPECT_THAT(issuer.warnings(), testing::IsEmpty());
  } while (std::ranges::next_permutation(file).found);
  EXPECT_TRUE(load({chain[0], chain[1]}));
  EXPECT_THAT(complaint(load({chain[0], chain[2]})), HasSubstr("'CN=Root' is not above the issuer's"));
  EXPECT_THAT(complaint(load({chain[0], plan(3, "CN=Middle").signed_by(root_)})), HasSubstr("does not verify under"));
}

TEST_F(Chains, OfSeveralPathsTheLongestSoundOneIsTaken) {
  const std::vector<Data> chain = chain_of({pointing_to(2, sub_), root_});
  CaPlan expired = root_;
  expired.end = date(2021);
  const ca::Issuer renewed = must(load({expired.signed_by(expired), chain[0], chain[1]}));
  EXPECT_EQ(passed_on(renewed), chain);
  EXPECT_THAT(renewed.warnings(), ElementsAre(HasSubstr("another path")));
  const Data cross = root_.signed_by(middle_);
  const Data old_root = middle_.signed_by(middle_);
  EXPECT_EQ(passed_on(must(load({chain[0], chain[1], cross, old_root}))), (std::vector{chain[0], cross, old_root}));
  EXPECT_EQ(passed_on(must(load({chain[0], cross, plan(1, "CN=Middle", 0).signed_by(middle_), chain[1]}))), chain);
  middle_.end = date(2021);
  EXPECT_EQ(passed_on(must(load({chain[0], cross, middle_.signed_by(middle_), chain[1]}))), chain);
}

TEST_F(Chains, ARootsChangeOfKeyMakesNoLoop) {
  const CaPlan old_root = plan(1, "CN=Root");
  const std::vector<Data> chain = chain_of({sub_, root_, old_root});
  EXPECT_EQ(passed_on(must(load({old_root.signed_by(root_), root_.signed_by(root_), chain[0], chain[1], chain[2]}))),
            chain);
}

TEST_F(Chains, ACasCertificateForItsNewKeyIsNoRoot) {
  const CaPlan old_key = plan(1, "CN=Sub");
  EXPECT_TRUE(load({sub_.signed_by(old_key)}, public_profile()));
  const Key with_sha1 = must(old_key.key->with({.hash = Hash::sha1}));
  EXPECT_THAT(complaint(load({sub_.signed_by({&with_sha1, old_key.subject})})), HasSubstr("SHA-1"));
}

TEST_F(Chains, OnlyWhatADecisionRestsOnMustBeReadable) {
  const auto with = [&](const der::Oid& id, const Data& value) {
    CaPlan odd = sub_;
    odd.extensions.extension({id, false, octets(value)});
    return load_plans({odd, root_});
  };
  const der::Oid policies = pkix::CertificatePolicies::extension_id;
  // A user notice with an umlaut in a VisibleString.
  EXPECT_EQ(with(policies, der::to_buffer(der::detail::from_hex<"301b3019060388370130123010060"
                                                                "82b060105050702023004"
                                                                "1a02c3bc">)),
            "(no error)");
  EXPECT_THAT(with(policies, {0x30, 10, 0x30, 3, 6, 1, 42, 0x30, 3, 6, 1, 42}), HasSubstr("a policy stands twice"));
  EXPECT_THAT(with(der::oid<"2.5.29.36">, {0x30, 0}), HasSubstr("policyConstraints is empty"));
}

TEST_F(Chains, EachCertificateIsValidAndNoneIsOutlasted) {
  root_.end = date(2021);
  EXPECT_THAT(load_plans({sub_, root_}), HasSubstr("'CN=Root' is valid only from"));
  root_.start = date(2058), root_.end = date(2058, 1, 11);
  EXPECT_THAT(load_plans({sub_, root_}), HasSubstr("'CN=Root' is valid only from"));
  const ca::Issuer issuer = must(ca::Issuer::load(*sub_.key, as_one_file(chain_of({sub_, root_})), {}, root_.start));
  const ca::Prepared prepared = must(issuer.prepare(request(), anything, root_.start));
  EXPECT_EQ(prepared.fields().validity, (pkix::Validity{pkix::Time::from(root_.start), pkix::Time::from(root_.end)}));
  EXPECT_THAT(prepared.changes(), ElementsAre(HasSubstr("end with the certificate of 'CN=Root'")));
  EXPECT_THAT(complaint(issuer.prepare(request(), anything, root_.end + std::chrono::seconds(1))),
              HasSubstr("'CN=Root' is valid only from"));
}

TEST_F(Chains, OnlyARootMayBeOfVersion1AndANewKeyTakesNoStep) {
  root_.is_of_version_1 = true;
  EXPECT_THAT(must(load(chain_of({sub_, middle_, root_}))).warnings(), testing::Contains(HasSubstr("version 1")));
  middle_.is_of_version_1 = true;
  EXPECT_THAT(load_plans({sub_, middle_, root_}), HasSubstr("'CN=Middle' is not a CA's"));
  EXPECT_THAT(complaint(load({sub_.signed_by(middle_), middle_.signed_by(root_)})), HasSubstr("is not a CA's"));
  EXPECT_THAT(load_plans({sub_, plan(2, "CN=Root", 0)}), HasSubstr("'CN=Root' has the path length constraint"));
  EXPECT_EQ(load_plans({plan(0, "CN=Root", 0), plan(2, "CN=Root", 0)}), "(no error)");
  sub_.extensions.extension(pkix::AuthorityKeyIdentifier{octets({1, 2, 3})});
  EXPECT_THAT(load_plans({sub_, plan(2, "CN=Root")}), HasSubstr("authorityKeyIdentifier"));
}

TEST_F(Chains, AWeakKeyOrHashNeedsTheProfilesConsent) {
  const Key with_sha1 = must(root_.key->with({.hash = Hash::sha1}));
  const CaPlan old_root{&with_sha1, root_.subject, root_.extensions};
  EXPECT_TRUE(load({sub_.signed_by(root_), root_.signed_by(old_root)}));
  const CaPlan with_dsa{&kept(must(Key::load(fixture("keys/dsa.pem")))), root_.subject, root_.extensions};
  for (const std::vector<Data>& weak :
       {chain_of({sub_, old_root}), {sub_.signed_by(old_root)}, chain_of({sub_, with_dsa})}) {
    EXPECT_THAT(complaint(load(weak)), HasSubstr("weak or unknown"));
    EXPECT_TRUE(load(weak, {.allows_weak_chain = true}));
  }
  EXPECT_THAT(complaint(ca::Issuer::load(with_sha1, root_.signed_by(root_))), HasSubstr("the signer's hash is weak"));
}

TEST_F(Chains, ACaKeyWithTimingLeaksNeedsAnOptIn) {
  const Data key_file = fixture("keys/p256.pem");
  const auto opted_in = must(crypto::AnyPrivateKey::load(key_file, {}, crypto::allow_timing_leaks(crypto::CryptoPp())));
  const auto leaking = must(crypto::AnyPrivateKey::load(key_file, {}, crypto::CryptoPp()));
  const ca::CaTerms terms{.lifetime = std::chrono::days(1), .allows_weak_chain = true};
  const Data root = must(ca::make_root(opted_in.backend(), opted_in, name("CN=CA"), terms)).certificate;
  const auto parsed_root = must(pkix::OwnedCertificate::load(root));
  const crypto::AnyBackend& backend = leaking.backend();
  EXPECT_TRUE(ca::Issuer::load(opted_in, root));
  EXPECT_THAT(complaint(ca::Issuer::load(leaking, root, {.allows_weak_chain = true})), HasSubstr("not constant-time"));
  EXPECT_THAT(complaint(ca::make_root(backend, leaking, name("CN=CA"), terms)), HasSubstr("not constant-time"));
  EXPECT_THAT(complaint(ca::renew_root(backend, leaking, *parsed_root, terms)), HasSubstr("not constant-time"));
  const auto other = must(pkix::OwnedCertificate::load(root_.signed_by(root_)));
  EXPECT_THAT(complaint(ca::make_cross_certificate(backend, leaking, root, *other, terms)),
              HasSubstr("not constant-time"));
}

/// An RSA signer whose modulus is a prime. Loading an issuer does not call `sign`.
struct PrimeModulusSigner {
  pkix::SubjectPublicKeyInfo key;
  pkix::AlgorithmIdentifier algorithm;

  pkix::SubjectPublicKeyInfo public_key() const { return key; }
  pkix::AlgorithmIdentifier signature_algorithm() const { return algorithm; }
  static pkix::Result<der::Buffer> sign(der::Bytes /*message*/) {
    return pkix::Error(pkix::Cause::backend_failure, "not expected");
  }
};

TEST_F(Chains, AnIssuerWhoseModulusIsPrimeDoesNotLoad) {
  const Key rsa = must(Key::load(fixture("keys/rsa.pem")));
  const std::unique_ptr<BIGNUM, decltype(&BN_free)> prime(BN_get_rfc3526_prime_2048(nullptr), BN_free);
  Data modulus(257);
  BN_bn2bin(prime.get(), &modulus[1]);
  const std::array numbers{der::Integer::from_bytes(modulus), der::Integer(65537)};
  const Data encoded_key = must(der::encode(der::SequenceOf<der::Integer>(numbers)));
  const PrimeModulusSigner signer{{rsa.public_key().algorithm, der::BitString(encoded_key)}, rsa.signature_algorithm()};
  const auto original = must(pkix::OwnedCertificate::load(sub_.signed_by(root_)));
  pkix::TbsCertificate fields = original->tbs;
  fields.public_key = signer.key;
  const Data certificate = must(pkix::sign(fields, *root_.key));
  EXPECT_THAT(complaint(ca::Issuer::load(rsa.backend(), signer, certificate)), HasSubstr("is a prime"));
  EXPECT_TRUE(ca::Issuer::load(rsa.backend(), signer, certificate, {.allows_weak_chain = true}));
}

TEST_F(Chains, WhatClientsAreKnownToRefuseGivesAWarning) {
  const std::vector<Data> chain = chain_of({pointing_to(2, sub_), root_});
  EXPECT_THAT(must(load(chain, {.lifetime = std::chrono::days(825)})).warnings(), testing::IsEmpty());
  EXPECT_THAT(must(load(chain, {.lifetime = std::chrono::days(826)})).warnings(), ElementsAre(HasSubstr("825 days")));
  EXPECT_THAT(must(load(chain, {.lifetime = std::chrono::days(826), .purposes = {oid::client_auth}})).warnings(),
              testing::IsEmpty());
  sub_.extensions = pkix::ExtensionsBuilder()
                        .extension(pkix::BasicConstraints{.ca = true})
                        .extension(pkix::SubjectKeyIdentifier(issuers_key_id));
  EXPECT_THAT(must(load(chain_of({sub_}))).warnings(),
              ElementsAre(HasSubstr("no keyUsage"), HasSubstr("not critical")));
}

/// Chains with random constraints, lengths, dates and policies, and libcrypto as their judge.
class RandomChains : public Chains {
 protected:
  static constexpr Seconds today = date(2030);
  static constexpr std::array policies{der::oid<"2.999.1">, der::oid<"2.999.2">, der::oid<"2.5.29.32.0">};

  bool one_in(unsigned count) { return random_() % count == 0; }
  std::uint8_t below(unsigned count) { return static_cast<std::uint8_t>(random_() % count); }
  template <class T>
  T one_of(std::initializer_list<T> all) {
    return std::span(all)[random_() % all.size()];
  }

  std::span<const pkix::GeneralSubtree> subtrees() {
    const auto base = [this]() -> pkix::GeneralName {
      if (one_in(5)) return pkix::IpAddress(kept(Data{10, below(2), 0, 0, 255, 255, 0, 0}));
      return general_name(one_of({"DNS:example.com", "DNS:a.example.com", "DNS:.example.com", "email:example.com",
                                  "URI:example.com", "O=Test", "O=Other", "O=Müller"}));
    };
    return one_in(2) ? list<pkix::GeneralSubtree>({{base()}}) : list<pkix::GeneralSubtree>({{base()}, {base()}});
  }

  /// These extensions are written byte by byte, so that derkit's own schemas for them are tested too.
  void add_policies(pkix::ExtensionsBuilder& extensions) {
    std::vector<pkix::PolicyInformation> own;
    for (const der::Oid& policy : policies) {
      if (!one_in(3)) own.push_back({policy});
    }
    if (!own.empty()) extensions.extension(pkix::CertificatePolicies(own));
    const auto add = [&](const der::Oid& id, Data value) {
      extensions.extension({id, true, octets(std::move(value))});
    };
    if (one_in(2)) {
      add(der::oid<"2.5.29.36">,
          one_in(2) ? Data{0x30, 3, 0x80, 1, below(4)} : Data{0x30, 6, 0x80, 1, below(4), 0x81, 1, below(2)});
    }
    if (one_in(4)) add(der::oid<"2.5.29.54">, {2, 1, below(3)});
    if (one_in(4)) add(der::oid<"2.5.29.33">, {0x30, 12, 0x30, 10, 6, 3, 0x88, 0x37, 1, 6, 3, 0x88, 0x37, 2});
  }

  std::vector<CaPlan> random_plans(bool has_names) {
    std::vector<CaPlan> plans;
    const std::size_t count = 1U + below(4);
    std::string subject;
    for (std::size_t i = 0; i < count; ++i) {
      if (i == 0 || !one_in(6)) subject = "CN=CA " + std::to_string(i) + one_of({",O=Test", ",O=Test", ",O=Other"});
      CaPlan& made = plans.emplace_back(plan(i, subject, one_in(4) ? std::optional<int>(below(3)) : std::nullopt));
      made.extensions.extension(
          pkix::AuthorityKeyIdentifier{octets(Data(8, static_cast<std::uint8_t>(std::min(i + 1, count - 1))))});
      if (one_in(6)) made.start = today - std::chrono::minutes(one_of({-1, 0, 2, 1000}));
      if (one_in(6)) made.end = today + std::chrono::days(one_of({-1, 1, 30, 100}));
      made.is_of_version_1 = i + 1 != count && one_in(30);  // A root of version 1 gives only a warning.
      add_policies(made.extensions);
      if (!has_names) continue;
      pkix::NameConstraints constraints;
      if (one_in(4)) constraints.permitted = subtrees();
      if (one_in(4)) constraints.excluded = subtrees();
      if (constraints.permitted || constraints.excluded) made.extensions.extension(constraints, true);
      if (one_in(6)) made.extensions.extension(pkix::SubjectAltName(list({general_name("ca.example.org")})));
    }
    return plans;
  }

  intake::Request random_request() {
    std::vector<pkix::GeneralName> names(below(3));
    for (pkix::GeneralName& each : names) {
      each = general_name(one_of({"example.com", "b.a.example.com", "*.example.com", "example.org", "10.0.0.1",
                                  "10.1.0.1", "a@example.com", "a@example.org", "URI:https://example.com/a",
                                  "URI:https://example.com/a:b", "URI:https://example.com?a"}));
    }
    return asking(*key_number(9),
                  name(one_of({"", "CN=a.example.com,O=Test", "CN=example.org", "CN=10.0.0.1,O=Test",
                               "CN=Ann B,O=Other", "CN=Ann B,O=MÜLLER"})),
                  names);
  }

  /// The words of libcrypto's strict validation, with the last of the chain as its anchor.
  static std::string libcrypto_on(der::Bytes leaf, const std::vector<Data>& chain, Seconds time) {
    using Held = std::unique_ptr<X509, decltype(&X509_free)>;
    const auto read = [](der::Bytes bytes) {
      const std::uint8_t* at = bytes.data();
      return Held(d2i_X509(nullptr, &at, static_cast<long>(bytes.size())), X509_free);
    };
    const std::unique_ptr<X509_STORE, decltype(&X509_STORE_free)> store(X509_STORE_new(), X509_STORE_free);
    const std::unique_ptr<STACK_OF(X509), void (*)(STACK_OF(X509)*)> others(
        sk_X509_new_null(), [](STACK_OF(X509) * all) { sk_X509_pop_free(all, X509_free); });
    for (const Data& each : std::span(chain).first(chain.size() - 1)) sk_X509_push(others.get(), read(each).release());
    X509_STORE_add_cert(store.get(), read(chain.back()).get());
    const Held end_entity = read(leaf);
    const std::unique_ptr<X509_STORE_CTX, decltype(&X509_STORE_CTX_free)> path(X509_STORE_CTX_new(),
                                                                               X509_STORE_CTX_free);
    X509_STORE_CTX_init(path.get(), store.get(), end_entity.get(), others.get());
    X509_VERIFY_PARAM* const parameters = X509_STORE_CTX_get0_param(path.get());
    X509_VERIFY_PARAM_set_flags(parameters, X509_V_FLAG_X509_STRICT | X509_V_FLAG_POLICY_CHECK);
    X509_VERIFY_PARAM_add0_policy(parameters, OBJ_nid2obj(NID_any_policy));
#if defined(DERKIT_TEST_FINDS_LEAKS)
    // libcrypto 3.0 leaks the policyConstraints of a certificate that has no policies.
    const __lsan::ScopedDisabler in_the_judge;
#endif
    X509_VERIFY_PARAM_set_time(parameters, time.time_since_epoch().count());
    return X509_verify_cert(path.get()) == 1 ? "ok"
                                             : X509_verify_cert_error_string(X509_STORE_CTX_get_error(path.get()));
  }

  /// OpenSSL 4.0.0 to 4.0.2 take a self-issued intermediate for a self-signed certificate.
  static bool is_misjudged_by_libcrypto(const std::vector<Data>& chain) {
    if (OPENSSL_version_major() != 4 || OPENSSL_version_minor() != 0 || OPENSSL_version_patch() > 2) return false;
    return std::ranges::any_of(std::span(chain).first(chain.size() - 1), [](const Data& encoded) {
      const pkix::OwnedCertificate certificate = must(pkix::OwnedCertificate::load(encoded));
      return certificate->tbs.issuer == certificate->tbs.subject;
    });
  }

  ca::Profile random_profile() {
    ca::Profile profile = ca::Profile::tls_client();
    profile.allows_wildcards = true;
    profile.subject_parts.push_back(oid::organization);
    if (!one_in(4)) profile.policies = {policies.at(below(3))};
    return profile;
  }

  std::mt19937 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must repeat.
};

TEST_F(RandomChains, LibcryptoAcceptsWhateverIsIssuedAtBothEndsOfItsLifetime) {
  constexpr int rounds = 600;
  int issued = 0;
  for (int round = 0; round < rounds; ++round) {
    const std::vector<Data> chain = chain_of(random_plans(true));
    std::vector<Data> file = chain;
    std::shuffle(file.begin(), file.end(), random_);
    const auto issuer = ca::Issuer::load(*key_number(0), as_one_file(file), random_profile(), today);
    const auto prepared = issuer ? issuer->prepare(random_request(), anything, today) : issuer.error();
    if (!prepared) continue;
    ++issued;
    if (is_misjudged_by_libcrypto(chain)) continue;
    const Data made = must(issuer->sign(*prepared));
    const pkix::Validity validity = prepared->fields().validity;
    EXPECT_EQ(libcrypto_on(made, chain, validity.not_before.date_time().time_point()), "ok") << round;
    // OpenSSL 3.0 does not count the last second.
    const Seconds last = validity.not_after.date_time().time_point() - std::chrono::seconds(1);
    EXPECT_EQ(libcrypto_on(made, chain, last), "ok") << round;
  }
  EXPECT_GT(issued, rounds / 3);
  EXPECT_LT(issued, rounds * 2 / 3);
}

/// The other way round: without name constraints, where derkit is the stricter, the two agree.
TEST_F(RandomChains, AnIssuerIsRefusedOnlyIfLibcryptoRefusesItsCertificates) {
  int refused = 0;
  for (int round = 0; round < 400; ++round) {
    const std::vector<CaPlan> plans = random_plans(false);
    const std::vector<Data> chain = chain_of(plans);
    const ca::Profile profile = random_profile();
    const auto issuer = ca::Issuer::load(*key_number(0), as_one_file(chain), profile, today);
    if (issuer || plans[0].is_of_version_1) continue;
    ++refused;
    const CaPlan lenient = plan(0, to_string(plans[0].subject));
    const ca::Issuer twin = must(load(chain_of({lenient}), profile));
    const Data made = must(twin.sign(must(twin.prepare(request(), anything, today))));
    EXPECT_NE(libcrypto_on(made, chain, today), "ok") << round << ": " << complaint(issuer);
  }
  EXPECT_GT(refused, 80);
}

}  // namespace derkit::test
