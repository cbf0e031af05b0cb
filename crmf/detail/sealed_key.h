#pragma once

#include "crmf/detail/key_fields.h"
#include "crmf/encrypted_key.h"
#include "crypto/detail/key_transport.h"
#include "crypto/detail/padded_wrap.h"
#include "crypto/envelope.h"

// Opening the two forms of an encrypted private key, for proofs and for archives alike.
namespace derkit::crmf::detail {

/// A decrypted key, with views into its own bytes.
struct OpenedKey {
  std::shared_ptr<const pkix::Secret> bytes;
  EncKeyWithId content;
};

DERKIT_COLD inline pkix::Result<pkix::Secret> decrypt(const crypto::detail::BackendRef& backend,
                                                      const pkix::EnvelopedData& envelope,
                                                      const crypto::Recipient& recipient,
                                                      pkix::detail::Review& review) {
  return crypto::detail::open_envelope(backend, envelope, recipient, review);
}

DERKIT_COLD inline pkix::Result<pkix::Secret> decrypt(const crypto::detail::BackendRef& backend,
                                                      const EncryptedValue& value, const crypto::Recipient& recipient,
                                                      pkix::detail::Review& review) {
  if (const auto own = crypto::detail::read_own_key(recipient); !own) return own.error();
  if (!value.symm_alg || !value.enc_symm_key || value.enc_symm_key->unused_bits() != 0 ||
      value.enc_value.unused_bits() != 0) {
    return crypto::detail::cannot_decrypt();
  }
  // Without keyAlg, the recipient's key implies it.
  const pkix::AlgorithmIdentifier transport =
      value.key_alg.value_or(pkix::AlgorithmIdentifier{pkix::oid::rsa_encryption});
  const auto recover = [&](std::size_t size) {
    return crypto::detail::recover_transported_key(backend, *recipient.key, transport, value.enc_symm_key->bytes(),
                                                   size, review);
  };
  // Key wrap has no parameters. Dogtag gives it an IV all the same, and makes no use of that.
  if (const std::size_t size = crypto::detail::padded_wrap_key_size(value.symm_alg->algorithm); size != 0) {
    const auto key = recover(size);
    if (!key) return key.error();
    return crypto::detail::unwrap_padded(backend, *key, value.enc_value.bytes());
  }
  const auto cipher = crypto::detail::read_cipher(*value.symm_alg, review);
  if (!cipher) return cipher.error();
  const auto key = recover(cipher->info->key_size);
  if (!key) return key.error();
  return crypto::detail::decrypt_content(backend, *cipher, *key, value.enc_value.bytes());
}

/// Derives the public key and compares it. `expected` has passed its checks, and so bounds the arithmetic.
DERKIT_COLD inline bool is_private_half(const crypto::detail::BackendRef& backend, const pkix::PrivateKeyInfo& info,
                                        const pkix::PublicKey& expected, pkix::detail::Review& review) {
  const auto numbers = pkix::detail::read_private_numbers(info, review);
  if (!numbers || !numbers->public_key.same_domain(expected)) return false;
  pkix::PublicKey derived = numbers->public_key;
  if (expected.type == pkix::KeyType::rsa && !pkix::same_key(derived, expected)) return false;
  const auto value = crypto::detail::derive_public(backend, *numbers);
  if (!value || !*value) return false;
  derived.value = **value;
  return pkix::same_key(derived, expected) && states_only_the_truth(info, derived);
}

/// The private half of `expected`. Any error that depends on the plaintext would tell a sender how far a changed
/// ciphertext got, so there is one only, and whatever else can fail does so before the decryption.
template <class Form>
DERKIT_COLD pkix::Result<OpenedKey> open_key(const crypto::detail::BackendRef& backend, const Form& form,
                                             const pkix::PublicKey& expected, const crypto::Recipient& recipient,
                                             pkix::detail::Review& review) {
  const std::uint64_t size = expected.type == pkix::KeyType::rsa       ? (expected.bits() + 4095) / 4096
                             : expected.type == pkix::KeyType::slh_dsa ? 2
                                                                       : 1;
  if (auto objection = review.spend_key_operations(size * size * size)) return *objection;
  if (expected.type == pkix::KeyType::ed448 || expected.type == pkix::KeyType::ed25519) {
    // A backend that lacks the curve throws now. Any bytes make a seed.
    static_cast<void>(backend.derive_public({{expected.type}, expected.value}));
  }
  if (auto objection = crypto::detail::check_has_keys(backend, expected)) return *objection;
  pkix::Result<pkix::Secret> plain = decrypt(backend, form, recipient, review);
  if (!plain) return plain.error();
  OpenedKey opened{std::make_shared<const pkix::Secret>(std::move(*plain)), {}};
  pkix::detail::Review quiet{review.policy};
  if constexpr (std::is_base_of_v<EncryptedValue, Form>) {
    const auto key = quiet.decode<pkix::PrivateKeyInfo>(*opened.bytes, "");
    if (!key) return crypto::detail::cannot_decrypt();
    opened.content.private_key = *key;
  } else {
    const auto content = quiet.decode<EncKeyWithId>(*opened.bytes, "");
    if (!content) return crypto::detail::cannot_decrypt();
    opened.content = *content;
  }
  if (!is_private_half(backend, opened.content.private_key, expected, quiet)) return crypto::detail::cannot_decrypt();
  return opened;
}

}  // namespace derkit::crmf::detail
