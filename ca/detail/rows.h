#pragma once

#include "pkix/error.h"
#include "pkix/source.h"

namespace derkit::ca::detail {

/// The lines of a text file in UTF-8, UTF-16 or any code page, with any line ends. Only its ASCII is kept as it is.
class Lines {
 public:
  explicit Lines(const pkix::Source& source) : source_(&source) {}

  /// False at the end, or after a fault.
  bool next(std::string& line) {
    constexpr std::size_t longest = std::size_t{1} << 20;
    line.clear();
    ++number_;
    while (fault_.empty() && (at_ != text_.size() || refill())) {
      if (std::exchange(is_after_return_, false) && text_[at_] == '\n') {
        ++at_;
        continue;
      }
      const auto start = text_.begin() + static_cast<std::ptrdiff_t>(at_);
      const auto end = std::find_if(start, text_.end(), [](char c) { return c == '\n' || c == '\r' || c == '\0'; });
      line.append(start, end);
      at_ = static_cast<std::size_t>(end - text_.begin());
      if (line.size() > longest) fault_ = "the line is over 1 MiB long";
      if (end == text_.end()) continue;
      if (*end == '\0') fault_ = "it has a zero byte, so the file is damaged or is no text";
      is_after_return_ = text_[at_++] == '\r';
      return fault_.empty();
    }
    return fault_.empty() && !line.empty();
  }

  /// Of the last line, from 1.
  std::size_t number() const { return number_; }
  std::string_view fault() const { return fault_; }

 private:
  bool refill() {
    const bool is_first = bytes_.empty();
    bytes_.resize(std::size_t{1} << 16);
    std::size_t size = 0;
    for (std::size_t count = 1; count != 0 && size != bytes_.size() && !has_ended_; size += count) {
      count = (*source_)(std::span(bytes_).subspan(size));
      has_ended_ = count == 0;
    }
    der::Bytes rest = der::Bytes(bytes_).first(size);
    if (is_first) rest = rest.subspan(take_encoding(der::as_text(rest)));
    at_ = 0;
    text_ = der::as_text(rest);
    if (!low_byte_) return !text_.empty();
    if (rest.size() % 2 != 0) fault_ = "the file is cut short inside a character";
    text_.resize(rest.size() / 2);
    for (std::size_t i = 0; i < text_.size(); ++i) {
      const std::uint8_t low = rest[2 * i + *low_byte_];
      text_[i] = rest[2 * i + 1 - *low_byte_] == 0 && low < 0x80 ? static_cast<char>(low) : '?';
    }
    return !text_.empty();
  }

  /// Returns the size of the byte order mark.
  std::size_t take_encoding(std::string_view start) {
    if (start.starts_with("\xEF\xBB\xBF")) return 3;
    if (start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF"))
      return low_byte_ = start[0] == '\xFF' ? 0 : 1, 2;
    if (start.size() >= 2 && (start[0] == 0) != (start[1] == 0)) low_byte_ = start[0] == 0 ? 1 : 0;
    return 0;
  }

  const pkix::Source* source_;
  der::Buffer bytes_;
  /// Which of a UTF-16 unit's two bytes is the low one; nothing for other text.
  std::optional<std::size_t> low_byte_;
  std::string text_;
  std::size_t at_ = 0;
  std::size_t number_ = 0;
  bool is_after_return_ = false;
  bool has_ended_ = false;
  std::string_view fault_;
};

constexpr std::string_view trimmed(std::string_view text) {
  while (!text.empty() && (text.front() == ' ' || text.front() == '\t')) text.remove_prefix(1);
  while (!text.empty() && (text.back() == ' ' || text.back() == '\t')) text.remove_suffix(1);
  return text;
}

/// The fields of one row, as views of it.
using Fields = std::vector<std::string_view>;

/// By RFC 4180, and with spaces around a field. Quotes inside a quoted field stay doubled, as no field that is read has
/// one. A quoted field may go on in the next lines, which then join `row`. Returns the fault, if there is one.
inline std::string_view split_csv(std::string& row, char separator, Lines& lines, Fields& fields) {
  constexpr std::size_t most_lines = 100;
  fields.clear();
  for (std::size_t at = 0, joined = 0;;) {
    const std::string_view text = row;
    const std::size_t start = std::min(text.find_first_not_of(' ', at), text.size());
    std::size_t end = start;
    if (text.substr(start).starts_with('"')) {
      end = text.find('"', start + 1);
      while (end != std::string_view::npos && text.substr(end + 1).starts_with('"')) end = text.find('"', end + 2);
      if (end == std::string_view::npos) {
        std::string more;
        if (++joined == most_lines || !lines.next(more)) return "a quote is not closed";
        row.append("\n").append(more);
        fields.clear();
        at = 0;
        continue;
      }
      fields.push_back(trimmed(text.substr(start + 1, end - start - 1)));
      end = std::min(text.find_first_not_of(' ', end + 1), text.size());
      if (end != text.size() && text[end] != separator) return "text follows a closing quote";
    } else {
      end = std::min(text.find(separator, start), text.size());
      fields.push_back(trimmed(text.substr(start, end - start)));
    }
    if (end == text.size()) return {};
    at = end + 1;
  }
}

/// OpenSSL's index has no quotes, and a backslash before a tab that is part of a field.
inline void split_index(std::string_view row, Fields& fields) {
  fields.clear();
  std::size_t start = 0;
  for (std::size_t tab = row.find('\t'); tab != std::string_view::npos; tab = row.find('\t', tab + 1)) {
    if (tab != 0 && row[tab - 1] == '\\') continue;
    fields.push_back(row.substr(start, tab - start));
    start = tab + 1;
  }
  fields.push_back(row.substr(start));
}

}  // namespace derkit::ca::detail
