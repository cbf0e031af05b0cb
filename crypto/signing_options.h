#pragma once

#include "pkix/hash.h"

namespace derkit::crypto {

struct SigningOptions {
  /// By default SHA-256, or the larger hash that suits a larger curve.
  std::optional<pkix::Hash> hash{};
  /// RSA-PSS with a salt as long as the hash, in place of PKCS#1 v1.5.
  bool pss = false;
};

}  // namespace derkit::crypto
