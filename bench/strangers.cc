#include "bench/harness.h"
#include "cmp/protect.h"
#include "crmf/crmf.h"
#include "crypto/openssl.h"
#include "crypto/openssl_trust.h"
#include "intake/verify_with.h"
#include "pkix/detail/rules/weak_moduli.h"

// The costliest blocks that we know how to make, one for each kind of work. Each runs into a limit, or fills a block.
namespace derkit::bench {
namespace {

using crypto::OpenSsl;
using Key = crypto::BasicPrivateKey<OpenSsl>;

const Sample secret(16, 's');

template <class Body>
Sample under_mac(const Body& body, const crypto::MacOptions& options = {.iterations = 100},
                 const pkix::GeneralName& sender = pkix::DnsName("a")) {
  const cmp::Header header{.pvno = 2,
                           .sender = sender,
                           .recipient = pkix::DnsName("ca"),
                           .transaction_id = der::OctetString(secret),
                           .sender_nonce = der::OctetString(secret)};
  return *cmp::protect_with_mac(OpenSsl(), header, body, secret, options);
}

Sample batch_of(const Sample& message) {
  const std::vector copies(std::min<std::size_t>(256, 1'040'000 / message.size()), der::Any(message));
  return under_mac(cmp::Nested(copies));
}

/// A PKCS#10 request whose signature is found wrong only by all the arithmetic.
class Forgery {
 public:
  Forgery(std::size_t modulus_size, std::size_t exponent_size) : signature_(modulus_size, 0x55) {
    Sample modulus(modulus_size, 0x7F);
    while (pkix::detail::screen_rsa_modulus(modulus)) ++modulus[modulus_size / 2];  // It must reach the arithmetic.
    const Sample exponent(exponent_size, 0x7F);
    key_ =
        *der::encode(pkix::detail::RsaPublicKey{der::Integer::from_bytes(modulus), der::Integer::from_bytes(exponent)});
  }

  cmp::P10cr body() const {
    const pkix::SubjectPublicKeyInfo key{{pkix::oid::rsa_encryption, der::Any::null()}, der::BitString(key_)};
    const pkix::AlgorithmIdentifier algorithm{der::oid<"1.2.840.113549.1.1.11">, der::Any::null()};
    return pkcs10::CertificationRequest{pkcs10::CertificationRequestInfo{.public_key = key}, algorithm,
                                        der::BitString(signature_)};
  }

 private:
  Sample key_;
  Sample signature_;
};

/// Where the work is the envelope's. A message without a request would get one verdict whatever became of that work.
Forgery cheap_request() { return {257, 3}; }

Sample by_rsa() { return batch_of(under_mac(Forgery(2048, 8).body())); }

Sample by_mac() {
  return batch_of(under_mac(cheap_request().body(),
                            {.mac = crypto::Mac::pbmac1, .hash = pkix::Hash::sha512, .iterations = 100'000}));
}

Sample certificate_of(const Key& key, const pkix::Name& name) {
  const pkix::Time time = pkix::Time::from(der::DateTime{2020, 1, 1});
  return *pkix::sign(pkix::TbsCertificate{.version = 2,
                                          .signature = key.signature_algorithm(),
                                          .issuer = name,
                                          .validity = {time, time},
                                          .subject = name,
                                          .public_key = key.public_key()},
                     key);
}

/// Each of 32 certificates fits the sender, and has a path validated among the others.
Sample by_paths(const char* type, const std::string& subject) {
  const Key key = *Key::generate(type);
  const auto name = *pkix::parse_name(subject);
  std::vector<Sample> certificates(32);
  for (Sample& each : certificates) each = certificate_of(key, *name);
  const cmp::Header header{.pvno = 2,
                           .sender = pkix::DirectoryName(*name),
                           .recipient = pkix::DnsName("ca"),
                           .transaction_id = der::OctetString(secret),
                           .sender_nonce = der::OctetString(secret)};
  return batch_of(*cmp::protect_with_signature(key, header, cheap_request().body(),
                                               std::vector<der::Bytes>(certificates.begin(), certificates.end())));
}

Sample by_names() {
  std::string subject = "CN=0";
  for (int i = 1; i < 1000; ++i) subject += "+CN=" + std::to_string(i);
  return by_paths("p256", subject);
}

/// What must become of a block. One that is refused early for another cause would flatter.
struct Outcome {
  pkix::Cause first;
  pkix::Cause last;
  bool validates_paths = false;

  friend bool operator==(const Outcome&, const Outcome&) = default;
};

void add_block(const std::string& kind, Sample (*make)(), Outcome expected) {
  benchmark::RegisterBenchmark(("worst/" + kind + "/derkit").c_str(), [=](benchmark::State& state) {
    const auto store = *crypto::TrustStore::load(load("signer").at(0));
    bool validates_paths = false;
    const auto check_signer = [&](const crypto::SignerQuery& signer) {
      validates_paths = true;
      return store(signer);
    };
    const crypto::Trust trust{.secret = secret, .check_signer = check_signer};
    rotate(state, std::vector<Sample>{make()}, [&](const Sample& block) {
      const auto requests = intake::verify_with(OpenSsl(), block, {}, trust);
      return Outcome{requests.front().verdict.cause, requests.back().verdict.cause, validates_paths} == expected;
    });
  })->Iterations(1);
}

}  // namespace

void add_strangers() {
  using enum pkix::Cause;
  add_block("RSA keys", by_rsa, {wrong_proof, wrong_proof});
  add_block("MACs", by_mac, {wrong_proof, limit});
  add_block("paths", [] { return by_paths("p256", "CN=a"); }, {untrusted_sender, limit, true});
  add_block("names", by_names, {limit, limit, true});
}

}  // namespace derkit::bench
