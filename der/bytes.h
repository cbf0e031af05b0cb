#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "der/detail/compiler.h"

namespace derkit::der {

using Bytes = std::span<const std::uint8_t>;
using Buffer = std::vector<std::uint8_t>;

namespace detail {

template <class Range>
concept IsView = std::ranges::enable_borrowed_range<std::remove_cv_t<Range>> || std::is_base_of_v<Bytes, Range> ||
                 std::is_pointer_v<Range>;

template <class Range>
concept RangeOfBytes =
    std::ranges::contiguous_range<Range> &&
    (std::is_convertible_v<Range&, Bytes> || std::is_convertible_v<Range&, std::span<const std::byte>>);

constexpr Bytes bytes_of(Bytes bytes) { return bytes; }

inline Bytes bytes_of(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()};
}

/// A parameter that is a View, and through which Clang follows it to a temporary that it was made from.
template <class View>
struct Lent {
  using Element = const typename View::value_type;

  constexpr Lent() = default;
  DERKIT_INLINE constexpr Lent(View whole DERKIT_BORROWED) : view(whole) {}
  constexpr Lent(Element* data DERKIT_BORROWED, std::size_t size) : view(data, size) {}
  template <std::contiguous_iterator Iterator>
  constexpr Lent(Iterator begin, std::type_identity_t<Iterator> end) : view(begin, end) {}

  template <class Other>
    requires(IsView<Other> && std::is_convertible_v<const Other&, View>)
  DERKIT_INLINE constexpr Lent(const Other& other) : view(other) {}

  template <class Owner>
    requires(!IsView<Owner> && std::is_convertible_v<const Owner&, View>)
  DERKIT_INLINE constexpr Lent(const Owner& owner DERKIT_BORROWED) : view(owner) {}

  View view;
};

/// What lacks a pointer's alignment holds none, and may outlive the bytes that it was read from.
template <class T>
concept MayPoint = alignof(T) >= alignof(void*);

}  // namespace detail

/// Bytes that a view will point into, as std::uint8_t or std::byte. A temporary container is refused, because the view
/// would dangle.
class DERKIT_VIEW Input : public Bytes {
 public:
  constexpr Input() = default;
  constexpr Input(const std::uint8_t* data DERKIT_BORROWED, std::size_t size) : Bytes(data, size) {}

  template <detail::IsView View>
    requires detail::RangeOfBytes<View>
  constexpr Input(View view DERKIT_BORROWED) : Bytes(detail::bytes_of(view)) {}

  template <class Container>
    requires(!detail::IsView<Container> && detail::RangeOfBytes<Container>)
  constexpr Input(Container& container DERKIT_BORROWED) : Bytes(detail::bytes_of(container)) {}

  template <std::ranges::contiguous_range Range>
    requires(!std::ranges::borrowed_range<Range>)
  Input(Range&&) = delete;  // The buffer is a temporary: give it a name, so that it outlives the view.
};

inline Bytes as_bytes(detail::Lent<std::string_view> text DERKIT_BORROWED) {
  return {reinterpret_cast<const std::uint8_t*>(text.view.data()), text.view.size()};
}

inline std::string_view as_text(detail::Lent<Bytes> bytes DERKIT_BORROWED) {
  return {reinterpret_cast<const char*>(bytes.view.data()), bytes.view.size()};
}

inline Buffer to_buffer(Bytes bytes) { return {bytes.begin(), bytes.end()}; }

/// With a constant as `b`, this compiles to a comparison of whole words. Its time depends on the data.
DERKIT_INLINE constexpr bool equal(Bytes a, Bytes b) {
  if (a.size() != b.size()) return false;
  if (std::is_constant_evaluated()) return std::equal(a.begin(), a.end(), b.begin());
  return b.empty() || std::memcmp(a.data(), b.data(), b.size()) == 0;
}

/// The order of SET OF (X.690 11.6).
constexpr bool less(Bytes a, Bytes b) {
  // Values mostly differ in their lengths already.
  if (a.size() >= 2 && b.size() >= 2 && a[0] == b[0] && a[1] != b[1]) return a[1] < b[1];
  return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
}

namespace detail {

constexpr std::strong_ordering compare(Bytes a, Bytes b) {
  return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end());
}

}  // namespace detail

DERKIT_COLD inline std::string to_hex(Bytes bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text(bytes.size() * 2, '0');
  char* at = text.data();
  for (const std::uint8_t byte : bytes) {
    *at++ = digits[byte >> 4];
    *at++ = digits[byte & 15];
  }
  return text;
}

/// A string literal as a template argument.
template <std::size_t N>
struct Literal {
  std::array<char, N> characters{};

  consteval Literal(const char (&text)[N]) { std::copy_n(text, N, characters.begin()); }
  constexpr std::string_view view() const { return {characters.data(), N - 1}; }
};

namespace detail {

/// Lower-case hex as constant bytes.
template <Literal Hex>
inline constexpr auto from_hex = [] {
  const auto digit = [](char c) { return c <= '9' ? c - '0' : c - 'a' + 10; };
  std::array<std::uint8_t, Hex.view().size() / 2> bytes{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    bytes[i] = static_cast<std::uint8_t>(digit(Hex.characters[2 * i]) * 16 + digit(Hex.characters[2 * i + 1]));
  }
  return bytes;
}();

}  // namespace detail
}  // namespace derkit::der
