#pragma once

#include "crypto/any_backend.h"
#include "crypto/key_holder.h"
#include "crypto/private_key.h"
#include "pkix/name_match.h"

// Sealing and opening EnvelopedData.
namespace derkit::crypto {

/// Whom to encrypt to: an RSA, DH, EC or ML-KEM key, with or without its certificate. It is a view of either.
struct Addressee {
  pkix::SubjectPublicKeyInfo key;
  const pkix::Certificate* certificate = nullptr;

  Addressee(const pkix::SubjectPublicKeyInfo& public_key) : key(public_key) {}
  Addressee(const pkix::Certificate& holder DERKIT_BORROWED) : key(holder.tbs.public_key), certificate(&holder) {}
};

struct SealOptions {
  /// For an RSA key: OAEP with SHA-256, or else PKCS#1 v1.5.
  bool oaep = true;
  /// Names the recipient by key identifier, not by issuer and serial number. A bare key is always named so.
  bool by_key_identifier = false;
};

namespace detail {

/// The certificate's own, or else the SHA-1 of the key's bits (RFC 5280 section 4.2.1.2).
Buffer key_identifier(const BackendRef& backend, const pkix::SubjectPublicKeyInfo& key,
                      const pkix::Certificate* certificate);

struct CipherInfo;

/// What differs between the protocols that send envelopes.
struct Opening {
  const CipherInfo* also_cipher = nullptr;
  /// Null, or the error for an envelope that names other recipients only. Their names are in the clear, so it may say
  /// who they are.
  Error (*for_others)(const pkix::EnvelopedData&) = nullptr;
  /// The recipient is a requester that answers its CA's challenge, so its key need not be constant-time.
  bool is_requester = false;
};

Result<Secret> open_envelope(const BackendRef& backend, const pkix::EnvelopedData& envelope, const Recipient& recipient,
                             Review& review, const Opening& opening = {});

Result<der::Owned<pkix::RecipientInfo>> address_key(const BackendRef& backend, const Addressee& to,
                                                    const SealOptions& options, Bytes content_key);

inline Error no_recipient_key() {
  return {Cause::needs_ca_key, "the content is encrypted, and opening it needs the recipient's private key"};
}

Result<der::Owned<pkix::EnvelopedData>> seal(const BackendRef& backend, const der::Oid& content_type, Bytes content,
                                             const Addressee& to, const SealOptions& options);
Result<Secret> open(const BackendRef& backend, const pkix::EnvelopedData& envelope, const Recipient& recipient,
                    const pkix::Policy& policy);

}  // namespace detail

/// Encrypts with AES-256-CBC to one recipient.
template <Backend B>
Result<der::Owned<pkix::EnvelopedData>> seal(const B& backend, const der::Oid& content_type, Bytes content,
                                             const Addressee& to, const SealOptions& options = {}) {
  return detail::seal(backend, content_type, content, to, options);
}

/// Every failure to decrypt gives one and the same error. CBC has no integrity: the caller must check what comes out.
/// A key that fails crypto::check_constant_time is rejected, with Cause::backend_failure.
template <Backend B>
Result<Secret> open(const B& backend, const pkix::EnvelopedData& envelope, const Recipient& recipient,
                    const pkix::Policy& policy = pkix::default_policy) {
  return detail::open(backend, envelope, recipient, policy);
}

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/envelope.impl.h"
#endif
