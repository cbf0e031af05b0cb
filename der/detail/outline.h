#pragma once

#include <bit>

#include "der/bytes.h"
#include "der/tag.h"

namespace derkit::der::detail {

/// How a value usually begins: some headers that must follow each other, and the short values between them. The schema
/// gives it at compile time, and the quick pass compares it as a word or two. It is only ever a short cut: what it
/// matches is good as far as it goes, and anything else is read by parts.
struct Outline {
  static constexpr std::size_t capacity = 24;

  std::uint8_t bytes[capacity]{};
  /// The bits of `bytes` that are fixed.
  std::uint8_t mask[capacity]{};
  /// 1 where a length reaches past the outline. All of those end together, and `bytes` has the part inside it.
  std::uint8_t open[capacity]{};
  /// Zero if there is no outline.
  std::size_t size = 0;
  /// How many values are open at its end.
  std::size_t depth = 0;

  /// The header of a value of under 128 bytes, whose content is still to come.
  static constexpr Outline opening(Tag tag) {
    if (tag.is_high()) return {};
    return {{tag.first_octet()}, {0xFF, 0xFF}, {0, 1}, 2, 1};
  }

  /// A whole primitive value, in each byte of whose content these bits are fixed.
  static constexpr Outline of(Tag tag, Bytes content, std::uint8_t fixed = 0xFF) {
    if (tag.is_high() || content.size() + 2 > capacity) return {};
    Outline whole{{tag.first_octet(), static_cast<std::uint8_t>(content.size())}, {0xFF, 0xFF}, {}, 2};
    for (const std::uint8_t byte : content) {
      whole.bytes[whole.size] = byte;
      whole.mask[whole.size++] = fixed;
    }
    return whole;
  }

  /// With `next` inside its open values. Nothing if either is none, or they are too long.
  constexpr Outline then(const Outline& next) const {
    if (size == 0 || next.size == 0 || size + next.size > capacity) return {};
    Outline both = *this;
    for (std::size_t i = 0; i < size; ++i) both.bytes[i] = static_cast<std::uint8_t>(bytes[i] + open[i] * next.size);
    for (std::size_t i = 0; i < next.size; ++i, ++both.size) {
      both.bytes[both.size] = next.bytes[i];
      both.mask[both.size] = next.mask[i];
      both.open[both.size] = next.open[i];
    }
    both.depth += next.depth;
    return both;
  }
};

/// Whether the bytes at `at` have the outline, when `rest` more of them belong to its open values. The first length
/// gave `rest`, so it needs no comparison; and as it is under 128, no other one carries into the next byte.
template <const Outline& Form, std::size_t From = 0>
DERKIT_INLINE inline bool has_outline(const std::uint8_t* at, std::size_t rest) {
  if constexpr (From >= Form.size) {
    return true;
  } else if constexpr (Form.mask[From] == 0) {
    return has_outline<Form, From + 1>(at, rest);
  } else {
    // The last word may overlap the one before, so that none leaves the outline.
    constexpr std::size_t width =
        std::min({std::bit_ceil(Form.size - From), std::bit_floor(Form.size), std::size_t{8}});
    constexpr std::size_t start = std::min(From, Form.size - width);
    using Word = std::conditional_t<(width > 2), std::conditional_t<width == 8, std::uint64_t, std::uint32_t>,
                                    std::conditional_t<width == 2, std::uint16_t, std::uint8_t>>;
    constexpr auto word_of = [](const std::uint8_t* bytes) {
      std::array<std::uint8_t, width> part{};
      for (std::size_t i = From; i < start + width; ++i) part[i - start] = i == 1 && Form.depth != 0 ? 0 : bytes[i];
      return std::bit_cast<Word>(part);
    };
    constexpr Word mask = word_of(Form.mask);
    constexpr Word fixed = word_of(Form.bytes);
    constexpr Word open = word_of(Form.open);
    Word found = 0;
    std::memcpy(&found, at + start, width);
    if ((found & mask) != static_cast<Word>(fixed + open * rest)) [[unlikely]]
      return false;
    return has_outline<Form, start + width>(at, rest);
  }
}

}  // namespace derkit::der::detail
