#pragma once

#include <concepts>
#include <memory>
#include <stdexcept>

#include "pkix/private_key_info.h"
#include "pkix/signature_scheme.h"

// What derkit asks of a cryptographic library. Keys arrive as raw numbers whose sizes and encodings are already
// checked, and never as a request's DER. A backend may throw; derkit catches it, and the request is not verified.
namespace derkit::crypto {

using der::Buffer;
using der::Bytes;
using pkix::Cause;
using pkix::Error;
using pkix::Hash;
using pkix::Objection;
using pkix::Result;
using pkix::Secret;

enum class Outcome : std::uint8_t { invalid, valid, bad_key, unsupported };

/// What a backend throws when it lacks an algorithm. The request is then `unsupported`.
class Unsupported : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

struct Signature {
  /// The content of the BIT STRING.
  Bytes encoded{};
  /// ECDSA and DSA: the two numbers in `encoded`, without leading zeros.
  Bytes r{};
  Bytes s{};
};

/// Enough to verify signatures. `check_key` says whether a key lies on its curve or in its group; `verify` must make
/// sure of that too.
template <class V>
concept Verifier = requires(const V& verifier, const pkix::PublicKey& key, const pkix::SignatureScheme& scheme,
                            Bytes message, const Signature& signature) {
  { verifier.check_key(key) } -> std::same_as<Outcome>;
  { verifier.verify(key, scheme, message, signature) } -> std::same_as<Outcome>;
};

/// A Verifier that is also asked about the algorithms that derkit does not know. It then answers for the key and the
/// policy.
template <class V>
concept OpenVerifier = requires(const V& verifier, const pkix::SubjectPublicKeyInfo& key,
                                const pkix::AlgorithmIdentifier& algorithm, Bytes bytes) {
  { verifier.verify_unknown(key, algorithm, bytes, bytes) } -> std::same_as<Outcome>;
};

/// The key's size picks AES-128, AES-192 or AES-256.
enum class Cipher : std::uint8_t { aes, triple_des };
enum class Direction : std::uint8_t { encrypt, decrypt };

struct RsaPadding {
  /// Otherwise PKCS#1 v1.5.
  bool oaep = true;
  Hash hash = Hash::sha256;
  Hash mask_hash = Hash::sha256;
  Bytes label{};
  /// For PKCS#1 v1.5 decryption: the expected size of the plaintext, or 0 if it is unknown. With it, a backend can
  /// treat any other size as invalid padding, without a branch. A backend may ignore it.
  std::size_t plaintext_size = 0;
};

/// Everything else that the proofs of possession need.
template <class B>
concept Backend =
    Verifier<B> && std::copyable<B> &&
    requires(const B& backend, Hash hash, Bytes bytes, std::initializer_list<Bytes> parts, std::size_t count,
             Cipher cipher, Direction direction, const pkix::PublicKey& key, const pkix::PrivateNumbers& own,
             const pkix::SignatureScheme& scheme, const RsaPadding& padding) {
      // The hash of the parts, hashed again until that makes `count` times.
      { backend.digest(hash, parts, count) } -> std::same_as<Secret>;
      // (hash, key, message)
      { backend.hmac(hash, bytes, bytes) } -> std::same_as<Secret>;
      // (HMAC's hash, password, salt, iterations, size)
      { backend.pbkdf2(hash, bytes, bytes, count, count) } -> std::same_as<Secret>;
      // (key, nonce, message), with the whole tag
      { backend.gmac(bytes, bytes, bytes) } -> std::same_as<Secret>;
      // (cipher, direction, key, IV, whole blocks), without padding
      { backend.cbc(cipher, direction, bytes, bytes, bytes) } -> std::same_as<Secret>;
      // RFC 3394, (direction, key, data); nothing if the integrity check fails
      { backend.aes_key_wrap(direction, bytes, bytes) } -> std::same_as<std::optional<Secret>>;
      { backend.random(count) } -> std::same_as<Secret>;
      // In constant time
      { backend.equal(bytes, bytes) } -> std::same_as<bool>;
      // The content of the signature's BIT STRING
      { backend.sign(own, scheme, bytes) } -> std::same_as<Buffer>;
      { backend.rsa_encrypt(key, padding, bytes) } -> std::same_as<Buffer>;
      // With implicit rejection for PKCS#1 v1.5; see KeyHolder::decrypt
      { backend.rsa_decrypt(own, padding, bytes) } -> std::same_as<std::optional<Secret>>;
      // DH or ECDH with a key that passed check_key; as long as the prime
      { backend.agree(own, key) } -> std::same_as<Secret>;
      // PublicKey::value; nothing if the numbers do not make a key
      { backend.derive_public(own) } -> std::same_as<std::optional<Buffer>>;
      // n, e, d, p, q, dp, dq and the inverse of q, for a modulus of `count` bits
      { backend.generate_rsa(count) } -> std::same_as<std::vector<Secret>>;
      // A private number for this key's curve or group
      { backend.generate_scalar(key) } -> std::same_as<Secret>;
    };

/// A Verifier that is also given ML-DSA, SLH-DSA and ML-KEM keys; no other ever is.
template <class V>
concept PostQuantumVerifier =
    requires(const V& verifier, const pkix::ParameterSet& set, const pkix::PublicKey& key, Bytes bytes) {
      { verifier.has_post_quantum(set) } -> std::same_as<bool>;
      // (key, message, signature)
      { verifier.verify_post_quantum(key, bytes, bytes) } -> std::same_as<Outcome>;
    };

struct Encapsulation {
  Buffer ciphertext;
  Secret shared;
};

/// A Backend that also has their private keys.
template <class B>
concept PostQuantumBackend = Backend<B> && PostQuantumVerifier<B> &&
                             requires(const B& backend, const pkix::ParameterSet& set, const pkix::PublicKey& key,
                                      const pkix::PrivateNumbers& own, Hash hash, Bytes bytes, std::size_t size) {
                               // The seed; for SLH-DSA, the whole key
                               { backend.generate_post_quantum(set) } -> std::same_as<Secret>;
                               // PublicKey::value; nothing if the parts of the key do not agree
                               { backend.derive_post_quantum(own) } -> std::same_as<std::optional<Buffer>>;
                               { backend.sign_post_quantum(own, bytes) } -> std::same_as<Buffer>;
                               { backend.encapsulate(key) } -> std::same_as<Encapsulation>;
                               { backend.decapsulate(own, bytes) } -> std::same_as<Secret>;
                               // (HMAC's hash, secret, info, size), without a salt
                               { backend.hkdf(hash, bytes, bytes, size) } -> std::same_as<Secret>;
                             };

/// A Backend that has SHAKE256, by which CMP confirms the certificates of an Ed448 CA.
template <class B>
concept ShakeBackend = requires(const B& backend, Bytes message, std::size_t size) {
  { backend.shake256(message, size) } -> std::same_as<Secret>;
};

/// A Backend that reports the key types whose private-key operations are not constant-time. See crypto/ca_key.h.
template <class B>
concept VariableTimeBackend = requires(const B& backend, pkix::KeyType type) {
  { backend.reports_timing_leak(type) } -> std::same_as<bool>;
};

/// A private key that its library has imported, ready to sign in one way. It serves one thread at a time.
class OpenKey {
 public:
  OpenKey() = default;
  virtual ~OpenKey() = default;
  OpenKey(const OpenKey&) = delete;
  OpenKey(OpenKey&&) = delete;
  OpenKey& operator=(const OpenKey&) = delete;
  OpenKey& operator=(OpenKey&&) = delete;

