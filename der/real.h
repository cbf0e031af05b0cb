#pragma once

#include <bit>
#include <cstdlib>
#include <limits>

#include "der/codec.h"

namespace derkit::der {

/// REAL of any size and either base: a view of its content, or a double held in place. Values are equal if their DER
/// is, as in ASN.1: base 2 and base 10 differ, and NOT-A-NUMBER equals itself.
class DERKIT_VIEW Real {
 public:
  using DerBase = Real;

  constexpr Real() = default;

  /// Exact, in base 2.
  constexpr Real(double number) {
    const auto bits = std::bit_cast<std::uint64_t>(number);
    const bool negative = bits >> 63 != 0;
    const int biased = static_cast<int>(bits >> 52 & 0x7FF);
    std::uint64_t mantissa = bits & ((std::uint64_t{1} << 52) - 1);
    if (biased == 0x7FF) {
      append(mantissa != 0 ? not_a_number : negative ? minus_infinity : plus_infinity, 1);
    } else if (biased == 0 && mantissa == 0) {
      append(minus_zero, negative ? 1 : 0);
    } else {
      if (biased != 0) mantissa |= std::uint64_t{1} << 52;
      const int exponent = std::max(biased, 1) - 1075 + std::countr_zero(mantissa);
      mantissa >>= std::countr_zero(mantissa);
      const bool is_short = exponent >= -128 && exponent <= 127;
      append(0x80U | (negative ? 0x40U : 0U) | (is_short ? 0U : 1U), 1);
      append(static_cast<std::uint64_t>(exponent), is_short ? 1 : 2);
      append(mantissa, (71 - std::countl_zero(mantissa)) / 8);
    }
  }

  static constexpr Real from_bytes(Input content DERKIT_BORROWED) {
    Real made;
    made.received_ = content;
    return made;
  }

  /// The content. For a Real made from a number, the bytes are inside this object.
  constexpr Bytes bytes() const { return size_ != 0 ? Bytes(local_).first(size_) : received_; }

  /// The nearest double, which is infinite or zero beyond their range. NaN if the content is not DER.
  double to_double() const {
    using Limits = std::numeric_limits<double>;
    const Bytes content = bytes();
    if (content.empty()) return 0.0;
    if (!is_der(content)) return Limits::quiet_NaN();
    if (content[0] >= 0x80) return (content[0] & 0x40) != 0 ? -magnitude(content) : magnitude(content);
    if (content[0] != decimal)
      return std::array{Limits::infinity(), -Limits::infinity(), Limits::quiet_NaN(), -0.0}[content[0] - plus_infinity];
    std::string text(as_text(content.subspan(1)));
    return std::strtod(text.erase(text.find('.'), 1).c_str(), nullptr);  // Without the point, no locale matters.
  }

  friend constexpr bool operator==(const Real& a, const Real& b) { return equal(a.bytes(), b.bytes()); }

 private:
  friend Codec<Real>;

  // First octets, X.690 8.5.8 and 8.5.9
  static constexpr std::uint8_t decimal = 3;
  static constexpr std::uint8_t plus_infinity = 0x40;
  static constexpr std::uint8_t minus_infinity = 0x41;
  static constexpr std::uint8_t not_a_number = 0x42;
  static constexpr std::uint8_t minus_zero = 0x43;

  constexpr void append(std::uint64_t value, int count) {
    while (count-- != 0) local_[size_++] = static_cast<std::uint8_t>(value >> (8 * count));
  }

  /// The exponent and the mantissa; both are empty if they do not fit, or a counted exponent needed no count.
  static constexpr std::pair<Bytes, Bytes> split(Bytes content) {
    const bool counted = (content[0] & 3) == 3;
    if (content.size() < 3 || (counted && content[1] < 4)) return {};
    const std::size_t size = counted ? content[1] : (content[0] & 3U) + 1;
    const Bytes rest = content.subspan(counted ? 2 : 1);
    return size < rest.size() ? std::pair(rest.first(size), rest.subspan(size)) : std::pair<Bytes, Bytes>();
  }

  /// X.690 11.3.
  static constexpr bool is_der(Bytes content) {
    if (content.empty()) return true;
    if (content[0] == decimal) return is_der_decimal(content.subspan(1));
    if (content[0] < 0x80) return content.size() == 1 && content[0] >= plus_infinity && content[0] <= minus_zero;
    const auto [exponent, mantissa] = split(content);
    return (content[0] & 0x3C) == 0 && !mantissa.empty() && mantissa[0] != 0 && (mantissa.back() & 1) != 0 &&
           (exponent.size() == 1 || exponent[0] != (exponent[1] < 0x80 ? 0x00 : 0xFF));
  }

  /// As `-125.E-2` or `1.E+0`.
  static constexpr bool is_der_decimal(Bytes text) {
    const auto take = [&text](std::uint8_t c) {
      return !text.empty() && text[0] == c && (text = text.subspan(1), true);
    };
    const auto take_number = [&] {
      take('-');
      std::size_t count = 0;
      while (count < text.size() && text[count] >= (count == 0 ? '1' : '0') && text[count] <= '9') ++count;
      return std::exchange(text, text.subspan(count)).first(count);
    };
    const Bytes mantissa = take_number();
    if (mantissa.empty() || mantissa.back() == '0' || !take('.') || !take('E')) return false;
    return (take('+') ? take('0') : !take_number().empty()) && text.empty();
  }

  static double magnitude(Bytes content) {
    const auto [exponent_bytes, mantissa] = split(content);
    if (exponent_bytes.size() > 6) return exponent_bytes[0] < 0x80 ? std::numeric_limits<double>::infinity() : 0.0;
    std::int64_t exponent = exponent_bytes[0] < 0x80 ? 0 : -1;
    for (const std::uint8_t byte : exponent_bytes) exponent = exponent * 256 + byte;
    const std::size_t kept = std::min<std::size_t>(mantissa.size(), 8);
    std::uint64_t top = 0;
    for (const std::uint8_t byte : mantissa.first(kept)) top = top << 8 | byte;
    exponent += 8 * static_cast<std::int64_t>(mantissa.size() - kept);
    // The mantissa is odd, so what is cut off is never zero, and a last bit of 1 stands for it in the rounding.
    return nearest(top | 1, static_cast<int>(std::clamp<std::int64_t>(exponent, -2000, 2000)));
  }

  /// Rounds once, to as many bits as a double has at that exponent; a tie goes to the even one.
  static double nearest(std::uint64_t mantissa, int exponent) {
    const int dropped = std::max(64 - std::countl_zero(mantissa) - 53, -1074 - exponent);
    if (dropped <= 0) return __builtin_ldexp(static_cast<double>(mantissa), exponent);
    if (dropped > 64) return 0.0;
    const std::uint64_t half = std::uint64_t{1} << (dropped - 1);
    const std::uint64_t kept = mantissa >> (dropped - 1) >> 1;
    const bool goes_up = (mantissa & half) != 0 && ((mantissa & (half - 1)) != 0 || (kept & 1) != 0);
    return __builtin_ldexp(static_cast<double>(kept + (goes_up ? 1 : 0)), exponent + dropped);
  }

  Bytes received_;
  std::array<std::uint8_t, 10> local_{};
  std::uint8_t size_ = 0;
};

template <>
struct Codec<Real> : PrimitiveCodec<Real, tags::real> {
  static constexpr Errc check(Bytes content) { return Real::is_der(content) ? Errc::none : Errc::bad_real; }
  static constexpr Real from_content(Bytes content) { return Real::from_bytes(content); }
  static constexpr Bytes content(const Real& value) { return value.bytes(); }
};

}  // namespace derkit::der
