#pragma once

#include <atomic>
#include <bitset>

#include "crypto/backend.h"

// Arithmetic that works on eight signatures at once, each in a lane of its own. Verifier::verify_all uses it.
namespace derkit::crypto {

namespace detail {
class LaneCheck;
}

inline constexpr std::size_t lane_count = 8;

// All numbers are public, big-endian, and as long as the modulus or a coordinate. A lane without any is idle.

struct RsaLane {
  /// Odd, and with its top bit set.
  Bytes modulus{};
  /// Below the modulus.
  Bytes base{};
  /// Room for the result.
  std::span<std::uint8_t> power{};
};

struct EcdsaLane {
  /// A point on the curve.
  Bytes x{};
  Bytes y{};
  /// Above 0 and below the order.
  Bytes r{};
  Bytes s{};
  /// Below the order.
  Bytes digest{};
};

/// Only the arithmetic: derkit checks the numbers before, and RSA's padding after. Each call returns the lanes that
/// have succeeded. It may decline any, or throw, and those are then checked one by one. Many threads call it at once.
class Lanes {
 public:
  using Mask = std::bitset<lane_count>;

  Lanes() = default;
  Lanes(const Lanes&) = delete;
  Lanes(Lanes&&) = delete;
  Lanes& operator=(const Lanes&) = delete;
  Lanes& operator=(Lanes&&) = delete;

  /// Raises each base to the power 65537. The moduli have 2048, 3072 or 4096 bits.
  virtual Mask raise(std::size_t bits, const std::array<RsaLane, lane_count>& lanes) const = 0;
  /// The curve is P-256 or P-384.
  virtual Mask verify(pkix::Curve curve, const std::array<EcdsaLane, lane_count>& lanes) const = 0;

 protected:
  ~Lanes() = default;

 private:
  friend detail::LaneCheck;

  enum class Trial : std::uint8_t { pending, passed, failed };

  /// For each kind of key, whether they have told a known signature from a forged one.
  mutable std::array<std::atomic<Trial>, 5> trials_{};
};

}  // namespace derkit::crypto
