#pragma once

#include "crypto/any_signer.h"
#include "crypto/signing_options.h"
#include "pkix/safe_text.h"

namespace derkit::cli {

/// Whether a key's argument is a PKCS#11 URI, and not a file's name.
inline bool is_in_token(const std::optional<std::string>& key) {
  return key && pkix::equal_ignoring_case(key->substr(0, 7), "pkcs11:");
}

struct TokenKey {
  std::string uri;
  /// For messages: the flags that gave the URI and the PIN.
  std::string flag;
  std::string pin_flag;
  std::optional<pkix::Secret> pin{};
  der::Bytes certificates{};
  crypto::SigningOptions signing{};
  /// The type of a key that is to be made there.
  std::optional<std::string> new_type{};
};

/// It throws Failure.
crypto::AnySigner open_token(const TokenKey& key, const crypto::AnyBackend& backend);

}  // namespace derkit::cli
