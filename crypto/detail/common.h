#pragma once

#include "crypto/any_backend.h"
#include "crypto/detail/guard.h"

// What all code above the backend shares.
namespace derkit::crypto::detail {

DERKIT_COLD inline Error lacks_post_quantum(const pkix::ParameterSet& set) {
  return {Cause::unknown_algorithm,
          pkix::detail::concat(
              {set.name, " is not supported by this backend; it needs libcrypto, from OpenSSL 3.5 or later"})};
}

/// Objects if the key is a post-quantum one whose private half the backend cannot use.
inline Objection check_has_keys(const BackendRef& backend, const pkix::PublicKey& key) {
  return key.set == nullptr || backend.has_post_quantum_keys(*key.set) ? Objection() : lacks_post_quantum(*key.set);
}

/// PublicKey::value; nothing if the numbers do not make a key.
inline Result<std::optional<Buffer>> derive_public(const BackendRef& backend, const pkix::PrivateNumbers& numbers) {
  if (auto objection = check_has_keys(backend, numbers.public_key)) return *objection;
  return numbers.public_key.set == nullptr ? backend.derive_public(numbers) : backend.derive_post_quantum(numbers);
}

}  // namespace derkit::crypto::detail
