#pragma once

#include <bit>

#include "der/detail/sort_elements.h"
#include "der/element.h"

// Each descriptor has one `write`, which runs twice: on a Sizer, which checks the value and counts, then on a Writer.
// Both go back to front, so a length is known by the time its header is due, and nothing is measured twice.
namespace derkit::der {
namespace detail {

DERKIT_INLINE constexpr std::uint64_t header_size(Tag tag, std::uint64_t length) {
  if (length < 0x80) [[likely]]
    return tag.size() + 1;
  return tag.size() + 1 + static_cast<std::size_t>(71 - std::countl_zero(length | 1U)) / 8;
}

}  // namespace detail

class Sizer {
 public:
  static constexpr bool checking = true;

  /// Wider than a 32-bit size, which a value that shows the same bytes many times could overflow.
  using Count = std::conditional_t<sizeof(std::size_t) >= 8, std::size_t, std::uint64_t>;

  /// Without an `error` to fill in, it only says whether there is one.
  constexpr explicit Sizer(Error* error) : error_(error) {}

  /// A position to give to `header` once the content is out.
  DERKIT_INLINE constexpr Count mark() const { return size_; }
  DERKIT_INLINE constexpr void put(std::uint8_t /*byte*/) { ++size_; }
  DERKIT_INLINE constexpr void put(Bytes bytes) { size_ += bytes.size(); }

  DERKIT_INLINE constexpr void primitive(Tag tag, Bytes content) {
    size_ += detail::header_size(tag, content.size()) + content.size();
  }

  DERKIT_INLINE constexpr void header(Tag tag, Count mark) { size_ += detail::header_size(tag, size_ - mark); }

  constexpr void sort(Count /*mark*/, detail::ElementOrder /*before*/) {}

  /// Records an error, and returns false.
  DERKIT_INLINE constexpr bool fail(Errc code) {
    if (error_ != nullptr) error_->code = code;
    size_ = UINT64_MAX;
    return false;
  }

  /// Adds a step to the path of the error just recorded, and returns false.
  DERKIT_INLINE constexpr bool inside(Key key) const {
    extend(error_, key.name, key.index);
    return false;
  }

  DERKIT_INLINE constexpr bool failed() const { return size_ == UINT64_MAX; }

 private:
  DERKIT_COLD static constexpr void extend(Error* error, std::string_view name, std::size_t index) {
    if (error != nullptr) error->inside({name, index});
  }

  Count size_ = 0;
  Error* error_;
};

class Writer {
 public:
  static constexpr bool checking = false;

  /// The bytes before `end` must be as many as the Sizer counted.
  constexpr explicit Writer(std::uint8_t* end) : at_(end) {}

  DERKIT_INLINE constexpr std::uint8_t* mark() const { return at_; }
  DERKIT_INLINE constexpr void put(std::uint8_t byte) { *--at_ = byte; }

  DERKIT_INLINE constexpr void put(Bytes bytes) {
    const std::size_t size = bytes.size();
    at_ -= size;
    if (std::is_constant_evaluated()) {
      std::copy(bytes.begin(), bytes.end(), at_);
    } else if (size > 16) {
      std::memcpy(at_, bytes.data(), size);
    } else if (size >= 8) {
      copy_both_ends<8>(bytes);
    } else if (size >= 4) {
      copy_both_ends<4>(bytes);
    } else if (size != 0) {
      at_[0] = bytes[0];
      at_[size / 2] = bytes[size / 2];
      at_[size - 1] = bytes[size - 1];
    }
  }

  /// A whole primitive value.
  DERKIT_INLINE constexpr void primitive(Tag tag, Bytes content) {
    put(content);
    header_of_length(tag, content.size());
  }

  DERKIT_INLINE constexpr void header(Tag tag, const std::uint8_t* mark) {
    header_of_length(tag, static_cast<std::size_t>(mark - at_));
  }

  DERKIT_INLINE constexpr void header_of_length(Tag tag, std::size_t length) {
    if (length < 0x80) [[likely]] {
      if (tag.packed <= 0xFF) [[likely]] {
        at_ -= 2;
        at_[0] = tag.first_octet();
        at_[1] = static_cast<std::uint8_t>(length);
        return;
      }
      put(static_cast<std::uint8_t>(length));
    } else if (length - 0x100 < 0xFF00) {
      put(static_cast<std::uint8_t>(length));
      put(static_cast<std::uint8_t>(length >> 8));
      put(std::uint8_t{0x82});
    } else {
      std::uint8_t count = 0x80;
      for (; length != 0; length >>= 8, ++count) put(static_cast<std::uint8_t>(length));
      put(count);
    }
    if (tag.packed > 0xFF) [[unlikely]] {
      std::uint64_t more = 0;
      for (std::uint64_t rest = tag.packed >> 8; rest != 0; rest >>= 7, more = 0x80)
        put(static_cast<std::uint8_t>((rest & 0x7F) | more));
    }
    put(tag.first_octet());
  }

  /// Sorts the values written since `mark`.
  DERKIT_INLINE constexpr void sort(std::uint8_t* mark, detail::ElementOrder before) const {
    detail::sort_elements({at_, mark}, before);
  }

  static constexpr bool fail(Errc /*code*/) { return false; }
  static constexpr bool inside(Key /*key*/) { return false; }
  static constexpr bool failed() { return false; }

 private:
  // Most values are a few bytes long, and two overlapping moves beat a call.
  template <std::size_t N>
  DERKIT_INLINE void copy_both_ends(Bytes bytes) {
    std::memcpy(at_, bytes.data(), N);
    std::memcpy(at_ + bytes.size() - N, bytes.data() + bytes.size() - N, N);
  }

  std::uint8_t* at_;
};

}  // namespace derkit::der
