#pragma once

#include "crypto/backend.h"

// The boundary between derkit and a cryptographic library. Above it, no code depends on the backend's type.
namespace derkit::crypto {

class AnyBackend;
[[nodiscard]] inline AnyBackend allow_timing_leaks(AnyBackend backend);

namespace detail {

class VerifierRef;
class BackendRef;
class Key;

template <class T>
concept Erased = std::same_as<T, VerifierRef> || std::same_as<T, BackendRef> || std::same_as<T, AnyBackend>;

/// One method of an object whose type is forgotten. It is null for an optional ability that the object lacks.
template <class Returned, class... Arguments>
using Method = Returned (*)(const void* object, Arguments...);

struct VerifierMethods {
  Method<Outcome, const pkix::PublicKey&> check_key{};
  Method<Outcome, const pkix::PublicKey&, const pkix::SignatureScheme&, Bytes, const Signature&> verify{};
  Method<Outcome, const pkix::SubjectPublicKeyInfo&, const pkix::AlgorithmIdentifier&, Bytes, Bytes> verify_unknown{};
  Method<bool, const pkix::ParameterSet&> has_post_quantum{};
  Method<Outcome, const pkix::PublicKey&, Bytes, Bytes> verify_post_quantum{};
};

struct BackendMethods {
  Method<Secret, Hash, std::initializer_list<Bytes>, std::size_t> digest{};
  Method<Secret, Hash, Bytes, Bytes> hmac{};
  Method<Secret, Hash, Bytes, Bytes, std::size_t, std::size_t> pbkdf2{};
  Method<Secret, Bytes, Bytes, Bytes> gmac{};
  Method<Secret, Cipher, Direction, Bytes, Bytes, Bytes> cbc{};
  Method<std::optional<Secret>, Direction, Bytes, Bytes> aes_key_wrap{};
  Method<Secret, std::size_t> random{};
  Method<bool, Bytes, Bytes> equal{};
  Method<Buffer, const pkix::PrivateNumbers&, const pkix::SignatureScheme&, Bytes> sign{};
  Method<Buffer, const pkix::PublicKey&, const RsaPadding&, Bytes> rsa_encrypt{};
  Method<std::optional<Secret>, const pkix::PrivateNumbers&, const RsaPadding&, Bytes> rsa_decrypt{};
  Method<Secret, const pkix::PrivateNumbers&, const pkix::PublicKey&> agree{};
  Method<std::optional<Buffer>, const pkix::PrivateNumbers&> derive_public{};
  Method<std::vector<Secret>, std::size_t> generate_rsa{};
  Method<Secret, const pkix::PublicKey&> generate_scalar{};

  Method<Secret, Bytes, std::size_t> shake256{};
  Method<std::unique_ptr<OpenKey>, const pkix::PrivateNumbers&, const pkix::SignatureScheme&> open_key{};
  Method<Secret, const pkix::ParameterSet&> generate_post_quantum{};
  Method<std::optional<Buffer>, const pkix::PrivateNumbers&> derive_post_quantum{};
  Method<Buffer, const pkix::PrivateNumbers&, Bytes> sign_post_quantum{};
  Method<Encapsulation, const pkix::PublicKey&> encapsulate{};
  Method<Secret, const pkix::PrivateNumbers&, Bytes> decapsulate{};
  Method<Secret, Hash, Bytes, Bytes, std::size_t> hkdf{};
  Method<const Lanes*> lanes{};
  Method<bool, pkix::KeyType> reports_timing_leak{};
};

/// Points a Method to a lambda that takes a T in place of the pointer.
template <class T, class Call, class Returned, class... Arguments>
constexpr void point_to(Method<Returned, Arguments...>& method, Call /*call*/) {
  method = [](const void* object, Arguments... arguments) -> Returned {
    return Call()(*static_cast<const T*>(object), arguments...);
  };
}

// NOLINTNEXTLINE(*-macro-usage): a method may be static, overloaded or a template, so only its name can be passed.
#define DERKIT_BIND(name) point_to<T>(methods.name, [](const T& self, const auto&... all) { return self.name(all...); })

template <class T>
inline constexpr VerifierMethods verifier_methods = [] {
  VerifierMethods methods;
  DERKIT_BIND(check_key);
  DERKIT_BIND(verify);
  if constexpr (OpenVerifier<T>) DERKIT_BIND(verify_unknown);
  if constexpr (PostQuantumVerifier<T>) {
    DERKIT_BIND(has_post_quantum);
    DERKIT_BIND(verify_post_quantum);
  }
  return methods;
}();

template <class T>
inline constexpr BackendMethods backend_methods = [] {
  BackendMethods methods;
  DERKIT_BIND(digest);
  DERKIT_BIND(hmac);
  DERKIT_BIND(pbkdf2);
  DERKIT_BIND(gmac);
  DERKIT_BIND(cbc);
  DERKIT_BIND(aes_key_wrap);
  DERKIT_BIND(random);
  DERKIT_BIND(equal);
  DERKIT_BIND(sign);
  DERKIT_BIND(rsa_encrypt);
  DERKIT_BIND(rsa_decrypt);
  DERKIT_BIND(agree);
  DERKIT_BIND(derive_public);
  DERKIT_BIND(generate_rsa);
  DERKIT_BIND(generate_scalar);
  if constexpr (ShakeBackend<T>) DERKIT_BIND(shake256);
  if constexpr (OpeningBackend<T>) DERKIT_BIND(open_key);
  if constexpr (LaneBackend<T>) DERKIT_BIND(lanes);
  if constexpr (VariableTimeBackend<T>) DERKIT_BIND(reports_timing_leak);
  if constexpr (PostQuantumBackend<T>) {
    DERKIT_BIND(generate_post_quantum);
    DERKIT_BIND(derive_post_quantum);
    DERKIT_BIND(sign_post_quantum);
    DERKIT_BIND(encapsulate);
    DERKIT_BIND(decapsulate);
    DERKIT_BIND(hkdf);
  }
  return methods;
}();

#undef DERKIT_BIND

/// Throws Unsupported.
[[noreturn]] void lacks_ability(std::string_view what);

/// A view of any Verifier, which may or may not be a whole Backend.
class VerifierRef {
 public:
  template <class V>
    requires(!Erased<V> && Verifier<V>)
  VerifierRef(const V& verifier) : object_(std::addressof(verifier)), verifier_(&verifier_methods<V>) {
    if constexpr (Backend<V>) backend_ = &backend_methods<V>;
  }

