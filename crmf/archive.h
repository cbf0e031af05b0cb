#pragma once

#include "crmf/access.h"
#include "crypto/envelope.h"
#include "crypto/private_key.h"

// Key archival, RFC 4211 section 6.4.
namespace derkit::crmf {
namespace detail {

pkix::Result<der::Owned<pkix::EnvelopedData>> envelop_key(const crypto::detail::Key& key, const crypto::Addressee& to,
                                                          const std::optional<KeyOwner>& owner,
                                                          const crypto::SealOptions& options);

pkix::Result<der::Owned<EncryptedValue>> encrypt_value(const crypto::detail::BackendRef& backend, der::Bytes plain,
                                                       const std::optional<pkix::AlgorithmIdentifier>& intended,
                                                       const crypto::Addressee& to, const crypto::SealOptions& options);

pkix::Result<der::Owned<EncryptedValue>> encrypt_key(const crypto::detail::Key& key, const crypto::Addressee& to,
                                                     const crypto::SealOptions& options);

struct Recovered {
  pkix::Secret pkcs8;
  std::optional<der::Owned<KeyOwner>> owner{};
  bool is_all_checked = true;
};

pkix::Result<Recovered> recover_key(const crypto::detail::BackendRef& backend, const CertRequest& request,
                                    const crypto::Recipient& archive, const pkix::Policy& policy);

pkix::Result<der::Owned<PkiArchiveOptions>> seal_key(const crypto::detail::Key& key, const crypto::Addressee& to,
                                                     const std::optional<KeyOwner>& owner,
                                                     const crypto::SealOptions& options);
pkix::Result<der::Owned<PkiArchiveOptions>> seal_key_as_value(const crypto::detail::Key& key,
                                                              const crypto::Addressee& to,
                                                              const crypto::SealOptions& options);

}  // namespace detail

/// The value for `Builder::archive` that holds a key in EnvelopedData. `owner` lets the archive refuse to hand the key
/// to someone who only copied the ciphertext.
template <crypto::Backend B>
pkix::Result<der::Owned<PkiArchiveOptions>> seal_key(const crypto::BasicPrivateKey<B>& key, const crypto::Addressee& to,
                                                     const std::optional<KeyOwner>& owner,
                                                     const crypto::SealOptions& options = {}) {
  return detail::seal_key(key, to, owner, options);
}

/// The same in the deprecated EncryptedValue, which goes to an RSA key only and names no owner.
template <crypto::Backend B>
pkix::Result<der::Owned<PkiArchiveOptions>> seal_key_as_value(const crypto::BasicPrivateKey<B>& key,
                                                              const crypto::Addressee& to,
                                                              const crypto::SealOptions& options = {}) {
  return detail::seal_key_as_value(key, to, options);
}

template <crypto::Backend B>
struct RecoveredKey {
  crypto::BasicPrivateKey<B> key;
  /// Compare all of it with whoever asks for the key.
  std::optional<der::Owned<KeyOwner>> owner;
  /// Takes the place of `owner` if the key has fields that cannot be checked, such as a friendly name. Anyone who had
  /// the ciphertext may then have rewritten the identifier.
  std::optional<der::Owned<KeyOwner>> unchecked_owner{};
};

/// Opens the key that a request archives, in either form, and makes sure that it belongs to the template's public key.
/// By default a key of any age and size is recovered.
template <crypto::Backend B>
pkix::Result<RecoveredKey<B>> recover_key(const B& backend, const CertRequest& request,
                                          const crypto::Recipient& archive,
                                          const pkix::Policy& policy = pkix::detail::own_material) {
  const pkix::Result<detail::Recovered> found = detail::recover_key(backend, request, archive, policy);
  if (!found) return found.error();
  const auto key = crypto::BasicPrivateKey<B>::load(found->pkcs8, std::nullopt, backend);
  if (!key) return key.error();
  return found->is_all_checked ? RecoveredKey<B>{*key, found->owner}
                               : RecoveredKey<B>{*key, std::nullopt, found->owner};
}

}  // namespace derkit::crmf

#if !defined(DERKIT_COMPILED)
#include "crmf/archive.impl.h"
#endif
