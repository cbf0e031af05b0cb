#pragma once

#include <chrono>

namespace derkit::ca {

inline std::chrono::sys_seconds now() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

}  // namespace derkit::ca
