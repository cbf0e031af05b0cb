#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "der/detail/compiler.h"

// A file that was joined from others changes its encoding on the way, and may have DER between its texts.
namespace derkit::pkix::detail {

constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr bool is_text_character(std::uint8_t c) { return (c >= ' ' && c <= '~') || is_space(static_cast<char>(c)); }

struct Encoding {
  /// The bytes of an ASCII character, and which of them is not zero.
  std::size_t width = 1;
  std::size_t low_byte = 0;
  std::size_t mark_size = 0;

  /// How many bytes `at` looks at.
  static constexpr std::size_t glance_size = 16;

  /// That of a text that starts here, if a byte order mark or the zeros of wide ASCII give it away.
  DERKIT_COLD static constexpr std::optional<Encoding> at(std::string_view head) {
    if (head.starts_with(std::string_view{"\xFF\xFE\0\0", 4})) return Encoding{4, 0, 4};
    if (head.starts_with(std::string_view{"\0\0\xFE\xFF", 4})) return Encoding{4, 3, 4};
    if (head.starts_with("\xFF\xFE")) return Encoding{2, 0, 2};
    if (head.starts_with("\xFE\xFF")) return Encoding{2, 1, 2};
    if (head.starts_with("\xEF\xBB\xBF")) return Encoding{1, 0, 3};
    if (head.size() < glance_size || (head[0] != 0 && head[1] != 0)) return std::nullopt;
    unsigned filled = 0;
    for (std::size_t i = 0; i < glance_size; ++i) filled |= unsigned{head[i] != 0} << i;
    for (std::size_t low = 0; low < 4; ++low) {
      if (low < 2 && filled == 0x5555U << low) return Encoding{2, low};
      if (filled == 0x1111U << low) return Encoding{4, low};
    }
    return std::nullopt;
  }
};

enum class Opening : std::uint8_t { no, yes, undecided };

/// Whether a request or its envelope starts here, in DER or BER: two or three SEQUENCEs and an INTEGER, or a SEQUENCE
/// and an OID of PKCS#7. Each has a control character, so no text does. It decides on as few bytes as it can, as the
/// next may be long in coming.
constexpr Opening opens_request(std::string_view bytes) {
  constexpr std::string_view pkcs7 = "\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07";
  constexpr std::uint8_t shortest = 14;  // More than a line end's code.
  for (std::size_t depth = 0; !bytes.empty(); ++depth) {
    if (depth == 1 && pkcs7.starts_with(bytes.substr(0, pkcs7.size())))
      return bytes.size() < pkcs7.size() ? Opening::undecided : Opening::yes;
    const bool is_integer = depth >= 2 && bytes[0] == '\x02';
    if (!is_integer && (depth == 3 || bytes[0] != '0')) return Opening::no;
    if (bytes.size() < 2) break;
    const auto length = static_cast<std::uint8_t>(bytes[1]);
    if (is_integer) return length != 0 && length <= 20 ? Opening::yes : Opening::no;
    if (length < shortest || length > 0x84) return Opening::no;
    bytes.remove_prefix(std::min<std::size_t>(bytes.size(), length > 0x80 ? length - 0x7EU : 2));
  }
  return Opening::undecided;
}

/// Turns text into one byte a character, and follows its encoding as that changes. Wide characters beyond ASCII, which
/// no encoding of DER has, become '?'.
class Narrower {
 public:
  enum class Stop : std::uint8_t { needs_more, at_binary };

  constexpr explicit Narrower(Encoding encoding = {}) : encoding_(encoding) {}

  /// Takes bytes off the front of `raw`, and gives their characters to `put`, which may overwrite those taken. What
  /// comes out does not depend on how the file was cut into reads.
  template <class Put>
  Stop run(std::string_view& raw, bool is_last, Put put) {
    for (take_plain(raw, put); raw.size() >= encoding_.width; take_plain(raw, put)) {
      const int c = ascii_at(raw);
      Step step{encoding_.width, c > 0 ? static_cast<char>(c) : encoding_.width == 1 ? raw[0] : '?'};
      if (const std::optional<Stop> stop = look_closer(raw, is_last, step)) return *stop;
      raw.remove_prefix(step.size);
      if (step.character) give({&*step.character, 1}, put);
    }
    return Stop::needs_more;
  }

