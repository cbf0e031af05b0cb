// The floors of bench/lanes.py: the arithmetic for a whole set of requests, one by one and eight at a time.
#include <list>

#include "bench/bare.h"

namespace derkit::bench {
namespace {

bool verify_one_by_one(const std::vector<Bare>& requests) {
  return std::ranges::all_of(requests, [](const Bare& each) { return each.verify(); });
}

#if defined(DERKIT_CRYPTO_MB)
/// Eight requests for RSA-2048 or P-256, with every number already in the form that crypto_mb takes.
class BareLanes {
 public:
  explicit BareLanes(std::span<const Bare> requests) : requests_(requests) {
    for (std::size_t i = 0; i < crypto::lane_count; ++i) {
      const der::Bytes key = requests[i].key().value;
      if (is_rsa()) {
        first_words_.set(i, key);
        first_[i] = der::to_buffer(requests[i].signature());
        second_[i].resize(key.size());
        continue;
      }
      first_words_.set(i, key.subspan(1, 32));
      second_words_.set(i, key.last(32));
      const auto pair = *der::decode<crypto::detail::SignaturePair>(requests[i].signature());
      first_[i] = widened(pair.r.unsigned_bytes());
      second_[i] = widened(pair.s.unsigned_bytes());
    }
  }

  bool verify() {
    Each<std::array<std::uint8_t, 32>> digests;
    for (std::size_t i = 0; i < digests.size(); ++i) digests[i] = requests_[i].digest();
    if (!is_rsa()) {
      return mbx_nistp256_ecdsa_verify_mb8(starts(first_).data(), starts(second_).data(), starts(digests).data(),
                                           first_words_.pointers(), second_words_.pointers(), nullptr, nullptr) == 0;
    }
    const auto ends_with = [](der::Bytes power, der::Bytes digest) { return der::equal(power.last(32), digest); };
    return mbx_rsa_public_mb8(starts(first_).data(), starts(second_).data(), first_words_.pointers(), 2048, method_,
                              scratch_.data()) == 0 &&
           std::ranges::equal(second_, digests, ends_with);
  }

 private:
  template <class T>
  using Each = std::array<T, crypto::lane_count>;

  bool is_rsa() const { return requests_[0].key().type == pkix::KeyType::rsa; }

  static Sample widened(der::Bytes number) {
    Sample wide(32);
    std::ranges::copy(number, wide.end() - std::ssize(number));
    return wide;
  }

  template <class Number>
  static Each<std::uint8_t*> starts(Each<Number>& numbers) {
    Each<std::uint8_t*> pointers{};
    std::ranges::transform(numbers, pointers.begin(), [](Number& each) { return each.data(); });
    return pointers;
  }

  std::span<const Bare> requests_;
  /// The modulus; or x and y.
  ssl::LaneWords<2048> first_words_;
  ssl::LaneWords<2048> second_words_;
  /// The signature and its power; or r and s.
  Each<Sample> first_;
  Each<Sample> second_;
  const mbx_RSA_Method* method_ = mbx_RSA_pub65537_Method(2048);
  Sample scratch_ = Sample(static_cast<std::size_t>(mbx_RSA_Method_BufSize(method_)));
};
#endif

/// One repetition verifies every request of the set. For the job `issue`, it also signs once for each.
void run(benchmark::State& state, const std::string& job, const std::string& set, [[maybe_unused]] bool on_lanes) {
  const std::vector<Sample> samples = load(set);
  const std::vector<Bare> requests(samples.begin(), samples.end());
  std::function<bool()> verify = [&] { return verify_one_by_one(requests); };
#if defined(DERKIT_CRYPTO_MB)
  std::list<BareLanes> groups;
  for (std::size_t i = 0; i < requests.size(); i += crypto::lane_count)
    groups.emplace_back(std::span(requests).subspan(i, crypto::lane_count));
  if (on_lanes) verify = [&] { return std::ranges::all_of(groups, &BareLanes::verify); };
#endif
  const BareSigner signer(load("ca-p256").at(0));
  rotate(state, std::vector{std::span(samples).first(job == "issue" ? samples.size() : 0)}, [&](auto to_sign) {
    return verify() && std::ranges::all_of(to_sign, [&](const Sample& each) { return signer.sign(each); });
  });
}

}  // namespace
}  // namespace derkit::bench

int main(int argc, char** argv) {
  for (const auto& [job, set] : {std::pair("verify", "p256"), {"verify", "rsa2048"}, {"issue", "p256"}}) {
    for (const bool on_lanes : {false, true}) {
      if (on_lanes && derkit::crypto::OpenSsl::lanes() == nullptr) continue;
      const std::string name = std::string(job) + "/" + set + (on_lanes ? "/crypto_mb" : "/libcrypto");
      // NOLINTNEXTLINE(readability-redundant-string-cstr): Debian 12's release takes no string.
      benchmark::RegisterBenchmark(name.c_str(), derkit::bench::run, job, set, on_lanes);
    }
  }
  benchmark::Initialize(&argc, argv);
  return benchmark::RunSpecifiedBenchmarks() != 0 ? 0 : 1;
}
