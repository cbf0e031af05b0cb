#pragma once

#include "crypto/any_signer.h"
#include "crypto/key_holder.h"
#include "crypto/signing_options.h"
#include "pkix/block_reader.h"

namespace derkit::crypto {

namespace detail {

/// All of BasicPrivateKey that does not depend on the backend's type. The public methods here are its own too.
class DERKIT_OWNER Key : public KeyHolder {
 public:
  // Header-only, an override is declared inline, or every file that includes this would compile it.
  DERKIT_CORE pkix::SubjectPublicKeyInfo public_key() const DERKIT_BORROWED override;
  pkix::AlgorithmIdentifier signature_algorithm() const DERKIT_BORROWED;

  /// Plain PKCS#8.
  Bytes pkcs8() const DERKIT_BORROWED;
  const pkix::PrivateKeyInfo& info() const DERKIT_BORROWED;

  /// PKCS#8 under a password, for the PEM label `ENCRYPTED PRIVATE KEY`.
  Result<Buffer> encrypted_pkcs8(Bytes password) const;

  Result<Buffer> sign(Bytes message) const;
  DERKIT_CORE std::optional<Secret> decrypt(const RsaPadding& padding, Bytes encrypted) const override;
  DERKIT_CORE Result<std::optional<Secret>> try_decrypt(const RsaPadding& padding, Bytes encrypted) const override;
  DERKIT_CORE Result<Secret> agree(const pkix::PublicKey& peer) const override;
  DERKIT_CORE Result<Secret> decapsulate(Bytes ciphertext) const override;
  DERKIT_CORE bool reports_timing_leak() const override;

  // BasicPrivateKey hides the rest behind methods of the same names.

  static Result<Key> load(const AnyBackend& backend, Bytes file, std::optional<Bytes> password);
  static Result<Key> generate(const AnyBackend& backend, std::string_view type);
  /// It must not outlive the backend.
  static Result<Key> generate_like(const BackendRef& backend, const pkix::SubjectPublicKeyInfo& other);
  static Result<Key> generate_like(const AnyBackend& backend, const pkix::SubjectPublicKeyInfo& other);
  Result<Key> with(const SigningOptions& options) const;
  Result<Key> with_scheme(const pkix::SignatureScheme& scheme) const;
  Key kept_open() const;
  const AnyBackend& backend() const;

 private:
  struct Material;
  struct Signing;
  class OpenKeys;

  explicit Key(std::shared_ptr<const Material> material) : material_(std::move(material)) {}

  static Result<Key> from_pkcs8(const AnyBackend& backend, Result<Secret> pkcs8);
  Error cannot_sign() const;

  std::shared_ptr<const Material> material_;
  /// Null for a key that cannot sign.
  std::shared_ptr<const Signing> signing_;
  std::shared_ptr<OpenKeys> open_;
};

Result<std::string> fingerprint(const BackendRef& backend, const pkix::SubjectPublicKeyInfo& key);

}  // namespace detail

/// A private key in memory: a pkix::Signer and a KeyHolder. Copies share the key, which is wiped with the last of them.
template <Backend B>
class DERKIT_OWNER BasicPrivateKey final : public detail::Key {
 public:
  /// From a file's content: PKCS#8, plain or encrypted with PBES2, PKCS#1 or SEC1, as PEM or DER.
  static Result<BasicPrivateKey> load(Bytes file, std::optional<Bytes> password = std::nullopt, const B& backend = {}) {
    return on(backend, Key::load(AnyBackend(backend), file, password));
  }

  /// `rsa2048`, `p256`, `brainpoolP384r1`, `ed25519`, `ml-dsa-65`, `ml-kem-768` and so on.
  static Result<BasicPrivateKey> generate(std::string_view type, const B& backend = {}) {
    return on(backend, Key::generate(AnyBackend(backend), type));
  }

  /// A new key on the curve or in the group of another, as key agreement needs.
  static Result<BasicPrivateKey> generate_like(const pkix::SubjectPublicKeyInfo& other, const B& backend = {}) {
    return on(backend, Key::generate_like(AnyBackend(backend), other));
  }

  /// The same key, signing in another way.
  Result<BasicPrivateKey> with(const SigningOptions& options) const { return on(backend_, Key::with(options)); }
  Result<BasicPrivateKey> with_scheme(const pkix::SignatureScheme& scheme) const {
    return on(backend_, Key::with_scheme(scheme));
  }

  /// The same key for many signatures: each thread's import of it is kept, where the backend can. Its library context
  /// must then outlive it, and a later change of that context's providers does not reach it.
  BasicPrivateKey kept_open() const { return {backend_, Key::kept_open()}; }

  const B& backend() const { return backend_; }

  // Clang does not see that a view dangles if it comes from a base class's method.
  pkix::SubjectPublicKeyInfo public_key() const DERKIT_BORROWED override { return Key::public_key(); }
  pkix::AlgorithmIdentifier signature_algorithm() const DERKIT_BORROWED { return Key::signature_algorithm(); }
  Bytes pkcs8() const DERKIT_BORROWED { return Key::pkcs8(); }
  const pkix::PrivateKeyInfo& info() const DERKIT_BORROWED { return Key::info(); }

 private:
  BasicPrivateKey(const B& backend, Key key) : Key(std::move(key)), backend_(backend) {}

  static Result<BasicPrivateKey> on(const B& backend, Result<Key> key) {
    if (!key) return key.error();
    return BasicPrivateKey(backend, *std::move(key));
  }

  B backend_;
};

/// A private key on a backend that is no part of its type. Give the backend to `load` and `generate`.
using AnyPrivateKey = BasicPrivateKey<AnyBackend>;

/// The SHA-256 of a SubjectPublicKeyInfo under tag 0x30, in lower-case hex.
template <Backend B>
Result<std::string> fingerprint(const B& backend, const pkix::SubjectPublicKeyInfo& key) {
  return detail::fingerprint(backend, key);
}

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/private_key.impl.h"
#endif
