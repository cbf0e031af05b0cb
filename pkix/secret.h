#pragma once

#include <cstring>
#include <memory>
#include <vector>

#include "der/bytes.h"

namespace derkit::pkix {

/// Zeroes memory in a way that the compiler cannot drop.
inline void wipe(void* data, std::size_t size) {
  static void* (*const volatile erase)(void*, int, std::size_t) = std::memset;
  if (size != 0) erase(data, 0, size);
}

namespace detail {

template <class T>
struct WipingAllocator {
  using value_type = T;

  WipingAllocator() = default;
  template <class U>
  constexpr WipingAllocator(const WipingAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return std::allocator<T>().allocate(count); }

  void deallocate(T* data, std::size_t count) {
    wipe(data, count * sizeof(T));
    std::allocator<T>().deallocate(data, count);
  }

  friend bool operator==(WipingAllocator, WipingAllocator) = default;
};

}  // namespace detail

/// Bytes that are wiped when they are freed.
using Secret = std::vector<std::uint8_t, detail::WipingAllocator<std::uint8_t>>;

inline Secret to_secret(der::Bytes bytes) { return {bytes.begin(), bytes.end()}; }

namespace detail {

/// With an allocator of its own, a vector copies byte by byte.
inline void append(Secret& secret, der::Bytes bytes) {
  if (bytes.empty()) return;
  const std::size_t size = secret.size();
  secret.resize(size + bytes.size());
  std::memcpy(secret.data() + size, bytes.data(), bytes.size());
}

}  // namespace detail

}  // namespace derkit::pkix
