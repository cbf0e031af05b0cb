#pragma once

#include <optional>
#include <string>

#include "pkix/secret.h"

namespace derkit::cli {

struct Pkcs12 {
  /// Plain PKCS#8; empty if there is none.
  pkix::Secret key;
  /// One after the other.
  pkix::Secret certificates;
};

/// What a PKCS#12 file in DER or base64 holds, or nothing for a file of another kind. The empty password is tried too.
/// It runs on libcrypto whatever the backend, and throws Failure.
std::optional<Pkcs12> open_pkcs12(const std::string& path, der::Bytes file,
                                  const std::optional<pkix::Secret>& password);

}  // namespace derkit::cli
