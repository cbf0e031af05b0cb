#pragma once

#include <optional>

#include "der/codec.h"
#include "der/detail/scan.h"
#include "der/unicode.h"

namespace derkit::der {
namespace detail {

/// A view of bytes or of chars. A constant expression cannot cast one to the other, so it remembers which it was given.
class TextView {
 public:
  constexpr TextView() = default;
  DERKIT_INLINE constexpr explicit TextView(Bytes bytes) : data_{.bytes = bytes.data()}, size_(bytes.size()) {}
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size is kept beside it.
  constexpr explicit TextView(std::string_view text) : data_{.chars = text.data()}, size_(text.size() | chars_bit) {}

  DERKIT_INLINE constexpr std::size_t size() const { return size_ & ~chars_bit; }
  constexpr bool empty() const { return size() == 0; }
  constexpr std::uint8_t operator[](std::size_t i) const {
    return has_chars() ? static_cast<std::uint8_t>(data_.chars[i]) : data_.bytes[i];
  }

  /// The content as it is encoded.
  DERKIT_INLINE constexpr Bytes bytes() const {
    return {has_chars() ? reinterpret_cast<const std::uint8_t*>(data_.chars) : data_.bytes, size()};
  }

 protected:
  template <class Text>
  friend constexpr std::size_t count_characters(const Text& text, Tag tag);

  /// `bytes()` for constant expressions.
  constexpr Buffer copy() const {
    Buffer content(size(), 0);
    for (std::size_t i = 0; i < size(); ++i) content[i] = (*this)[i];
    return content;
  }

  constexpr bool same_content(const TextView& other) const {
    return std::is_constant_evaluated() ? copy() == other.copy() : equal(bytes(), other.bytes());
  }

  /// In UTF-8 and in the wide types alike, the order of the bytes is that of the characters.
  constexpr std::strong_ordering order(const TextView& other) const {
    return std::is_constant_evaluated() ? compare(copy(), other.copy()) : compare(bytes(), other.bytes());
  }

 private:
  static constexpr std::size_t chars_bit = ~(SIZE_MAX >> 1);

  DERKIT_INLINE constexpr bool has_chars() const { return (size_ & chars_bit) != 0; }

  union {
    const std::uint8_t* bytes;
    const char* chars;
  } data_{};
  std::size_t size_ = 0;
};

/// Bytes to a character; for UTF-8, the least.
constexpr std::size_t unit_size(Tag tag) {
  if (tag == tags::universal_string) return 4;
  return tag == tags::bmp_string ? 2 : 1;
}

constexpr char32_t unit_at(Bytes content, std::size_t offset, std::size_t size) {
  char32_t c = 0;
  for (std::size_t i = 0; i < size; ++i) c = c << 8 | content[offset + i];
  return c;
}

DERKIT_NOINLINE constexpr bool fits_rare_alphabet(Tag tag, Bytes content) {
  if (tag == tags::visible_string) return is_visible(content);
  const std::size_t size = unit_size(tag);
  if (content.size() % size != 0) return false;
  for (std::size_t i = 0; i < content.size(); i += size) {
    const char32_t c = unit_at(content, i, size);
    if (!is_character(c)) return false;
    if (tag == tags::numeric_string && c != ' ' && (c < '0' || c > '9')) return false;
    // Escapes and shifts choose among the character sets of ISO 2022.
    if (tag == tags::graphic_string && (c < ' ' || c == 0x7F) && c != 0x1B && c != 0x0E && c != 0x0F) return false;
  }
  return true;
}

DERKIT_INLINE constexpr Errc check_string(Tag tag, Bytes content) {
  if (tag == tags::utf8_string) {
    if (is_ascii(content)) [[likely]]
      return Errc::none;
    return is_utf8(content) ? Errc::none : Errc::bad_utf8;
  }
  if (tag == tags::printable_string) {
    if (is_printable(content)) [[likely]]
      return Errc::none;
    return fits_rare_alphabet(tags::visible_string, content) ? Errc::not_printable : Errc::bad_character;
  }
  if (tag == tags::ia5_string) return is_ascii(content) ? Errc::none : Errc::bad_character;
  return fits_rare_alphabet(tag, content) ? Errc::none : Errc::bad_character;
}

/// Whether the content of such a string is UTF-8 as it stands.
constexpr bool is_utf8_compatible(Tag tag) { return unit_size(tag) == 1 && tag != tags::teletex_string; }

/// As many as `to_utf8` finds in a string with this tag.
template <class Text>
constexpr std::size_t count_characters(const Text& text, Tag tag) {
  if (tag == tags::general_string || tag == tags::graphic_string) {
    if (!(std::is_constant_evaluated() ? is_utf8(text.copy()) : is_utf8(text.bytes()))) return text.size();
  } else if (tag != tags::utf8_string) {
    return text.size() / unit_size(tag);
  }
  std::size_t count = 0;
  for (std::size_t i = 0; i < text.size(); ++i) count += std::size_t{(text[i] & 0xC0) != 0x80};
  return count;
}

/// Always UTF-8, even for tolerated content: single bytes that are not are read as Latin-1.
inline std::string to_utf8(Tag tag, Bytes content) {
  constexpr char32_t replacement = 0xFFFD;
  if (is_utf8_compatible(tag) && is_utf8(content)) return std::string(as_text(content));
  std::string text;
  const std::size_t size = unit_size(tag);
  for (std::size_t i = 0; i + size <= content.size(); i += size) {
    const char32_t c = unit_at(content, i, size);
    append_utf8(text, is_character(c) ? c : replacement);
  }
  if (content.size() % size != 0) append_utf8(text, replacement);
  return text;
}

}  // namespace detail

constexpr bool is_string(Tag tag) {
  return tag == tags::utf8_string || tag == tags::printable_string || tag == tags::ia5_string ||
         tag == tags::teletex_string || tag == tags::bmp_string || tag == tags::universal_string ||
         tag == tags::numeric_string || tag == tags::visible_string;
}

/// A character string of the type with this tag.
template <Tag Own>
class DERKIT_VIEW String : public detail::TextView {
 public:
  using DerBase = String;

