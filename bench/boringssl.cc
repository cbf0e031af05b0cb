#include <openssl/sha.h>

#include "bench/libcrypto_peer.h"
#include "bench/on_cbs.h"
#include "crypto/boringssl.h"
#include "pkcs10/verify_with.h"

namespace derkit::bench {
namespace {

bool parse_on_cbs(const Sample& sample) {
  on_cbs::Request request;
  const bool ok = on_cbs::parse_pkcs10(sample.data(), sample.size(), &request);
  benchmark::DoNotOptimize(&request);
  return ok;
}

/// A parser that checked less would flatter itself, so it must answer as the other does on any one changed byte.
bool is_as_strict_as_hand(Sample sample) {
  for (std::uint8_t& byte : sample) {
    for (int step = 0; step < 256; ++step, ++byte) {
      handcoded::Pkcs10 request;
      if (parse_on_cbs(sample) != handcoded::parse_pkcs10({sample.data(), sample.size()}, request)) return false;
    }
  }
  return true;
}

bool parse_and_verify(const Sample& sample) {
  const auto request = pkcs10::parse(sample);
  return request && pkcs10::verify_with(crypto::BoringSsl(), *request).verified();
}

/// The floor: only BoringSSL's part, with every field found beforehand.
class BareOnBoringSsl {
 public:
  explicit BareOnBoringSsl(const Sample& sample)
      : request_(*pkcs10::parse(sample)), key_(*pkix::read_public_key(request_.info.public_key)) {}

  bool verify() const {
    const der::Bytes text = request_.info.received();
    const der::Bytes signature = request_.signature.bytes();
    std::array<std::uint8_t, SHA256_DIGEST_LENGTH> digest{};
    SHA256(text.data(), text.size(), digest.data());
    if (key_.type == pkix::KeyType::rsa) {
      const bssl::UniquePtr<RSA> key(RSA_new());
      RSA_set0_key(key.get(), BN_bin2bn(key_.value.data(), key_.value.size(), nullptr),
                   BN_bin2bn(key_.exponent.data(), key_.exponent.size(), nullptr), nullptr);
      return RSA_verify(NID_sha256, digest.data(), digest.size(), signature.data(), signature.size(), key.get()) == 1;
    }
    const bssl::UniquePtr<EC_KEY> key(EC_KEY_new_by_curve_name(NID_X9_62_prime256v1));
    const bssl::UniquePtr<EC_POINT> point(EC_POINT_new(EC_KEY_get0_group(key.get())));
    EC_POINT_oct2point(EC_KEY_get0_group(key.get()), point.get(), key_.value.data(), key_.value.size(), nullptr);
    EC_KEY_set_public_key(key.get(), point.get());
    return ECDSA_verify(0, digest.data(), digest.size(), signature.data(), signature.size(), key.get()) == 1;
  }

 private:
  pkcs10::Request request_;
  pkix::PublicKey key_;
};

void add_backend() {
  for (const std::string set : {"rsa2048", "p256", "ed25519"}) {
    add("verify", set, "derkit on BoringSSL", parse_and_verify);
    if (set == "ed25519") continue;
    benchmark::RegisterBenchmark(("verify/" + set + "/bare BoringSSL").c_str(), [set](benchmark::State& state) {
      const std::vector<Sample> samples = load(set);
      rotate(state, std::vector<BareOnBoringSsl>(samples.begin(), samples.end()),
             [](const BareOnBoringSsl& bare) { return bare.verify(); });
    });
  }
}

}  // namespace
}  // namespace derkit::bench

int main(int argc, char** argv) {
  using namespace derkit::bench;  // NOLINT(google-build-using-namespace)
  if (!std::ranges::all_of(load("pkcs10-mixed"), is_as_strict_as_hand)) {
    static_cast<void>(std::fputs("the parser on CBS does not make the checks of the hand-coded one\n", stderr));
    return 1;
  }
  add("parse", "pkcs10-single", "CBS", parse_on_cbs);
  add_backend();
  add_libcrypto_peer("BoringSSL");
  benchmark::Initialize(&argc, argv);
  return benchmark::RunSpecifiedBenchmarks() != 0 ? 0 : 1;
}
