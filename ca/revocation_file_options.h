#pragma once

#include <cstdint>

namespace derkit::ca {

/// Notation of a CSV file's serial numbers. One with a prefix (`0x`, `\x`) or with byte separators is always hex, and
/// so is OpenSSL's index.txt.
enum class SerialFormat : std::uint8_t {
  /// Hex, but a file whose serial numbers appear to be decimal is an error.
  unspecified,
  hex,
  decimal,
};

struct RevocationFileOptions {
  SerialFormat serial_format = SerialFormat::unspecified;
  /// Accepts a file with no header and no row. A new index.txt is empty, but so is the output of a failed export.
  bool allows_empty = false;
};

}  // namespace derkit::ca
