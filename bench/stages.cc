#include "bench/harness.h"
#include "pkcs10/verify_with.h"
#include "pkix/request_reader.h"

// The stages between a file and the arithmetic.
namespace derkit::bench {
namespace {

struct DoesNothing {
  static crypto::Outcome check_key(const pkix::PublicKey& /*key*/) { return crypto::Outcome::valid; }

  static crypto::Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, der::Bytes /*message*/,
                                const crypto::Signature& signature) {
    benchmark::DoNotOptimize(&key);
    benchmark::DoNotOptimize(&scheme);
    benchmark::DoNotOptimize(&signature);
    return crypto::Outcome::valid;
  }
};

bool keeps_rules(const Sample& sample, const crypto::Context& context) {
  const auto request = pkcs10::parse(sample);
  return request && pkcs10::verify_with(DoesNothing(), *request, context).verified();
}

}  // namespace

void add_stages() {
  // The screen of RSA moduli is arithmetic, and is timed against arithmetic in the last benchmark.
  static const crypto::Context usual{.policy = {.allow_weak_rsa_modulus = true}};
  static const crypto::Context public_tls{.policy = pkix::Policy::public_tls()};
  add("unwrap", "pkcs10-pem", "derkit", [](const Sample& file) { return !pkix::read_requests(file).front().error; });
  add("rules", "pkcs10-single", "derkit", [](const Sample& sample) { return keeps_rules(sample, usual); });
  add("screen", "rsa2048", "derkit", [](const Sample& sample) { return keeps_rules(sample, public_tls); });
}

}  // namespace derkit::bench
