#pragma once

#include "ca/detail/names.h"
#include "crypto/any_backend.h"

// What a publicly trusted certificate's labels and countries must be.
namespace derkit::ca::detail {

/// The code of ISO 3166-1 in upper case, or XX for a country that has none; empty for any other text.
constexpr std::string_view country_code(std::string_view text) {
  constexpr std::string_view codes =
      "AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV BW BY "
      "BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK "
      "FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR "
      "IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK "
      "ML MM MN MO MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM "
      "PN PR PS PT PW PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF "
      "TG TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XX YE YT ZA ZM ZW ";
  for (std::size_t at = 0; at < codes.size(); at += 3) {
    if (equal_ignoring_case(codes.substr(at, 2), text)) return codes.substr(at, 2);
  }
  return {};
}

/// Follows the decoding of RFC 3492 section 6.2, and keeps only what decides whether it succeeds.
class PunycodeCheck {
 public:
  /// `label` is in lower case, and lacks its `xn--`.
  static constexpr bool passes(std::string_view label) {
    const std::size_t delimiter = label.rfind('-');
    const std::size_t basic = delimiter == std::string_view::npos ? 0 : delimiter;
    PunycodeCheck check(label.substr(basic == 0 ? 0 : basic + 1));
    if (check.digits_.empty()) return false;
    std::uint64_t character = 128;
    std::uint64_t place = 0;
    for (std::uint64_t length = basic + 1; !check.digits_.empty(); ++length) {
      const std::optional<std::uint64_t> delta = check.read_number();
      if (!delta) return false;
      check.adapt(*delta, length, length == basic + 1);
      character += (place + *delta) / length;
      place = (place + *delta) % length + 1;
      if (character > 0x10FFFF || (character >= 0xD800 && character <= 0xDFFF)) return false;
    }
    return true;
  }

 private:
  static constexpr std::string_view alphabet = "abcdefghijklmnopqrstuvwxyz0123456789";
  static constexpr std::uint64_t base = 36;

  constexpr explicit PunycodeCheck(std::string_view digits) : digits_(digits) {}

  constexpr std::optional<std::uint64_t> read_number() {
    std::uint64_t number = 0;
    for (std::uint64_t weight = 1, k = base; !digits_.empty() && weight <= UINT32_MAX; k += base) {
      const std::uint64_t digit = alphabet.find(digits_.front());
      digits_.remove_prefix(1);
      if (digit >= base) break;
      number += digit * weight;
      const std::uint64_t threshold = k <= bias_ ? 1 : std::min<std::uint64_t>(k - bias_, 26);
      if (digit < threshold) return number;
      weight *= base - threshold;
    }
    return std::nullopt;
  }

  /// Section 6.1, with the parameters of section 5.
  constexpr void adapt(std::uint64_t delta, std::uint64_t length, bool is_first) {
    delta /= is_first ? 700 : 2;
    delta += delta / length;
    for (bias_ = 0; delta > 455; delta /= base - 1) bias_ += base;
    bias_ += base * delta / (delta + 38);
  }

  std::string_view digits_;
  std::uint64_t bias_ = 72;
};

/// For a host in lower case.
constexpr bool has_valid_punycode(std::string_view host) {
  while (!host.empty()) {
    const std::string_view label = host.substr(0, host.find('.'));
    if (label.starts_with("xn--") && !PunycodeCheck::passes(label.substr(4))) return false;
    host.remove_prefix(std::min(label.size() + 1, host.size()));
  }
  return true;
}

/// For a host in lower case under .onion. The label before that is the base32 of a key, a checksum and the version, as
/// in section 6 of Tor's rendezvous specification.
inline bool is_onion_address(std::string_view host, const crypto::AnyBackend& backend) {
  constexpr std::size_t key_size = 32;
  host = host.substr(0, host.rfind('.'));
  const std::string_view label = host.substr(host.rfind('.') + 1);
  if (label.size() != 56) return false;
  der::Buffer bytes(key_size + 3);
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    const std::size_t digit = std::string_view("abcdefghijklmnopqrstuvwxyz234567").find(label[bit / 5]);
    if (digit == std::string_view::npos) return false;
    bytes[bit / 8] |= static_cast<std::uint8_t>((digit >> (4 - bit % 5) & 1) << (7 - bit % 8));
  }
  const std::string covered = concat({".onion checksum", der::as_text(bytes).substr(0, key_size), "\x03"});
  const pkix::Secret checksum = backend.digest(pkix::Hash::sha3_256, {der::as_bytes(covered)}, 1);
  return bytes.back() == 3 && der::equal(der::Bytes(checksum).first(2), der::Bytes(bytes).subspan(key_size, 2));
}

}  // namespace derkit::ca::detail
