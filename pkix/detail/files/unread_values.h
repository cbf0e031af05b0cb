#pragma once

#include <optional>

#include "pkix/kind.h"

// A BlockReader skips the text between blocks. These functions find the values that it skipped as text, for files in
// which every certificate or CRL matters.
namespace derkit::pkix::detail {

/// Returns the offset of the first binary SEQUENCE in `file` that satisfies `is_relevant` and not `was_read`.
/// `was_read` gets the complete value, and `is_relevant` the rest of the file, as the value may be truncated.
template <class WasRead, class IsRelevant>
std::optional<std::size_t> find_unread_binary_value(der::Bytes file, WasRead was_read, IsRelevant is_relevant) {
  for (std::size_t offset = 0; offset + 1 < file.size(); ++offset) {
    const der::Bytes rest = file.subspan(offset);
    if (rest[0] != der::tags::sequence.first_octet() || rest[1] < 0x80 || rest[1] > 0x84) continue;
    const der::Bytes value = der::first_element(rest).encoded;
    if (!value.empty() && was_read(value)) {
      offset += value.size() - 1;
    } else if (is_relevant(rest)) {
      return offset;
    }
  }
  return std::nullopt;
}

/// Counts the occurrences of `end_line`, such as "\n-----END X509 CRL-----". A count above the number of blocks read
/// shows a PEM block whose start is missing or corrupt.
inline std::size_t count_end_lines(der::Bytes file, std::string_view end_line) {
  const std::string_view text = der::as_text(file);
  std::size_t count = 0;
  for (std::size_t offset = text.find(end_line); offset != std::string_view::npos;
       offset = text.find(end_line, offset + 1))
    ++count;
  return count;
}

}  // namespace derkit::pkix::detail
