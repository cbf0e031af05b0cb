#pragma once

#include <functional>

#include "crypto/key_holder.h"

namespace derkit::crypto {

/// What a request says of whose secret it used (RFC 4211 section 4.1). None of it is authenticated yet.
struct SecretQuery {
  std::optional<pkix::Name> subject{};
  std::optional<pkix::GeneralName> sender{};
  std::optional<std::string_view> reg_token{};
  std::optional<std::string_view> authenticator{};
};

/// Superseded by intake::Knowledge and intake::Caller.
/// What the CA knows when it verifies a request. A proof that needs something missing here is `unproven`.
struct Context {
  pkix::Policy policy{};
  /// The sender is an RA that the CA has authenticated and trusts: raVerified and a template in regInfo count.
  bool trusted_ra = false;
  /// The name under which the sender was authenticated.
  std::optional<pkix::GeneralName> sender{};
  /// The password of publicKeyMAC, in UTF-8.
  Bytes secret{};
  /// Asked when `secret` is empty. It returns an empty secret if it knows none.
  std::function<Secret(const SecretQuery&)> find_secret{};
  /// For the proofs that encrypt a key to the CA, or agree on a secret with it.
  Recipient ca{};
};

}  // namespace derkit::crypto
