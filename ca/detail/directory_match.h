#pragma once

#include "ca/detail/names.h"

// RFC 5280 section 7.1 compares names after Unicode's normalisation, whose tables derkit does not carry. So two names
// are the same, or differ, or it is not known.
namespace derkit::ca::detail {

enum class Match : std::uint8_t { differs, unknown, same };

/// Whether normalisation leaves a lower-case character alone, so that `match_key` is all that it needs.
constexpr bool is_plain_character(char32_t c) {
  constexpr auto ranges = std::to_array<std::array<char32_t, 2>>({
      {0x20, 0x7E},      // ASCII
      {0xE0, 0x12F},     // Latin with accents, but for the ligatures and the dotted I
      {0x134, 0x13E},    //
      {0x141, 0x148},    //
      {0x14A, 0x17E},    //
      {0x3B1, 0x3CE},    // Greek
      {0x430, 0x45F},    // Cyrillic
      {0x3041, 0x3096},  // Hiragana
      {0x30A1, 0x30FA},  // Katakana
      {0x4E00, 0x9FA5},  // Han
      {0xAC00, 0xD7A3},  // Hangul
  });
  return std::ranges::any_of(ranges, [c](const auto& range) { return c >= range[0] && c <= range[1]; });
}

/// The start of a `match_key` that normalisation cannot change.
struct SureStart {
  explicit SureStart(std::string_view key) {
    pkix::for_each_character(key, [this](char32_t c, der::Bytes /*bytes*/) {
      is_whole = is_whole && is_plain_character(c);
      if (is_whole) characters += c;
    });
    if (is_whole) return;
    // What follows may be an accent that joins the last character, or may vanish and leave a final space.
    if (!characters.empty()) characters.pop_back();
    if (characters.ends_with(U' ')) characters.pop_back();
  }

  std::u32string characters;
  bool is_whole = true;
};

inline Match match_of(const pkix::AttributeTypeAndValue& a, const pkix::AttributeTypeAndValue& b) {
  if (a.type != b.type) return Match::differs;
  const std::string key_of_a = pkix::detail::match_key(a);
  const std::string key_of_b = pkix::detail::match_key(b);
  if (key_of_a == key_of_b) return Match::same;
  if (a.value.to_utf8().has_value() != b.value.to_utf8().has_value()) return Match::unknown;
  const SureStart x(key_of_a);
  const SureStart y(key_of_b);
  const bool may_meet = (!x.is_whole && y.characters.starts_with(x.characters)) ||
                        (!y.is_whole && x.characters.starts_with(y.characters));
  return may_meet ? Match::unknown : Match::differs;
}

/// Those of a value's bytes that are beyond ASCII, in whose case alone OpenSSL lets two names differ.
inline std::string beyond_ascii(const pkix::RelativeDistinguishedName& rdn) {
  std::string bytes;
  for (const pkix::AttributeTypeAndValue& part : rdn) bytes += part.value.to_utf8().value_or("");
  std::erase_if(bytes, [](char c) { return static_cast<std::uint8_t>(c) < 0x80; });
  return bytes;
}

inline Match match_of(const pkix::RelativeDistinguishedName& a, const pkix::RelativeDistinguishedName& b) {
  if (a.size() != b.size()) return Match::differs;
  if (pkix::detail::match_key(a) == pkix::detail::match_key(b))
    return beyond_ascii(a) == beyond_ascii(b) ? Match::same : Match::unknown;
  const auto may_be_in = [](const auto& parts, const auto& others) {
    return std::ranges::all_of(parts, [&](const auto& part) {
      return std::ranges::any_of(others, [&](const auto& other) { return match_of(part, other) != Match::differs; });
    });
  };
  return may_be_in(a, b) && may_be_in(b, a) ? Match::unknown : Match::differs;
}

/// `start` has no more RDNs than `name`.
inline Match match_of_first_rdns(const pkix::Name& name, const pkix::Name& start) {
  Match match = Match::same;
  auto rdn = name.begin();
  for (const pkix::RelativeDistinguishedName& wanted : start) match = std::min(match, match_of(*rdn++, wanted));
  return match;
}

}  // namespace derkit::ca::detail
