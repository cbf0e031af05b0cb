#include "bench/bare.h"
#include "crypto/cryptopp.h"
#include "crypto/openssl.h"
#include "pkcs10/verify_with.h"

namespace derkit::bench {
namespace {

template <class Backend>
bool parse_and_verify(const Sample& sample) {
  const auto request = pkcs10::parse(sample);
  return request && pkcs10::verify_with(Backend(), *request).verified();
}

}  // namespace

void add_verification() {
  for (const std::string set : {"rsa2048", "p256", "ed25519", "ml-dsa-65"}) {
    if (!std::filesystem::exists(folder_of(set))) continue;
    add("verify", set, "derkit on libcrypto", parse_and_verify<crypto::OpenSsl>);
    if (set != "ml-dsa-65") add("verify", set, "derkit on Crypto++", parse_and_verify<crypto::CryptoPp>);
    if (set == "ed25519") continue;
    benchmark::RegisterBenchmark(("verify/" + set + "/bare").c_str(), [set](benchmark::State& state) {
      const std::vector<Sample> samples = load(set);
      rotate(state, std::vector<Bare>(samples.begin(), samples.end()), [](const Bare& bare) { return bare.verify(); });
    });
  }
  for (const char* set : {"rsa2048", "p256"})
    add("threads", set, "derkit", parse_and_verify<crypto::OpenSsl>)->UseRealTime()->Threads(1)->Threads(2);
}

}  // namespace derkit::bench
