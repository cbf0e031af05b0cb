#pragma once

#include <string_view>
#include <vector>

#include "tests/support/bytes.h"

namespace derkit::test {

inline void check(bool holds, int line = __builtin_LINE()) {
  if (!holds) throw std::logic_error("the property at line " + std::to_string(line) + " does not hold");
}

struct FuzzTarget {
  std::string_view name;
  /// Throws if a property does not hold. Returns whether the input got past parsing.
  bool (*run)(const Data& input);
  std::vector<Data> (*seeds)();
};

const std::vector<FuzzTarget>& fuzz_targets();

}  // namespace derkit::test
