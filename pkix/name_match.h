#pragma once

#include "pkix/detail/sort.h"
#include "pkix/general_name.h"
#include "pkix/safe_text.h"

namespace derkit::pkix {
namespace detail {

/// Lower case for the Latin, Greek, Cyrillic and Armenian alphabets. Other letters compare exactly, which can only make
/// two names differ.
constexpr char32_t fold_case(char32_t c) {
  struct Range {
    char32_t first, last, step, offset;
  };
  constexpr auto upper =
      std::to_array<Range>({{0x41, 0x5A, 1, 32},   {0xC0, 0xD6, 1, 32},   {0xD8, 0xDE, 1, 32},   {0x100, 0x12E, 2, 1},
                            {0x132, 0x136, 2, 1},  {0x139, 0x147, 2, 1},  {0x14A, 0x176, 2, 1},  {0x179, 0x17D, 2, 1},
                            {0x1CD, 0x1DB, 2, 1},  {0x1F8, 0x21E, 2, 1},  {0x386, 0x386, 1, 38}, {0x388, 0x38A, 1, 37},
                            {0x38C, 0x38C, 1, 64}, {0x38E, 0x38F, 1, 63}, {0x391, 0x3A1, 1, 32}, {0x3A3, 0x3AB, 1, 32},
                            {0x3C2, 0x3C2, 1, 1},  {0x400, 0x40F, 1, 80}, {0x410, 0x42F, 1, 32}, {0x460, 0x480, 2, 1},
                            {0x48A, 0x4BE, 2, 1},  {0x4D0, 0x52E, 2, 1},  {0x531, 0x556, 1, 48}, {0x1E00, 0x1E94, 2, 1},
                            {0x1EA0, 0x1EFE, 2, 1}});
  if (c == 0x178) return 0xFF;
  for (const Range& range : upper) {
    if (c < range.first) break;
    if (c <= range.last && (c - range.first) % range.step == 0) return c + range.offset;
  }
  return c;
}

/// Equal for attributes that match: text without case, outer spaces or repeated ones (RFC 5280 section 7.1).
DERKIT_COLD inline std::string match_key(const AttributeTypeAndValue& attribute) {
  std::string key = der::to_hex(attribute.type.bytes());
  const auto text = attribute.value.to_utf8();
  if (!text)
    return key + "#" + std::to_string(attribute.value.tag().packed) + "#" + der::to_hex(attribute.value.bytes());
  key += '=';
  for_each_character(trim_spaces(*text), [&](char32_t c, Bytes bytes) {
    if (c == der::not_a_character) {
      key += der::as_text(bytes);
    } else if (c != ' ' || key.back() != ' ') {
      der::append_utf8(key, fold_case(c));
    }
  });
  return key;
}

/// Equal for RDNs that match, in whatever order their attributes are.
DERKIT_COLD inline std::string match_key(const RelativeDistinguishedName& rdn) {
  std::vector<std::string> keys;
  for (const auto& attribute : rdn) keys.push_back(match_key(attribute));
  std::vector<Bytes> sorted(keys.size());
  std::transform(keys.begin(), keys.end(), sorted.begin(), der::as_bytes);
  sort(sorted);
  std::string joined;
  for (const Bytes key : sorted) joined.append(std::to_string(key.size())).append(":").append(der::as_text(key));
  return joined;
}

/// Equal for names that match. For comparing one name with many.
DERKIT_COLD inline std::string match_key(const Name& name) {
  std::string joined;
  for (const RelativeDistinguishedName& rdn : name) joined.append(match_key(rdn)).append("/");
  return joined;
}

/// The part before the last '@' has case; the host has none (RFC 5280 section 7.5).
constexpr bool same_mailbox(std::string_view a, std::string_view b) {
  const std::size_t host = std::min(a.rfind('@'), a.size());
  return equal_ignoring_case(a, b) && a.substr(0, host) == b.substr(0, host);
}

}  // namespace detail

/// Whether two names are one, whatever their types of string, their case and their spacing.
DERKIT_COLD inline bool same_name(const Name& a, const Name& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](const auto& x, const auto& y) { return detail::match_key(x) == detail::match_key(y); });
}

/// Directory names match as above, host names without case, and the other kinds exactly.
DERKIT_COLD inline bool same_name(const GeneralName& a, const GeneralName& b) {
  if (a.index() != b.index()) return false;
  if (const auto* name = a.get_if<DirectoryName>()) return same_name(*name, *b.get_if<DirectoryName>());
  if (const auto* host = a.get_if<DnsName>())
    return detail::equal_ignoring_case(host->view(), b.get_if<DnsName>()->view());
  if (const auto* mail = a.get_if<Rfc822Name>())
    return detail::same_mailbox(mail->view(), b.get_if<Rfc822Name>()->view());
  return a.visit([&]<class Kind>(const Kind& name) {
    if constexpr (std::is_same_v<Kind, DirectoryName>) {
      return false;  // Not reached; this spares compiling the comparison of a Name.
    } else {
      return name == *b.get_if<Kind>();
    }
  });
}

}  // namespace derkit::pkix
