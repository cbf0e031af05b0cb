#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "der/tag.h"

namespace derkit::der {

enum class Errc : std::uint8_t {
  none,
  truncated,
  unexpected_tag,
  missing_field,
  trailing_data,
  bad_tag,
  indefinite_length,
  non_minimal_length,
  bad_boolean,
  empty_integer,
  non_minimal_integer,
  bad_null,
  bad_oid,
  bad_bit_string,
  trailing_zero_bits,
  bad_character,
  not_printable,
  bad_utf8,
  bad_time,
  unsorted_set,
  default_written,
  size_out_of_range,
  value_out_of_range,
  constraint_broken,
  type_mismatch,
  too_deep,
  too_many,
  too_large,
  buffer_too_small,
  bad_real,
  pem_input,
};

constexpr std::string_view describe(Errc code) {
  switch (code) {
    case Errc::none: return "no error";
    case Errc::truncated: return "a value is cut short";
    case Errc::unexpected_tag: return "the tag is not one that the schema allows";
    case Errc::missing_field: return "a required field is missing";
    case Errc::trailing_data: return "bytes follow the last field";
    case Errc::bad_tag: return "the tag is not in DER form";
    case Errc::indefinite_length: return "the length is indefinite, which is BER and not DER";
    case Errc::non_minimal_length: return "the length is not in its shortest form";
    case Errc::bad_boolean: return "a BOOLEAN is neither 00 nor FF";
    case Errc::empty_integer: return "an INTEGER has no content";
    case Errc::non_minimal_integer: return "an INTEGER is not in its shortest form";
    case Errc::bad_null: return "a NULL has content";
    case Errc::bad_oid: return "an OBJECT IDENTIFIER is badly formed";
    case Errc::bad_bit_string: return "a BIT STRING has wrong padding";
    case Errc::trailing_zero_bits: return "named bits end in a zero bit";
    case Errc::bad_character: return "a string has a character outside its alphabet";
    case Errc::not_printable: return "a PrintableString has an ASCII character outside its alphabet";
    case Errc::bad_utf8: return "a UTF8String is not UTF-8";
    case Errc::bad_time: return "a time is not a real date in DER form";
    case Errc::unsorted_set: return "a SET is out of order";
    case Errc::default_written: return "a field is written out with its DEFAULT value";
    case Errc::size_out_of_range: return "the size is outside the schema's bounds";
    case Errc::value_out_of_range: return "the value is outside the schema's bounds";
    case Errc::constraint_broken: return "the value breaks a constraint of the schema";
    case Errc::type_mismatch: return "the value is not of the type that its OID defines";
    case Errc::too_deep: return "the nesting is deeper than the limit";
    case Errc::too_many: return "a list has more elements than the limit";
    case Errc::too_large: return "the size is over the limit";
    case Errc::buffer_too_small: return "the output buffer is too small";
    case Errc::bad_real: return "a REAL is not in DER form";
    case Errc::pem_input: return "the input is PEM text, whose base64 must be decoded first";
  }
  return "unknown error";
}

/// One step of a field path: a member's name, a position in a list, or neither.
struct Key {
  static constexpr std::size_t no_index = SIZE_MAX;

  std::string_view name{};
  std::size_t index = no_index;
};

/// The tag that stood at a place, and those that the schema allows there.
struct TagMismatch {
  Tag found{};
  std::array<Tag, 12> expected{};
  /// It may be more than `expected` has room for.
  std::size_t expected_count = 0;

  DERKIT_COLD std::string message() const {
    const std::size_t shown = expected_count < expected.size() ? expected_count : expected.size();
    std::string text = "the tag is ";
    for (std::size_t i = 0; i < shown; ++i) {
      if (expected[i].rank() != found.rank()) continue;
      return text.append(to_string(found))
          .append(found.constructed() ? " in constructed form where the primitive"
                                      : " in primitive form where the constructed")
          .append(" form is expected");
    }
    text.append(to_string(found)).append(" where ");
    for (std::size_t i = 0; i < shown; ++i)
      text.append(i == 0 ? "" : i + 1 == expected_count ? " or " : ", ").append(to_string(expected[i]));
    return text.append(shown < expected_count ? " or another is expected" : " is expected");
  }
};

/// What went wrong, and where. Making one allocates nothing.
class Error {
 public:
  /// The offset of an error in a value that was to be written.
  static constexpr std::size_t no_offset = SIZE_MAX;

  Errc code = Errc::none;
  /// From the start of the input to the tag of the value at fault.
  std::size_t offset = no_offset;
  /// For `unexpected_tag`, and for `trailing_data` where an optional field could have stood.
  TagMismatch tags{};

  constexpr Error() = default;
  constexpr explicit Error(Errc cause, std::size_t at = no_offset) : code(cause), offset(at) {}

  /// For example `info.subject[2][0].value`. A very long path loses its front to `...`.
  constexpr std::string_view path() const DERKIT_BORROWED {
    std::string_view text(path_.data() + start_, path_.size() - start_);
    if (text.starts_with('.') && !text.starts_with(ellipsis)) text.remove_prefix(1);
    return text;
  }

  DERKIT_COLD std::string message() const {
    std::string text(tags.expected_count != 0 && code == Errc::unexpected_tag ? "" : describe(code));
    if (tags.expected_count != 0) text.append(text.empty() ? "" : ": ").append(tags.message());
    if (!path().empty()) text.append(" in ").append(path());
    if (offset != no_offset) text.append(" at byte ").append(std::to_string(offset));
    return text;
  }

  /// Puts a step in front of the path, which so grows outwards from the place of the error.
  DERKIT_COLD constexpr void inside(Key key) {
    if (key.index != Key::no_index) {
      prepend("]");
      do {
        prepend(std::string_view("0123456789").substr(key.index % 10, 1));
        key.index /= 10;
      } while (key.index != 0);
      prepend("[");
    } else if (!key.name.empty()) {
      prepend(key.name);
      prepend(".");
    }
  }

 private:
  static constexpr std::string_view ellipsis = "...";
  static constexpr std::size_t capacity = 159;

  constexpr void prepend(std::string_view text) {
    if (start_ == 0) return;
    if (text.size() + ellipsis.size() > start_) {
      while (start_ != 0) path_[--start_] = '.';
      return;
    }
    for (std::size_t i = text.size(); i != 0; --i) path_[--start_] = text[i - 1];
  }

  std::array<char, capacity> path_{};
  std::uint8_t start_ = capacity;
};

namespace detail {

/// Whether the bytes are text up to a line that opens PEM.
template <class Bytes>
DERKIT_COLD constexpr bool is_pem(Bytes bytes) {
  constexpr std::string_view opening = "-----BEGIN ";
  const bool has_byte_order_mark = bytes.size() >= 3 && bytes[0] == 0xEF && bytes[1] == 0xBB && bytes[2] == 0xBF;
  std::size_t matched = 0;
  for (const int c : bytes.subspan(has_byte_order_mark ? 3 : 0)) {
    if ((c < ' ' && c != '\n' && c != '\r' && c != '\t') || c > '~') return false;
    matched = c == opening[matched] ? matched + 1 : 0;
    if (matched == opening.size()) return true;
  }
  return false;
}

}  // namespace detail
}  // namespace derkit::der
