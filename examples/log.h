#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

// The output of the example CAs. A stream would stay failed after one failure, and would keep half a line for later.
namespace example {

/// For the operator, on standard error. If that fails, nobody can be told.
inline void warn(const std::string& text) {
  const std::string line = text + '\n';
  [[maybe_unused]] const auto written = ::write(STDERR_FILENO, line.data(), line.size());
}

/// One line of the CA's record, on standard output. It throws if the line is not written whole, and a later call may
/// succeed. A pipe that has lost its reader never gets another, so the process then ends.
inline void print(const std::string& text) {
  static bool is_in_a_line = false;
  std::string rest = (is_in_a_line ? "\n" : "") + text + '\n';
  while (!rest.empty()) {
    const auto written = ::write(STDOUT_FILENO, rest.data(), rest.size());
    if (written < 0) {
      const int code = errno;
      if (code == EINTR) continue;
      const std::string what = "cannot write \"" + text + "\" to standard output";
      if (code != EPIPE) throw std::system_error(code, std::generic_category(), what);
      warn(what + ", which is closed");
      std::_Exit(2);
    }
    const auto count = static_cast<std::size_t>(written);
    if (count != 0) is_in_a_line = rest[count - 1] != '\n';
    rest.erase(0, count);
  }
}

}  // namespace example
