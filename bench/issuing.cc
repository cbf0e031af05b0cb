#include <openssl/hmac.h>

#include "bench/bare.h"
#include "ca/issuer.h"
#include "crypto/openssl.h"
#include "intake/cmp_server.h"
#include "intake/verifier.h"

// From a PEM batch of P-256 requests to PEM certificates, and from a CMP message to its answer.
namespace derkit::bench {
namespace {

ca::Issuer issuer_of(const std::string& set) {
  const std::vector<Sample> files = load(set);
  return *ca::Issuer::load(*crypto::BasicPrivateKey<crypto::OpenSsl>::load(files.at(0)), files.at(1));
}

void issue_with_derkit(benchmark::State& state, const ca::Issuer& issuer) {
  const ca::Right right = *ca::AllowList::of({"example.com"});
  const intake::Verifier verifier{crypto::OpenSsl()};
  rotate(state, load("p256-batch"), [&](const Sample& batch) {
    pkix::RequestReader reader = verifier.reader(pkix::source_of(batch));
    std::string certificates;
    while (auto block = reader.next()) {
      const auto prepared = issuer.prepare(verifier.verify(*std::move(block)).at(0), right);
      const auto certificate = prepared ? issuer.sign(*prepared) : prepared.error();
      if (!certificate) return false;
      certificates += pkix::to_pem("CERTIFICATE", *certificate);
    }
    return !certificates.empty();
  });
}

void issue_bare(benchmark::State& state, const std::string& set) {
  const std::vector<Sample> samples = load("p256");
  const BareSigner signer(load(set).at(0));
  const std::vector<std::vector<Bare>> batches{{samples.begin(), samples.end()}};
  rotate(state, batches, [&](const std::vector<Bare>& batch) {
    return std::ranges::all_of(batch, [&](const Bare& bare) { return bare.verify() && signer.sign(samples[0]); });
  });
}

/// An ir for RSA-2048 under OpenSSL's default MAC, its certificate from a P-256 CA, and the ip under the same MAC.
void enrol_with_derkit(benchmark::State& state) {
  const ca::Issuer issuer = issuer_of("ca-p256");
  const ca::Right right = *ca::AllowList::of({"example.com"});
  const auto key = *crypto::BasicPrivateKey<crypto::OpenSsl>::load(load("ca-p256").at(0));
  const intake::CmpServer server(crypto::OpenSsl(), key, issuer.chain(), {}, {.secret = der::as_bytes(cmp_secret)});
  const decltype(server)::Host host{[&](const intake::Cleared& cleared) { return issuer.issue(cleared, right); }};
  rotate(state, load("ir-mac"), [&](const Sample& message) {
    return std::holds_alternative<cmp::Confirming>(server.respond(*server.receive(message), {}, host)->state);
  });
}

/// Two MACs, one verification and one signature.
void enrol_bare(benchmark::State& state) {
  const std::vector<Sample> messages = load("ir-mac");
  const pkix::AlgorithmIdentifier algorithm = *cmp::parse(messages.at(0))->header.protection_alg;
  const std::int64_t iterations =
      der::decode<crypto::detail::PbmParameter>(algorithm.encoded_parameters())->iteration_count.to_int64().value();
  const std::vector<Sample> requests = load("rsa2048");
  const Bare proof(requests.at(0));
  const BareSigner signer(load("ca-p256").at(0));
  const ssl::Digest sha256(EVP_MD_fetch(nullptr, "SHA256", nullptr));
  const ssl::DigestContext hashing(EVP_MD_CTX_new());
  const auto mac = [&](const Sample& message) {
    std::array<std::uint8_t, 32> key{};
    for (std::int64_t i = 0; i < iterations; ++i) {
      EVP_DigestInit_ex2(hashing.get(), sha256.get(), nullptr);
      EVP_DigestUpdate(hashing.get(), key.data(), key.size());
      EVP_DigestFinal_ex(hashing.get(), key.data(), nullptr);
    }
    return HMAC(sha256.get(), key.data(), key.size(), message.data(), message.size(), key.data(), nullptr) != nullptr;
  };
  rotate(state, messages, [&](const Sample& message) {
    return mac(message) && proof.verify() && signer.sign(requests[0]) && mac(message);
  });
}

}  // namespace

void add_issuing() {
  benchmark::RegisterBenchmark("answer/ir-mac/derkit", enrol_with_derkit);
  benchmark::RegisterBenchmark("answer/ir-mac/bare", enrol_bare);
  for (const std::string set : {"ca-p256", "ca-rsa2048"}) {
    benchmark::RegisterBenchmark(("issue/" + set + "/derkit").c_str(), issue_with_derkit, issuer_of(set));
    benchmark::RegisterBenchmark(("issue/" + set + "/bare").c_str(), issue_bare, set);
  }
  benchmark::RegisterBenchmark("threads/ca-p256/derkit", issue_with_derkit, issuer_of("ca-p256"))
      ->UseRealTime()
      ->Threads(1)
      ->Threads(2);
}

}  // namespace derkit::bench