  constexpr String() = default;

  /// From text, which must outlive the string.
  template <std::convertible_to<std::string_view> Text>
    requires(detail::is_utf8_compatible(Own) && std::is_trivially_destructible_v<Text>)
  constexpr String(const Text& text) : TextView(std::string_view(text)) {}
  template <std::convertible_to<std::string_view> Text>
    requires(detail::is_utf8_compatible(Own) && !std::is_trivially_destructible_v<Text>)
  constexpr String(const Text& text DERKIT_BORROWED) : TextView(std::string_view(text)) {}
  String(std::string&&) = delete;

  template <std::same_as<const std::string> Text>
  [[deprecated("the view would dangle: give the string a name")]] String& operator=(Text&& text) {
    return *this = String(text);
  }

  /// From content in the type's own encoding.
  DERKIT_INLINE constexpr explicit String(Input content DERKIT_BORROWED) : TextView(static_cast<Bytes>(content)) {}
  template <std::size_t N>
    requires(detail::is_utf8_compatible(Own))
  constexpr String(const char (&text DERKIT_BORROWED)[N]) : TextView(std::string_view(text)) {}

  DERKIT_INLINE std::string_view view() const
    requires(detail::is_utf8_compatible(Own))
  {
    return as_text(bytes());
  }

  std::string to_utf8() const { return detail::to_utf8(Own, bytes()); }

  /// In characters.
  constexpr std::size_t length() const { return detail::count_characters<detail::TextView>(*this, Own); }

  friend constexpr bool operator==(const String& a, const String& b) { return a.same_content(b); }
  friend constexpr auto operator<=>(const String& a, const String& b) { return a.order(b); }

 private:
  friend Codec<String>;
};

using Utf8String = String<tags::utf8_string>;
using PrintableString = String<tags::printable_string>;
using Ia5String = String<tags::ia5_string>;
using NumericString = String<tags::numeric_string>;
using VisibleString = String<tags::visible_string>;
/// Read as Latin-1, which is what its producers mean.
using TeletexString = String<tags::teletex_string>;
using BmpString = String<tags::bmp_string>;
using UniversalString = String<tags::universal_string>;
/// Any bytes, or any but control characters. In practice they hold ASCII or UTF-8; ISO 2022's escapes are not followed.
using GeneralString = String<tags::general_string>;
using GraphicString = String<tags::graphic_string>;

template <Tag Own>
struct Codec<String<Own>> : PrimitiveCodec<String<Own>, Own> {
  using Skipped = String<Own>;
  DERKIT_INLINE static constexpr Errc check(Bytes content) { return detail::check_string(Own, content); }
  DERKIT_INLINE static constexpr String<Own> from_content(Bytes content) { return String<Own>(Input(content)); }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const String<Own>& value) {
    if (std::is_constant_evaluated()) return Codec::template write_bytes<As>(out, value.copy());
    return Codec::template write_bytes<As>(out, value.bytes());
  }
};

}  // namespace derkit::der
