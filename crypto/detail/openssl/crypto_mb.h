#pragma once

#include <crypto_mb/cpu_features.h>
#include <crypto_mb/ec_nistp256.h>
#include <crypto_mb/ec_nistp384.h>
#include <crypto_mb/rsa.h>

#include <cstring>

#include "crypto/lanes.h"

namespace derkit::crypto::detail::libcrypto {

/// A key's number for each lane, with its least significant word first. An idle lane has a null pointer.
template <std::size_t MostBits>
class LaneWords {
 public:
  void set(std::size_t lane, Bytes big_endian) {
    std::array<int64u, MostBits / 64>& words = words_.at(lane);
    for (std::size_t i = 0; i < big_endian.size() / 8; ++i) {
      int64u word = 0;
      std::memcpy(&word, big_endian.last(8 * (i + 1)).data(), 8);
      words.at(i) = __builtin_bswap64(word);
    }
    pointers_.at(lane) = words.data();
  }

  const int64u* const* pointers() const { return pointers_.data(); }

 private:
  std::array<std::array<int64u, MostBits / 64>, lane_count> words_{};
  std::array<const int64u*, lane_count> pointers_{};
};

/// Lanes on Intel's crypto_mb, which needs AVX-512 IFMA.
class CryptoMb final : public Lanes {  // NOLINT(*-virtual-class-destructor): nothing derives from it.
 public:
  /// Null if this processor cannot run it.
  static const Lanes* if_usable() {
    static const CryptoMb only;
    static const bool is_usable = mbx_is_crypto_mb_applicable(mbx_get_cpu_features()) != 0;
    return is_usable ? &only : nullptr;
  }

  Mask raise(std::size_t bits, const std::array<RsaLane, lane_count>& lanes) const override {
    const mbx_RSA_Method* const method = mbx_RSA_pub65537_Method(static_cast<int>(bits));
    if (method == nullptr) return {};
    LaneWords<4096> moduli;
    Each<const int8u*> bases{};
    Each<int8u*> powers{};
    for (std::size_t i = 0; i < lane_count; ++i) {
      if (lanes[i].modulus.empty()) continue;
      moduli.set(i, lanes[i].modulus);
      bases[i] = lanes[i].base.data();
      powers[i] = lanes[i].power.data();
    }
    Buffer scratch(static_cast<std::size_t>(mbx_RSA_Method_BufSize(method)));
    return succeeded(mbx_rsa_public_mb8(bases.data(), powers.data(), moduli.pointers(), static_cast<int>(bits), method,
                                        scratch.data()));
  }

  Mask verify(pkix::Curve curve, const std::array<EcdsaLane, lane_count>& lanes) const override {
    if (curve != pkix::Curve::p256 && curve != pkix::Curve::p384) return {};
    LaneWords<384> x;
    LaneWords<384> y;
    Each<const int8u*> r{};
    Each<const int8u*> s{};
    Each<const int8u*> digests{};
    for (std::size_t i = 0; i < lane_count; ++i) {
      if (lanes[i].x.empty()) continue;
      x.set(i, lanes[i].x);
      y.set(i, lanes[i].y);
      r[i] = lanes[i].r.data();
      s[i] = lanes[i].s.data();
      digests[i] = lanes[i].digest.data();
    }
    const auto call = curve == pkix::Curve::p256 ? mbx_nistp256_ecdsa_verify_mb8 : mbx_nistp384_ecdsa_verify_mb8;
    return succeeded(call(r.data(), s.data(), digests.data(), x.pointers(), y.pointers(), nullptr, nullptr));
  }

 private:
  template <class T>
  using Each = std::array<T, lane_count>;

  static Mask succeeded(mbx_status status) {
    Mask mask;
    for (std::size_t i = 0; i < lane_count; ++i) mask[i] = MBX_GET_STS(status, static_cast<int>(i)) == MBX_STATUS_OK;
    return mask;
  }
};

}  // namespace derkit::crypto::detail::libcrypto
