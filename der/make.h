#pragma once

#include "der/integer.h"
#include "der/owned.h"
#include "der/strings.h"

// Values whose encoding differs from what they are made of, and which therefore own their bytes.
namespace derkit::der {
namespace detail {

template <Tag Own>
std::integral_constant<Tag, Own> string_tag(const String<Own>* text);

}  // namespace detail

/// The number of any size that these big-endian bytes spell, which is never negative. Leading zeros are dropped, and no
/// bytes mean 0. T may be an Integer with a tag or a constraint.
template <std::derived_from<Integer> T = Integer>
Result<Owned<T>> unsigned_integer(Bytes magnitude) {
  while (!magnitude.empty() && magnitude[0] == 0) magnitude = magnitude.subspan(1);
  const bool needs_zero = magnitude.empty() || magnitude[0] >= 0x80;
  Buffer content(magnitude.size() + std::size_t{needs_zero}, 0);
  std::copy_backward(magnitude.begin(), magnitude.end(), content.end());
  T value;
  static_cast<Integer&>(value) = Integer::from_bytes(content);
  return Owned<T>::from(value);
}

/// A string of any type, such as a BmpString, from UTF-8. For a character that the type cannot hold, the error is
/// `bad_character`, and its offset is that character's in `text`.
template <class T>
  requires requires(const T* value) { detail::string_tag(value); }
Result<Owned<T>> from_utf8(std::string_view text) {
  constexpr Tag own = decltype(detail::string_tag(std::declval<const T*>()))::value;
  constexpr std::size_t width = detail::unit_size(own);
  Buffer content;
  for (Bytes rest = as_bytes(text); !rest.empty();) {
    const Bytes before = rest;
    const std::size_t offset = text.size() - rest.size();
    const std::size_t start = content.size();
    const char32_t c = take_utf8(rest);
    if (c == not_a_character) return Error(Errc::bad_utf8, offset);
    if constexpr (detail::is_utf8_compatible(own)) {
      for (const std::uint8_t byte : before.first(before.size() - rest.size())) content.push_back(byte);
    } else {
      if (std::uint64_t{c} >> 8 * width != 0) return Error(Errc::bad_character, offset);
      for (std::size_t i = width; i != 0; --i) content.push_back(static_cast<std::uint8_t>(c >> 8 * (i - 1)));
    }
    if (detail::check_string(own, Bytes(content).subspan(start)) != Errc::none)
      return Error(Errc::bad_character, offset);
  }
  T value;
  static_cast<String<own>&>(value) = String<own>(Input(content));
  return Owned<T>::from(value);
}

}  // namespace derkit::der
