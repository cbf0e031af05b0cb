#pragma once

#include "pkix/signature_scheme.h"

// For the parts that parsing leaves alone, such as an extension's value or an algorithm's parameters.
namespace derkit::pkix {

/// As `parse`, in less code and more time, and with an error in words. `what` names the value in it.
template <class T>
Result<T> decode(der::Input bytes DERKIT_BORROWED, std::string_view what, const Policy& policy = default_policy) {
  return detail::Review{&policy}.decode<T>(bytes, what, Cause::unreadable);
}

/// What a signature algorithm stands for. Whether the policy admits it is not judged.
inline Result<SignatureScheme> read_signature_scheme(const AlgorithmIdentifier& algorithm) {
  detail::Review review;
  return detail::read_scheme(algorithm, review);
}

}  // namespace derkit::pkix
