#pragma once

#include "der/writer.h"

namespace derkit::pkix::detail {

/// A SEQUENCE around values that derkit has just read or written, and so does not check again as it would an Any.
template <class Out = der::Buffer>
Out enclose(std::initializer_list<der::Bytes> parts) {
  std::size_t size = 0;
  for (const der::Bytes part : parts) size += part.size();
  std::array<std::uint8_t, 2 + sizeof size> room{};
  der::Writer header(room.data() + room.size());
  header.header_of_length(der::tags::sequence, size);
  Out whole;
  whole.reserve(room.size() + size);
  whole.insert(whole.end(), header.mark(), room.data() + room.size());
  for (const der::Bytes part : parts) whole.insert(whole.end(), part.begin(), part.end());
  return whole;
}

}  // namespace derkit::pkix::detail