  std::optional<BackendRef> whole() const;

  Outcome check_key(const pkix::PublicKey& key) const { return verifier_->check_key(object_, key); }
  Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message,
                 const Signature& signature) const {
    return verifier_->verify(object_, key, scheme, message, signature);
  }
  Outcome verify_unknown(const pkix::SubjectPublicKeyInfo& key, const pkix::AlgorithmIdentifier& algorithm,
                         Bytes message, Bytes signature) const {
    const auto method = verifier_->verify_unknown;
    return method != nullptr ? method(object_, key, algorithm, message, signature) : Outcome::unsupported;
  }
  bool has_post_quantum(const pkix::ParameterSet& set) const {
    return verifier_->has_post_quantum != nullptr && verifier_->has_post_quantum(object_, set);
  }
  Outcome verify_post_quantum(const pkix::PublicKey& key, Bytes message, Bytes signature) const {
    const auto method = verifier_->verify_post_quantum;
    return method != nullptr ? method(object_, key, message, signature) : Outcome::unsupported;
  }

 private:
  friend BackendRef;

  const void* object_;
  const VerifierMethods* verifier_;
  const BackendMethods* backend_ = nullptr;
};

/// A view of any Backend. crypto/backend.h says what each method does.
class BackendRef : public VerifierRef {
 public:
  template <class B>
    requires(!Erased<B> && Backend<B>)
  BackendRef(const B& backend) : VerifierRef(backend) {}

  Secret digest(Hash hash, std::initializer_list<Bytes> parts, std::size_t times) const {
    return backend_->digest(object_, hash, parts, times);
  }
  Secret hmac(Hash hash, Bytes key, Bytes message) const { return backend_->hmac(object_, hash, key, message); }
  Secret pbkdf2(Hash hash, Bytes password, Bytes salt, std::size_t iterations, std::size_t size) const {
    return backend_->pbkdf2(object_, hash, password, salt, iterations, size);
  }
  Secret gmac(Bytes key, Bytes nonce, Bytes message) const { return backend_->gmac(object_, key, nonce, message); }
  Secret cbc(Cipher cipher, Direction direction, Bytes key, Bytes iv, Bytes blocks) const {
    return backend_->cbc(object_, cipher, direction, key, iv, blocks);
  }
  std::optional<Secret> aes_key_wrap(Direction direction, Bytes key, Bytes data) const {
    return backend_->aes_key_wrap(object_, direction, key, data);
  }
  Secret random(std::size_t size) const { return backend_->random(object_, size); }
  bool equal(Bytes a, Bytes b) const { return backend_->equal(object_, a, b); }
  Buffer sign(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme, Bytes message) const {
    return backend_->sign(object_, key, scheme, message);
  }
  Buffer rsa_encrypt(const pkix::PublicKey& key, const RsaPadding& padding, Bytes data) const {
    return backend_->rsa_encrypt(object_, key, padding, data);
  }
  std::optional<Secret> rsa_decrypt(const pkix::PrivateNumbers& key, const RsaPadding& padding, Bytes data) const {
    return backend_->rsa_decrypt(object_, key, padding, data);
  }
  Secret agree(const pkix::PrivateNumbers& own, const pkix::PublicKey& peer) const {
    return backend_->agree(object_, own, peer);
  }
  std::optional<Buffer> derive_public(const pkix::PrivateNumbers& key) const {
    return backend_->derive_public(object_, key);
  }
  std::vector<Secret> generate_rsa(std::size_t bits) const { return backend_->generate_rsa(object_, bits); }
  Secret generate_scalar(const pkix::PublicKey& domain) const { return backend_->generate_scalar(object_, domain); }

