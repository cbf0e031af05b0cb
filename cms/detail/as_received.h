#pragma once

#include <utility>

#include "der/element.h"

// Finding a value inside BER without converting it, as a signature covers the bytes that were received.
namespace derkit::cms::detail {

/// Walks over the members of a constructed value that der::from_ber, or der::check_elements, has accepted.
class BerMembers {
 public:
  explicit BerMembers(der::Bytes value) : rest_(value.subspan(open(value).header_size)) {}

  /// There must be one.
  der::Bytes next() {
    std::size_t size = 0;
    std::size_t unclosed = 0;
    do {
      const Opening opening = open(rest_.subspan(size));
      if (rest_[size] == 0) --unclosed;
      if (opening.is_indefinite) ++unclosed;
      size += opening.header_size + opening.content_size;
    } while (unclosed != 0);
    return std::exchange(rest_, rest_.subspan(size)).first(size);
  }

 private:
  struct Opening {
    std::size_t header_size = 1;
    std::size_t content_size = 0;
    bool is_indefinite = false;
  };

  static Opening open(der::Bytes bytes) {
    Opening opening;
    std::size_t& at = opening.header_size;
    if ((bytes[0] & 0x1F) == 0x1F) {
      while (bytes[at++] >= 0x80) continue;
    }
    const std::size_t first = bytes[at++];
    opening.is_indefinite = first == 0x80;
    if (first < 0x80) opening.content_size = first;
    for (std::size_t i = 0x80; i < first; ++i) opening.content_size = opening.content_size << 8 | bytes[at++];
    return opening;
  }

  der::Bytes rest_;
};

}  // namespace derkit::cms::detail
