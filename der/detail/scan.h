#pragma once

#include <array>

#include "der/bytes.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

// Checks of string and OID content. Each has a plain form, which is the definition and runs in constant expressions,
// and faster ones that take a word or a vector at a time. Those overlap their loads, and never leave the bytes given.
namespace derkit::der::detail {

inline constexpr std::array<std::uint8_t, 256> printable_table = [] {
  std::array<std::uint8_t, 256> table{};
  for (const char c : std::string_view("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 '()+,-./:=?")) {
    table[static_cast<std::uint8_t>(c)] = 1;
  }
  return table;
}();

namespace plain {

constexpr bool is_ascii(Bytes text) {
  return std::all_of(text.begin(), text.end(), [](std::uint8_t c) { return c < 0x80; });
}

constexpr bool is_printable(Bytes text) {
  return std::all_of(text.begin(), text.end(), [](std::uint8_t c) { return printable_table[c] != 0; });
}

DERKIT_NOINLINE constexpr bool is_oid(Bytes content) {
  bool arc_starts = true;
  for (const std::uint8_t byte : content) {
    if (arc_starts && byte == 0x80) return false;
    arc_starts = byte < 0x80;
  }
  return arc_starts && !content.empty();
}

}  // namespace plain

namespace words {

inline constexpr std::uint64_t high_bits = 0x8080808080808080;

template <class Word>
DERKIT_INLINE inline std::uint64_t load(const std::uint8_t* at) {
  Word word = 0;
  std::memcpy(&word, at, sizeof word);
  return word;
}

/// All of 4 to 8 bytes in one word, some of them twice.
DERKIT_INLINE inline std::uint64_t gather(Bytes bytes) {
  return load<std::uint32_t>(bytes.data()) << 32 | load<std::uint32_t>(bytes.data() + bytes.size() - 4);
}

/// The bits that `marks` sets for any word of a text of eight bytes or more.
template <class Marks>
DERKIT_INLINE inline std::uint64_t marked(const std::uint8_t* at, std::size_t size, Marks marks) {
  std::uint64_t seen = marks(load<std::uint64_t>(at)) | marks(load<std::uint64_t>(at + size - 8));
  if (size > 16) [[unlikely]] {
#pragma GCC unroll 1
    for (std::size_t i = 16; i < size; i += 8) seen |= marks(load<std::uint64_t>(at + i - 8));
  }
  return seen;
}

DERKIT_INLINE inline bool is_ascii(Bytes text) {
  const std::uint8_t* const at = text.data();
  const std::size_t size = text.size();
  std::uint64_t seen = 0;
  if (size >= 8) [[likely]] {
    seen = marked(at, size, [](std::uint64_t word) { return word; });
  } else if (size >= 4) {
    seen = load<std::uint32_t>(at) | load<std::uint32_t>(at + size - 4);
  } else if (size != 0) {
    seen = static_cast<std::uint64_t>(at[0] | at[size / 2] | at[size - 1]);
  }
  return (seen & high_bits) == 0;
}

DERKIT_INLINE inline std::uint64_t bytes_equal_to_0x80(std::uint64_t word) {
  return ((word ^ high_bits) - (high_bits >> 7)) & word & high_bits;
}

/// Only a byte 0x80 can start an arc wrongly, and real OIDs seldom have one.
DERKIT_INLINE inline bool is_oid(Bytes content) {
  const std::uint8_t* const at = content.data();
  const std::size_t size = content.size();
  if (size == 3) {
    if ((at[0] | at[1] | at[2]) < 0x80) [[likely]]
      return true;
  } else if (size - 8 <= 8) {
    const std::uint64_t found =
        bytes_equal_to_0x80(load<std::uint64_t>(at)) | bytes_equal_to_0x80(load<std::uint64_t>(at + size - 8));
    if (found == 0 && at[size - 1] < 0x80) [[likely]]
      return true;
  } else if (size - 4 < 4) {
    if (bytes_equal_to_0x80(gather(content)) == 0 && at[size - 1] < 0x80) [[likely]]
      return true;
  }
  return plain::is_oid(content);
}

}  // namespace words

#if defined(__SSE2__)
namespace vectors {

DERKIT_INLINE inline __m128i between(__m128i bytes, char low, char high) {
  return _mm_and_si128(_mm_cmpgt_epi8(bytes, _mm_set1_epi8(static_cast<char>(low - 1))),
                       _mm_cmplt_epi8(bytes, _mm_set1_epi8(static_cast<char>(high + 1))));
}

DERKIT_INLINE inline bool all_printable(__m128i bytes) {
  const auto is = [bytes](char c) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)); };
  const __m128i letters = between(_mm_or_si128(bytes, _mm_set1_epi8(0x20)), 'a', 'z');
  const __m128i digits_and_marks = _mm_andnot_si128(is('*'), between(bytes, '\'', ':'));
  const __m128i others = _mm_or_si128(is(' '), _mm_or_si128(is('='), is('?')));
  return _mm_movemask_epi8(_mm_or_si128(letters, _mm_or_si128(digits_and_marks, others))) == 0xFFFF;
}

/// For four bytes or more.
DERKIT_NOINLINE inline bool is_printable(Bytes text) {
  const std::uint8_t* const at = text.data();
  const std::size_t size = text.size();
  const auto pair = [](std::uint64_t a, std::uint64_t b) {
    return _mm_set_epi64x(static_cast<long long>(a), static_cast<long long>(b));
  };
  if (size < 8) return all_printable(pair(words::gather(text), words::gather(text)));
  if (size <= 16) return all_printable(pair(words::load<std::uint64_t>(at), words::load<std::uint64_t>(at + size - 8)));
  for (std::size_t i = 0; i + 16 < size; i += 16) {
    if (!all_printable(_mm_loadu_si128(reinterpret_cast<const __m128i*>(at + i)))) return false;
  }
  return all_printable(_mm_loadu_si128(reinterpret_cast<const __m128i*>(at + size - 16)));
}

}  // namespace vectors
#endif

DERKIT_INLINE constexpr bool is_ascii(Bytes text) {
  return std::is_constant_evaluated() ? plain::is_ascii(text) : words::is_ascii(text);
}

/// VisibleString's alphabet, from a space to a tilde.
constexpr bool is_visible(Bytes text) {
  if (std::is_constant_evaluated() || text.size() < 8)
    return std::all_of(text.begin(), text.end(), [](std::uint8_t c) { return c >= ' ' && c <= '~'; });
  constexpr std::uint64_t ones = words::high_bits >> 7;
  const auto marks = [](std::uint64_t word) { return word | (word - ' ' * ones) | (word + ones); };
  return (words::marked(text.data(), text.size(), marks) & words::high_bits) == 0;
}

DERKIT_INLINE constexpr bool is_oid(Bytes content) {
  return std::is_constant_evaluated() ? plain::is_oid(content) : words::is_oid(content);
}

DERKIT_INLINE constexpr bool is_printable(Bytes text) {
  const std::size_t size = text.size();
  if (size - 1 < 3)
    return (printable_table[text[0]] & printable_table[text[size / 2]] & printable_table[text[size - 1]]) != 0;
#if defined(__SSE2__)
  if (!std::is_constant_evaluated()) return size == 0 || vectors::is_printable(text);
#endif
  return plain::is_printable(text);
}

}  // namespace derkit::der::detail