 private:
  struct Step {
    std::size_t size;
    std::optional<char> character;
  };

  template <class Put>
  void give(std::string_view text, Put& put) {
    if (text.empty()) return;
    at_line_start_ = text.back() == '\n' || text.back() == '\r';
    put(text);
  }

  /// The characters that cannot start another part.
  template <class Put>
  void take_plain(std::string_view& raw, Put& put) {
    const std::size_t width = encoding_.width;
    std::size_t size = 0;
    if (width == 1) {
      // No text has so many zeros in a row.
      while (raw.substr(size).starts_with(std::string_view("\0\0\0\0", 4))) ++size;
      while (size != raw.size() && static_cast<std::uint8_t>(raw[size] - 1) < 0xEE &&
             (raw[size] != '0' || opens_request(raw.substr(size)) == Opening::no))
        ++size;
      return give(std::exchange(raw, raw.substr(size)).substr(0, size), put);
    }
    std::array<char, 64> narrow{};
    for (int c = 0; size != narrow.size() && raw.size() >= width && (c = ascii_at(raw)) > 0 && c != '0'; ++size) {
      narrow[size] = static_cast<char>(c);
      raw.remove_prefix(width);
    }
    give({narrow.data(), size}, put);
  }

  /// Negative if the first character is not ASCII.
  constexpr int ascii_at(std::string_view raw) const {
    const int low = static_cast<std::uint8_t>(raw[encoding_.low_byte]);
    int sum = 0;
    for (std::size_t i = 0; i < encoding_.width; ++i) sum += static_cast<std::uint8_t>(raw[i]);
    return sum == low && low < 0x80 ? low : -1;
  }

  /// Another part may start at any byte of this character. If one does, `step` leads there.
  constexpr std::optional<Stop> look_closer(std::string_view& raw, bool is_last, Step& step) {
    for (std::size_t i = 0; i < encoding_.width; ++i) {
      const Opening opening = opens_request(raw.substr(i));
      if (opening == Opening::yes) return raw.remove_prefix(i), Stop::at_binary;
      if (opening == Opening::undecided && !is_last) return Stop::needs_more;
    }
    const bool may_start_mark = raw[0] == 0 || static_cast<std::uint8_t>(raw[0]) >= 0xEF;
    if (ascii_at(raw) > 0 || (encoding_.width == 1 && !may_start_mark)) return std::nullopt;
    if (raw.size() < Encoding::glance_size + encoding_.width && !is_last) return Stop::needs_more;
    for (std::size_t i = 0; i < encoding_.width; ++i) {
      std::optional<Encoding> next = Encoding::at(raw.substr(i));
      // Without a mark, half of a character would look like a start; but a narrow line end may stand between two files.
      const bool after_line_end = i != 0 && raw[i - 1] == '\n';
      if (next && next->mark_size == 0 && next->width <= encoding_.width && !after_line_end) next.reset();
      if (!next && encoding_.width != 1 && is_other_text(raw, i)) next.emplace();
      if (!next) continue;
      // A mark starts a file, and so a line.
      step = {i + next->mark_size, next->mark_size != 0 && !at_line_start_ ? std::optional('\r') : std::nullopt};
      if (after_line_end) step.character = '\n';
      encoding_ = *next;
      break;
    }
    return std::nullopt;
  }

  /// Whether ASCII follows from this byte on, but not in the present encoding.
  constexpr bool is_other_text(std::string_view raw, std::size_t from) const {
    if (raw.size() < from + Encoding::glance_size) return false;
    for (std::size_t i = 0; i < Encoding::glance_size; ++i) {
      if (i % encoding_.width == 0 && ascii_at(raw.substr(i)) >= 0) return false;
      if (raw[from + i] != 0 && !is_text_character(static_cast<std::uint8_t>(raw[from + i]))) return false;
    }
    return true;
  }

  Encoding encoding_;
  bool at_line_start_ = true;
};

}  // namespace derkit::pkix::detail
