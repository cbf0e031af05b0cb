#pragma once

#include <string>
#include <string_view>

#include "der/detail/safe_text.h"

namespace derkit::pkix {

/// Whether a character can steer a terminal or change how the text around it reads.
using der::detail::is_unsafe;

/// Calls `f(character, its bytes)` along a text.
using der::detail::for_each_character;

/// Any bytes as UTF-8 that is safe to show: each byte of an unsafe character becomes `\xNN`.
using der::detail::safe_text;

namespace detail {

constexpr char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c; }

constexpr bool is_alphanumeric(char c) {
  return (c >= '0' && c <= '9') || (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z');
}

constexpr bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return ascii_lower(x) == ascii_lower(y); });
}

/// The byte that two hex digits at the front of `text` stand for, or -1.
constexpr int hex_pair(std::string_view text) {
  constexpr std::string_view digits = "0123456789abcdef";
  if (text.size() < 2) return -1;
  const std::size_t high = digits.find(ascii_lower(text[0]));
  const std::size_t low = digits.find(ascii_lower(text[1]));
  return high < 16 && low < 16 ? static_cast<int>(high * 16 + low) : -1;
}

constexpr std::string_view trim_spaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

DERKIT_COLD inline std::string quoted(std::string_view text) {
  return "'" + safe_text(text.substr(0, 80)) + (text.size() > 80 ? "...'" : "'");
}

}  // namespace detail

/// Up to 80 bytes of a stranger's text, safe to show, between single quotes.
using detail::quoted;

/// For ASCII letters, in any locale.
using detail::equal_ignoring_case;

}  // namespace derkit::pkix
