#pragma once

#include "crmf/prove.h"
#include "crypto/detail/guard.h"

namespace derkit::crmf::detail {

DERKIT_CORE pkix::Result<der::Buffer> sign_with_password(const crypto::detail::BackendRef& backend,
                                                         const Builder& builder, const crypto::AnySigner& signer,
                                                         der::Bytes password, const crypto::MacOptions& options) {
  if (password.empty()) return pkix::Error(pkix::Cause::bad_argument, "the password is empty");
  return crypto::detail::guarded([&]() -> pkix::Result<der::Buffer> {
    const auto key = pkix::detail::write_der(pkix::SubjectPublicKeyInfo(signer.public_key()));
    if (!key) return key.error();
    const auto algorithm = crypto::detail::make_mac_algorithm(backend, options);
    if (!algorithm) return algorithm.error();
    const auto mac = crypto::detail::make_password_mac(backend, **algorithm, password, *key);
    if (!mac) return mac.error();
    return builder.sign_input(signer, PublicKeyMac(PkMacValue{**algorithm, der::BitString(*mac)}));
  });
}

DERKIT_CORE pkix::Result<der::Buffer> prove_by_encrypted_key(const Builder& builder, const crypto::detail::Key& key,
                                                             const crypto::Addressee& ca, const KeyOwner& owner,
                                                             const crypto::SealOptions& options) {
  return detail::envelop_key(key, ca, owner, options).and_then([&](const auto& envelope) {
    return builder.finish_with(key.public_key(), Builder::for_key(key.public_key(), EnvelopedKey(*envelope)));
  });
}

DERKIT_CORE pkix::Result<der::Buffer> prove_by_this_message(const Builder& builder, const crypto::detail::Key& key,
                                                            const crypto::Addressee& ca,
                                                            const crypto::SealOptions& options) {
  return detail::encrypt_key(key, ca, options).and_then([&](const auto& value) {
    return builder.finish_with(key.public_key(), Builder::for_key(key.public_key(), ThisMessage(value.encoded())));
  });
}

}  // namespace derkit::crmf::detail
