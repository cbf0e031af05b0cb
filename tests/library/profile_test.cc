#include "crypto/blocklist.h"
#include "pkix/key_checks.h"
#include "tests/library/support.h"

namespace derkit::test {
namespace profile {

const crypto::Context public_tls{.policy = pkix::Policy::public_tls(), .trusted_ra = true};

inline pkix::SubjectPublicKeyInfo rsa(der::Bytes modulus, const Data& exponent = hex("010001")) {
  return {{oid::rsa_encryption, der::Any::null()},
          bits(must(der::encode(pkix::detail::RsaPublicKey{number(modulus), number(exponent)})))};
}

}  // namespace profile

class PublicTls : public testing::Test {
 protected:
  static const Key& key(const std::string& file) { return kept(must(Key::load(fixture("keys/" + file)))); }

  static pkix::Verdict on(const crmf::Builder& builder, const pkix::SubjectPublicKeyInfo& spki,
                          const crypto::Context& context = profile::public_tls) {
    return crmf::verify_with(EitherBackend(), must(crmf::parse(kept(must(builder.ra_verified(spki))))), context).at(0);
  }
  static pkix::Verdict on_key(const pkix::SubjectPublicKeyInfo& spki,
                              const crypto::Context& context = profile::public_tls) {
    return on(crmf::Builder().alt_name("example.com"), spki, context);
  }
  static pkix::Verdict on_name(const pkix::GeneralName& name) {
    return on(crmf::Builder().alt_name(name), key("p256.pem").public_key());
  }
  static pkix::Verdict on_file(const std::string& name, const crypto::Context& context = profile::public_tls) {
    return pkcs10::verify_with(EitherBackend(), must(pkcs10::parse(kept(fixture("profile/" + name + ".der")))),
                               context);
  }
};

TEST_F(PublicTls, RejectsWeakModuliEvenIfThePolicyAllowsThem) {
  crypto::Context permissive = profile::public_tls;
  permissive.policy.allow_weak_rsa_modulus = true;
  for (const auto& [name, reason] :
       {std::pair("close-primes", "Fermat"), {"roca", "ROCA"}, {"small-factor", "has the factor"}}) {
    EXPECT_TRUE(refused(on_file(name), Cause::policy, reason));
    EXPECT_TRUE(refused(on_file(name, permissive), Cause::policy, reason));
  }
}

TEST_F(PublicTls, RejectsKeysThatTheDefaultPolicyAccepts) {
  EXPECT_TRUE(verified(on_file("odd-size", {})));
  EXPECT_TRUE(refused(on_file("odd-size"), Cause::policy, "whole bytes (Baseline Requirements 6.1.5)"));
  for (const char* file : {"rsa.pem", "p256.pem", "p521.pem"}) EXPECT_TRUE(verified(on_key(key(file).public_key())));
  for (const char* type : {"ed25519", "secp256k1", "brainpoolP256r1"})
    EXPECT_TRUE(refused(on_key(kept(must(Key::generate(type))).public_key()), Cause::policy, "must be RSA, P-256"));
  EXPECT_TRUE(refused(on_key({{der::oid<"1.2.3">}, bits({1})}), Cause::policy, "unknown type"));
  const der::Bytes modulus = must(pkix::read_public_key(key("rsa.pem").public_key())).value;
  EXPECT_TRUE(refused(on_key(profile::rsa(modulus, hex("ffff"))), Cause::policy, "6.1.6"));
  EXPECT_TRUE(refused(on_key(profile::rsa(flipped(modulus, 1))), Cause::policy, "the factor 2"));
  EXPECT_TRUE(refused(on_key(profile::rsa(Data(4096, 0xFF))), Cause::limit, "16384"));
}

TEST_F(PublicTls, TakesOnlyPublicHostsAndAddresses) {
  const std::string longest =
      std::string(63, 'a') + '.' + std::string(63, 'b') + '.' + std::string(63, 'c') + '.' + std::string(61, 'd');
  for (const std::string host : {"*.example.com", "xn--bcher-kva.example", "1.a-b.EXAMPLE.com", longest.c_str()})
    EXPECT_TRUE(verified(on_name(pkix::DnsName(host)))) << host;
  for (const auto& [host, words] :
       std::vector<std::pair<std::string, std::string>>{{"localhost", "one label"},
                                                        {"*.com", "one label"},
                                                        {"a.*.com", "wildcard"},
                                                        {"a*.example.com", "wildcard"},
                                                        {"example.com.", "dot"},
                                                        {"a..com", "empty label"},
                                                        {"a_b.com", "no letter"},
                                                        {"-a.com", "hyphen"},
                                                        {"ab--c.com", "reserved label"},
                                                        {"8.8.8.8", "number"},
                                                        {longest + "d", "253"},
                                                        {std::string(64, 'a') + ".com", "63"}})
    EXPECT_TRUE(refused(on_name(pkix::DnsName(host)), Cause::policy, words)) << host;
  for (const std::string address : {"8.8.8.8", "172.32.0.0", "100.128.0.0", "223.255.255.255", "2606:4700::1"})
    EXPECT_TRUE(verified(on_name(general_name("IP:" + address)))) << address;
  for (const std::string address : {"10.0.0.1", "172.31.255.255", "100.64.0.0", "127.0.0.1", "169.254.1.1", "192.0.2.1",
                                    "224.0.0.1", "::1", "::ffff:8.8.8.8", "fd00::1", "fe80::1", "2001:db8::1"})
    EXPECT_TRUE(refused(on_name(general_name("IP:" + address)), Cause::policy, "reserved address")) << address;
  EXPECT_TRUE(refused(on_name(general_name("email:a@example.com")), Cause::policy, "neither a host"));
}

TEST_F(PublicTls, WantsTheCommonNameAmongTheAlternativeNames) {
  const auto with = [](const char* subject) {
    return on(crmf::Builder().subject(subject).alt_name("example.com").alt_name("8.8.8.8"),
              key("p256.pem").public_key());
  };
  for (const char* subject : {"CN=Example.com", "CN=8.8.8.8", "O=Example"}) EXPECT_TRUE(verified(with(subject)));
  EXPECT_TRUE(refused(with("CN=www.example.com"), Cause::policy, "none of the alternative names"));
  EXPECT_TRUE(refused(with("CN=example.com,CN=example.com"), Cause::policy, "more than one"));
  EXPECT_TRUE(refused(on_file("no-san"), Cause::policy, "7.1.2.7.12"));
}

TEST_F(PublicTls, BlocklistKnowsAKeyInAnyEncoding) {
  // openssl pkey -in rsa.pem -pubout -outform DER | sha256sum
  crypto::Blocklist<EitherBackend> list;
  ASSERT_FALSE(list.add(
      "\xEF\xBB\xBF# weak\r\n\r\n  72d91bc445816c2457d4f04369cb7393d86587027b399f37d188a01861a5bece  rsa.pem\n" +
      std::string(64, '0')));
  EXPECT_THAT(list.add(std::string(64, '1') + "\nabc\n").value().message(), HasSubstr("line 2"));
  EXPECT_EQ(list.size(), 2U);
  const crypto::Context context{.policy = {.key_check = &list}, .trusted_ra = true};
  const pkix::SubjectPublicKeyInfo listed = key("rsa.pem").public_key();
  for (const pkix::SubjectPublicKeyInfo& same : {listed,
                                                 {{oid::rsa_encryption}, listed.subject_public_key},
                                                 {{oid::rsassa_pss}, listed.subject_public_key},
                                                 profile::rsa(must(pkix::read_public_key(listed)).value, {3})})
    EXPECT_TRUE(refused(on_key(same, context), Cause::policy, "blocklist"));
  EXPECT_TRUE(verified(on_file("good-rsa", context)));
  EXPECT_TRUE(verified(on_file("good-ec", context)));
  EXPECT_TRUE(
      refused(on_key(must(pkcs10::parse(kept(fixture("quirks/compressed-point.der")))).info.public_key, context),
              Cause::policy, "compressed"));
}

TEST_F(PublicTls, KeyChecksCombine) {
  const pkix::ExpectedKey expected(key("p256.pem").public_key());
  pkix::AllKeyChecks all;
  all.add(expected);
  const crypto::Context context{.policy = {.key_check = &all}, .trusted_ra = true};
  EXPECT_TRUE(verified(on_key(key("p256.pem").public_key(), context)));
  EXPECT_TRUE(refused(on_file("good-rsa", context), Cause::policy, "another key"));
}

}  // namespace derkit::test
