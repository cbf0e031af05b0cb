#pragma once

#include <openssl/bn.h>
#include <openssl/ec.h>
#include <openssl/objects.h>

#include "crypto/lanes.h"
#include "tests/library/support.h"

// Lanes for any machine, and a backend that counts what goes which way.
namespace derkit::test {

/// libcrypto's numbers, freed together.
class BigNumbers {
 public:
  BN_CTX* scratch() const { return scratch_.get(); }

  BIGNUM* of(der::Bytes bytes = {}) {
    return all_.emplace_back(BN_bin2bn(bytes.data(), static_cast<int>(bytes.size()), nullptr), BN_free).get();
  }

  static Data bytes_of(const BIGNUM* number, std::size_t size = 0) {
    Data bytes(std::max(size, static_cast<std::size_t>(BN_num_bytes(number))));
    BN_bn2binpad(number, bytes.data(), static_cast<int>(bytes.size()));
    return bytes;
  }

 private:
  std::shared_ptr<BN_CTX> scratch_{BN_CTX_new(), BN_CTX_free};
  std::vector<std::shared_ptr<BIGNUM>> all_;
};

struct CurveMath : BigNumbers {
  explicit CurveMath(pkix::Curve curve)
      : group(EC_GROUP_new_by_curve_name(curve == pkix::Curve::p256 ? NID_X9_62_prime256v1 : NID_secp384r1),
              EC_GROUP_free) {}

  const BIGNUM* order() const { return EC_GROUP_get0_order(group.get()); }
  std::shared_ptr<EC_POINT> new_point() const { return {EC_POINT_new(group.get()), EC_POINT_free}; }

  /// a / b, modulo the order.
  BIGNUM* quotient(const BIGNUM* a, const BIGNUM* b) {
    BIGNUM* const result = BN_mod_inverse(of(), b, order(), scratch());
    BN_mod_mul(result, result, a, order(), scratch());
    return result;
  }

  /// The x of u * G + v * point, modulo the order.
  BIGNUM* x_of(const BIGNUM* u, const EC_POINT* point = nullptr, const BIGNUM* v = nullptr) {
    const auto sum = new_point();
    BIGNUM* const x = of();
    EC_POINT_mul(group.get(), sum.get(), u, point, v, scratch());
    EC_POINT_get_affine_coordinates(group.get(), sum.get(), x, nullptr, scratch());
    BN_nnmod(x, x, order(), scratch());
    return x;
  }

  std::shared_ptr<EC_GROUP> group;
};

/// It says yes to whatever it should never have been given, so derkit's own checks are all that stands in the way.
class StandInLanes final : public crypto::Lanes {  // NOLINT(*-virtual-class-destructor): nothing derives from it.
 public:
  Mask raise(std::size_t bits, const std::array<crypto::RsaLane, crypto::lane_count>& lanes) const override {
    BigNumbers numbers;
    for (const crypto::RsaLane& lane : lanes) {
      if (lane.modulus.empty()) continue;
      BIGNUM* const power = numbers.of();
      BN_mod_exp(power, numbers.of(lane.base), numbers.of(hex("010001")), numbers.of(lane.modulus), numbers.scratch());
      std::ranges::copy(BigNumbers::bytes_of(power, bits / 8), lane.power.begin());
    }
    return distort(Mask().set());
  }

  Mask verify(pkix::Curve curve, const std::array<crypto::EcdsaLane, crypto::lane_count>& lanes) const override {
    Mask mask;
    for (std::size_t i = 0; i < lanes.size(); ++i) mask[i] = lanes[i].x.empty() || accepts(curve, lanes[i]);
    return distort(mask);
  }

  std::function<Mask(Mask)> distort = [](Mask mask) { return mask; };

 private:
  static bool accepts(pkix::Curve curve, const crypto::EcdsaLane& lane) {
    CurveMath math(curve);
    const BIGNUM* const r = math.of(lane.r);
    const BIGNUM* const s = math.of(lane.s);
    const BIGNUM* const digest = math.of(lane.digest);
    const auto point = math.new_point();
    const bool is_on_curve = EC_POINT_set_affine_coordinates(math.group.get(), point.get(), math.of(lane.x),
                                                             math.of(lane.y), math.scratch()) == 1;
    const auto is_too_large = [&](const BIGNUM* number) { return BN_cmp(number, math.order()) >= 0; };
    if (!is_on_curve || BN_is_zero(r) != 0 || BN_is_zero(s) != 0 || is_too_large(r) || is_too_large(s) ||
        is_too_large(digest))
      return true;
    return BN_cmp(math.x_of(math.quotient(digest, s), point.get(), math.quotient(r, s)), r) == 0;
  }
};

struct CountingBackend : crypto::AnyBackend {
  using WithLanes = CountingBackend;

  const crypto::Lanes* lanes() const { return given; }

  crypto::Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, der::Bytes message,
                         const crypto::Signature& signature) const {
    ++*one_by_one;
    return AnyBackend::verify(key, scheme, message, signature);
  }

  const crypto::Lanes* given;
  std::shared_ptr<std::size_t> one_by_one = std::make_shared<std::size_t>();
};

}  // namespace derkit::test
