#pragma once

#include "crypto/detail/signature_check.h"
#include "pkix/certificate.h"

// What derkit asks of the certificates in a path, whichever library builds it.
namespace derkit::crypto::detail {

/// The part of a CA's policy that judges algorithms and sizes. It points to nothing.
constexpr pkix::Policy policy_for_paths(pkix::Policy policy) {
  policy.strict = false;
  policy.key_check = nullptr;
  policy.profile = nullptr;
  return policy;
}

/// Whether a library may be given a stranger's certificate. One that is junk fills its error queue, and a key beyond
/// the limits, or of a kind that derkit cannot price, could cost any time.
inline bool is_fit_for_a_path(Bytes encoded, const pkix::Limits& limits) {
  pkix::Policy any_algorithm = pkix::Policy::legacy();
  any_algorithm.limits = limits;
  Review review{&any_algorithm};
  const auto certificate = review.decode<pkix::Certificate>(encoded, "");
  return certificate && pkix::detail::admit_public_key(certificate->tbs.public_key, review);
}

/// Nothing rests on the signature of an anchor.
inline Objection check_path_member(Bytes encoded, bool is_anchor, const pkix::Policy& policy) {
  Review review{&policy};
  const Objection objection = [&]() -> Objection {
    const auto certificate = review.decode<pkix::Certificate>(encoded, "it");
    if (!certificate) return certificate.error();
    if (const auto key = pkix::detail::admit_public_key(certificate->tbs.public_key, review); !key) return key.error();
    if (is_anchor) return std::nullopt;
    const auto scheme = pkix::detail::read_scheme(certificate->signature_algorithm, review);
    return scheme ? check_hash_policy(*scheme, policy) : scheme.error();
  }();
  if (!objection) return std::nullopt;
  return Error(Cause::untrusted_sender, "in a certificate of its path, " + objection->message());
}

}  // namespace derkit::crypto::detail
