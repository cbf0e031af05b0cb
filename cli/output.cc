#include "cli/output.h"

#include <unistd.h>

#include "cli/failure.h"
#include "pkix/safe_text.h"

namespace derkit::cli {

bool write_all(int descriptor, der::Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes = bytes.subspan(static_cast<std::size_t>(written));
  }
  return true;
}

void print(std::string_view text) {
  if (!write_all(STDOUT_FILENO, der::as_bytes(text))) throw Failure("the output cannot be written: " + last_error());
}

void warn(std::string_view text) {
  write_all(STDERR_FILENO, der::as_bytes("derkit: warning: " + pkix::safe_text(text) + '\n'));
}

}  // namespace derkit::cli