  // The optional abilities. Ask first: one that the backend lacks throws Unsupported.

  bool has_shake256() const { return backend_->shake256 != nullptr; }
  bool has_post_quantum_keys(const pkix::ParameterSet& set) const {
    return backend_->sign_post_quantum != nullptr && has_post_quantum(set);
  }

  /// False after `allow_timing_leaks`.
  bool reports_timing_leak(pkix::KeyType type) const {
    return !allows_timing_leaks_ && backend_->reports_timing_leak != nullptr &&
           backend_->reports_timing_leak(object_, type);
  }

  /// Null if the backend has none that it can use now.
  const Lanes* lanes() const { return backend_->lanes != nullptr ? backend_->lanes(object_) : nullptr; }
  /// Null if the backend keeps no key open.
  std::unique_ptr<OpenKey> open_key(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme) const {
    return backend_->open_key != nullptr ? backend_->open_key(object_, key, scheme) : nullptr;
  }
  Secret shake256(Bytes message, std::size_t size) const {
    return needed(backend_->shake256, "SHAKE256")(object_, message, size);
  }
  Secret generate_post_quantum(const pkix::ParameterSet& set) const {
    return needed(backend_->generate_post_quantum)(object_, set);
  }
  std::optional<Buffer> derive_post_quantum(const pkix::PrivateNumbers& key) const {
    return needed(backend_->derive_post_quantum)(object_, key);
  }
  Buffer sign_post_quantum(const pkix::PrivateNumbers& key, Bytes message) const {
    return needed(backend_->sign_post_quantum)(object_, key, message);
  }
  Encapsulation encapsulate(const pkix::PublicKey& key) const { return needed(backend_->encapsulate)(object_, key); }
  Secret decapsulate(const pkix::PrivateNumbers& key, Bytes ciphertext) const {
    return needed(backend_->decapsulate)(object_, key, ciphertext);
  }
  Secret hkdf(Hash hash, Bytes secret, Bytes info, std::size_t size) const {
    return needed(backend_->hkdf, "HKDF")(object_, hash, secret, info, size);
  }

 private:
  friend VerifierRef;
  friend AnyBackend crypto::allow_timing_leaks(AnyBackend backend);

  explicit BackendRef(const VerifierRef& whole) : VerifierRef(whole) {}

  template <class Pointer>
  static Pointer needed(Pointer method, std::string_view what = "a post-quantum key") {
    if (method == nullptr) lacks_ability(what);
    return method;
  }

  bool allows_timing_leaks_ = false;
};

inline std::optional<BackendRef> VerifierRef::whole() const {
  return backend_ != nullptr ? std::optional(BackendRef(*this)) : std::nullopt;
}

}  // namespace detail

/// Any Backend as one type: `crypto::OpenSsl()`, a user's own, or what `default_backend()` gives. It keeps a copy,
/// which its own copies share, and is a Backend itself. Nothing is virtual, so pass a class that derives from this one
/// as `AnyBackend(derived)`, or its own methods are passed over.
class AnyBackend : public detail::BackendRef {
 public:
  template <class B>
    requires(!detail::Erased<B> && Backend<B>)
  AnyBackend(const B& backend) : AnyBackend(keep(backend)) {}

 private:
  friend detail::Key;

  /// Owns nothing.
  explicit AnyBackend(const BackendRef& view) : BackendRef(view) {}

  template <class B>
  explicit AnyBackend(std::shared_ptr<const B> kept) : BackendRef(*kept), owner_(std::move(kept)) {}

  template <class B>
  static std::shared_ptr<const B> keep(const B& backend) {
    if constexpr (std::is_empty_v<B> && std::is_trivially_copyable_v<B>) {
      // Nothing is allocated, and threads that copy it share no counter.
      static const B only = backend;
      return {std::shared_ptr<void>(), &only};
    } else {
      return std::make_shared<const B>(backend);
    }
  }

  std::shared_ptr<const void> owner_;
};

/// Returns the same backend with an opt-in: a CA may use a private key that is loaded on it, even if its arithmetic is
/// not constant-time. Use it only where no attacker can measure the CA's response times.
[[nodiscard]] inline AnyBackend allow_timing_leaks(AnyBackend backend) {
  backend.allows_timing_leaks_ = true;
  return backend;
}

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/any_backend.impl.h"
#endif
