#pragma once

#include "crypto/backend.h"

namespace derkit::crypto {

/// A private key that opens what is sent to it. BasicPrivateKey is one; derive another for a key in an HSM. Calls may
/// come from many threads at once.
class KeyHolder {
 public:
  virtual ~KeyHolder() = default;

  /// The view lives as long as this object.
  virtual pkix::SubjectPublicKeyInfo public_key() const DERKIT_BORROWED = 0;
  /// RSA. Invalid OAEP padding gives nullopt. Invalid PKCS#1 v1.5 padding gives deterministic pseudorandom bytes
  /// (implicit rejection), so a result never shows that the padding was valid. An override whose device lacks implicit
  /// rejection returns nullopt. Throw if the key itself fails.
  virtual std::optional<Secret> decrypt(const RsaPadding& padding, Bytes encrypted) const = 0;
  /// DH or ECDH with a key that is known to be in this key's group. The secret keeps its leading zeros.
  virtual Result<Secret> agree(const pkix::PublicKey& peer) const = 0;

  /// What derkit calls. An error is the key's own failure, and never the sender's.
  virtual Result<std::optional<Secret>> try_decrypt(const RsaPadding& padding, Bytes encrypted) const {
    return decrypt(padding, encrypted);
  }

  /// ML-KEM, with a ciphertext of the right size. A wrong one gives a secret that only looks random.
  virtual Result<Secret> decapsulate(Bytes /*ciphertext*/) const {
    return Error(Cause::unknown_algorithm, "the recipient's key cannot decapsulate");
  }

  /// True if this key's arithmetic is not constant-time, and the application has not opted in. A CA then rejects it.
  virtual bool reports_timing_leak() const { return false; }

 protected:
  KeyHolder() = default;
  KeyHolder(const KeyHolder&) = default;
  KeyHolder(KeyHolder&&) = default;
  KeyHolder& operator=(const KeyHolder&) = default;
  KeyHolder& operator=(KeyHolder&&) = default;
};

/// Who opens a message. The certificate picks among several recipients, and static DH needs its names.
struct Recipient {
  const KeyHolder* key = nullptr;
  const pkix::Certificate* certificate = nullptr;
};

/// Whether a key is the one that a certificate certifies.
bool is_key_of(const KeyHolder& key, const pkix::Certificate& certificate);

namespace detail {

Error recipient_failed(const Error& error);

/// The recipient's own public key. A fault in it must not read as the sender's. Each decryption and key agreement
/// with the recipient's key starts here, so this rejects a key that is not constant-time, unless `is_requester` is set.
Result<pkix::PublicKey> read_own_key(const Recipient& recipient, bool is_requester = false);

}  // namespace detail
}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/key_holder.impl.h"
#endif
