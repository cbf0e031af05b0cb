#pragma once

#include "ca/detail/names.h"
#include "ca/revocation_file_options.h"

namespace derkit::ca::detail {

/// Parses the serial numbers of one revocation file, and detects decimal ones that would be misread as hex.
class SerialParser {
 public:
  explicit SerialParser(SerialFormat format) : format_(format) {}

  /// Parses a CSV field. The result is valid until the next call.
  pkix::Result<der::Integer> parse(std::string_view field, std::size_t line) {
    const std::string_view text = unquote(field);
    const bool is_numeric = !text.empty() && std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
    if (!is_numeric) {
      const bool is_marked_as_hex = remove_hex_prefix(text).size() != text.size() || find_byte_separator(text) != 0;
      if (!is_marked_as_hex && format_ == SerialFormat::decimal) return make_syntax_error(field, "decimal");
      if (!is_marked_as_hex) max_unprefixed_hex_size_ = std::max(max_unprefixed_hex_size_, text.size());
      return parse_hex(field);
    }
    if (format_ == SerialFormat::decimal) return parse_decimal(text);
    if (format_ == SerialFormat::hex) return parse_hex(field);
    // About 1 in 20 million random hex strings of 36 digits has no letter, so one such row is no evidence.
    const bool is_second_long_numeric =
        text.size() >= long_digit_count && longest_numeric_.size() >= long_digit_count && text != longest_numeric_;
    pkix::Result<der::Integer> number = parse_hex(field);
    if (is_second_long_numeric || !number) return make_ambiguity_error(text);
    if (text.size() > longest_numeric_.size()) {
      longest_numeric_ = text;
      longest_numeric_line_ = line;
    }
    has_base_dependent_value_ = has_base_dependent_value_ || text.find_first_not_of('0') < text.size() - 1;
    return number;
  }

  /// Parses a field that is known to be hex. The result is valid until the next call.
  pkix::Result<der::Integer> parse_hex(std::string_view field) {
    std::string_view text = remove_hex_prefix(unquote(field));
    const char separator = find_byte_separator(text);
    if (text.empty() || (separator != 0 && text.size() % 3 != 2) || (separator == '-' && text.size() == 5))
      return make_syntax_error(field, "hex");
    const std::size_t byte_count = separator != 0 ? text.size() / 3 + 1 : (text.size() + 1) / 2;
    content_.assign(byte_count + 1, 0);
    for (std::size_t i = byte_count; i != 0; --i) {
      const std::array pair{text.size() > 1 ? text[text.size() - 2] : '0', text.back()};
      const int byte = pkix::detail::hex_pair({pair.data(), 2});
      text.remove_suffix(std::min<std::size_t>(text.size(), 2));
      const bool expects_separator = separator != 0 && !text.empty();
      if (byte < 0 || (expects_separator && text.back() != separator)) return make_syntax_error(field, "hex");
      if (expects_separator) text.remove_suffix(1);
      content_[i] = static_cast<std::uint8_t>(byte);
    }
    return get_integer();
  }

  /// Call it after the last row. Rejects a file that appears to be decimal, and warns if it is too short to tell.
  Objection finish(std::vector<std::string>& warnings) const {
    // A decimal row appended to a file of random hex serial numbers is about 20% longer than the others.
    const bool has_overlong_numeric =
        max_unprefixed_hex_size_ >= suspect_digit_count && longest_numeric_.size() > max_unprefixed_hex_size_ + 2;
    if (max_unprefixed_hex_size_ != 0 && !has_overlong_numeric) return std::nullopt;
    if (longest_numeric_.size() >= suspect_digit_count) {
      return Error(Cause::unreadable,
                   concat({"line ", longest_numeric_line_, ": ", make_ambiguity_error(longest_numeric_).message()}));
    }
    if (has_base_dependent_value_) {
      warnings.emplace_back(
          "serial numbers with only decimal digits were read as hex; use RevocationFileOptions::serial_format to state "
          "hex or decimal");
    }
    return std::nullopt;
  }

 private:
  static constexpr std::size_t max_serial_bytes = 20;
  static constexpr std::size_t suspect_digit_count = 16;
  static constexpr std::size_t long_digit_count = 36;

  /// Removes `="..."` or a leading apostrophe, which make a spreadsheet treat the field as text.
  static std::string_view unquote(std::string_view text) {
    if (text.starts_with('=') && text.ends_with('"')) text.remove_prefix(1);
    while (text.starts_with('"') || text.starts_with('\'')) text.remove_prefix(1);
    while (text.ends_with('"')) text.remove_suffix(1);
    return text;
  }

  static std::string_view remove_hex_prefix(std::string_view text) {
    for (const std::string_view prefix : {"0x", "0X", "\\x", "\\\\x"}) {
      if (text.starts_with(prefix)) return text.substr(prefix.size());
    }
    return text;
  }

  /// Returns 0 if there is none.
  static char find_byte_separator(std::string_view text) {
    return text.size() > 2 && (text[2] == ':' || text[2] == ' ' || text[2] == '-') ? text[2] : '\0';
  }

  static Error make_syntax_error(std::string_view field, std::string_view notation) {
    const bool is_rounded = field.find("E+") != std::string_view::npos || field.find("e+") != std::string_view::npos;
    return {Cause::unreadable,
            concat({pkix::detail::quoted(field), " is not a valid serial number in ", notation,
                    is_rounded ? "; a spreadsheet has rounded it, so export that column as text" : ""})};
  }

  static Error make_ambiguity_error(std::string_view digits) {
    return {Cause::unreadable, concat({"serial number ", pkix::detail::quoted(digits),
                                       " appears to be decimal; use RevocationFileOptions::serial_format to state hex "
                                       "or decimal"})};
  }

  static Error make_size_error() {
    return {Cause::unreadable, "the serial number has over 20 bytes (RFC 5280 section 4.1.2.2)"};
  }

  pkix::Result<der::Integer> parse_decimal(std::string_view digits) {
    content_.assign(max_serial_bytes + 1, 0);
    for (const char digit : digits) {
      auto carry = static_cast<unsigned>(digit - '0');
      for (auto byte = content_.rbegin(); byte != content_.rend(); ++byte, carry >>= 8) {
        carry += *byte * 10U;
        *byte = static_cast<std::uint8_t>(carry);
      }
      if (content_.front() != 0) return make_size_error();
    }
    return get_integer();
  }

  /// `content_` is big-endian, with at least one leading zero byte.
  pkix::Result<der::Integer> get_integer() const {
    der::Bytes minimal = content_;
    while (minimal.size() > 1 && minimal[0] == 0 && minimal[1] < 0x80) minimal = minimal.subspan(1);
    const der::Integer number = der::Integer::from_bytes(minimal);
    if (number.unsigned_bytes().size() > max_serial_bytes) return make_size_error();
    return number;
  }

  SerialFormat format_;
  der::Buffer content_;
  /// The length of the longest serial number that has a hex letter, and no prefix or separators.
  std::size_t max_unprefixed_hex_size_ = 0;
  /// A serial number of only decimal digits has different values in hex and in decimal.
  bool has_base_dependent_value_ = false;
  std::string longest_numeric_;
  std::size_t longest_numeric_line_ = 0;
};

}  // namespace derkit::ca::detail