  virtual Buffer sign(Bytes message) = 0;
};

/// A Backend that need not import a key for each signature. `open_key` may decline, with null.
template <class B>
concept OpeningBackend =
    requires(const B& backend, const pkix::PrivateNumbers& own, const pkix::SignatureScheme& scheme) {
      { backend.open_key(own, scheme) } -> std::same_as<std::unique_ptr<OpenKey>>;
    };

class Lanes;  // In crypto/lanes.h.

/// A Backend that may have lanes. It is asked for each batch, and gives null if it has none now, or may not use them.
///
/// What the lanes accept never reaches `verify`. So the backend must name itself as `WithLanes`, and a class that
/// derives from it, perhaps to replace `verify`, has no lanes unless it does so too.
template <class B>
concept LaneBackend = std::same_as<typename B::WithLanes, B> && requires(const B& backend) {
  { backend.lanes() } -> std::convertible_to<const Lanes*>;
};

namespace detail {

using pkix::detail::Review;

struct AdmittedSignature;

// Dss-Sig-Value and ECDSA-Sig-Value, RFC 3279 sections 2.2.2 and 2.2.3
struct SignaturePair {
  pkix::detail::Positive r{};
  pkix::detail::Positive s{};
};

}  // namespace detail
}  // namespace derkit::crypto
