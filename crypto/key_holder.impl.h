#pragma once

#include "crypto/detail/timing_leak_error.h"
#include "crypto/key_holder.h"

namespace derkit::crypto {

DERKIT_CORE bool is_key_of(const KeyHolder& key, const pkix::Certificate& certificate) {
  const auto held = pkix::read_public_key(key.public_key());
  const auto certified = pkix::read_public_key(certificate.tbs.public_key);
  return held && certified && pkix::same_key(*held, *certified);
}

namespace detail {

DERKIT_COLD DERKIT_CORE Error recipient_failed(const Error& error) {
  if (error.cause() == Cause::backend_failure || error.cause() == Cause::unknown_algorithm) return error;
  return {Cause::backend_failure, pkix::detail::concat({"the recipient's own key failed: ", error.message()})};
}

DERKIT_COLD DERKIT_CORE Result<pkix::PublicKey> read_own_key(const Recipient& recipient, bool is_requester) {
  if (!is_requester && recipient.key->reports_timing_leak())
    return Error(Cause::backend_failure, make_timing_leak_error(recipient.key->public_key()).message());
  Result<pkix::PublicKey> key = pkix::read_public_key(recipient.key->public_key());
  if (!key) return recipient_failed({Cause::bad_key, key.error().message()});
  if (recipient.certificate != nullptr && !is_key_of(*recipient.key, *recipient.certificate))
    return recipient_failed({Cause::bad_key, "it is not the key of the recipient's certificate"});
  return key;
}

}  // namespace detail
}  // namespace derkit::crypto
