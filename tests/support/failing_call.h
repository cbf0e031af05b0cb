#pragma once

#include <cstddef>
#include <stdexcept>

namespace derkit::test {

/// Counts the calls to a host and its store, and fails one of them.
struct FailingCall {
  void operator()() {
    if (++count == failing) throw std::runtime_error("this call fails");
  }
  bool has_failed() const { return failing != 0 && count >= failing; }

  /// From 1, or 0 for none.
  std::size_t failing = 0;
  std::size_t count = 0;
};

}  // namespace derkit::test
