#pragma once

#include <algorithm>

#include "cli/failure.h"
#include "crypto/signing_options.h"
#include "pkix/safe_text.h"

namespace derkit::cli {

/// Parses the value of `--hash`. Throws Failure for an unknown name.
inline std::optional<pkix::Hash> parse_hash(const std::optional<std::string>& value) {
  if (!value) return std::nullopt;
  std::string name = *value;
  std::ranges::replace(name, '_', '-');
  for (const std::string_view prefix : {"SHA-", "SHA2-"}) {
    if (pkix::equal_ignoring_case(name.substr(0, prefix.size()), prefix)) name.replace(0, prefix.size(), "SHA");
  }
  for (const pkix::HashInfo& hash : pkix::hashes) {
    if (pkix::equal_ignoring_case(hash.name, name)) return hash.hash;
  }
  throw Failure("--hash: '" + *value + "' is none of sha224, sha256, sha384, sha512 and sha3-224 to sha3-512");
}

/// The values of `--hash` and `--pss`.
template <class Arguments>
crypto::SigningOptions parse_signing_options(const Arguments& arguments) {
  return {parse_hash(arguments.hash), arguments.pss};
}

}  // namespace derkit::cli
