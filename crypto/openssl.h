#pragma once

#include "crypto/detail/openssl/asymmetric.h"
#include "crypto/detail/openssl/post_quantum.h"
#include "crypto/private_key.h"

namespace derkit::crypto {

/// The Backend on libcrypto 3, in its default library context. It is far faster on NIST curves, and adds Ed448 and,
/// from 3.5, the post-quantum algorithms. One object serves any number of threads.
class OpenSsl : public detail::libcrypto::Symmetric,
                public detail::libcrypto::Asymmetric,
                public detail::libcrypto::PostQuantum {
 public:
  class Hosted;
  using WithLanes = OpenSsl;

  /// The same backend in a library context of the host's, which must outlive it. Either argument may be null.
  static Hosted in(OSSL_LIB_CTX* context, const char* properties = nullptr);

  static std::unique_ptr<OpenKey> open_key(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme) {
    const detail::libcrypto::Session session;
    return std::make_unique<Signing>(scheme.set != nullptr ? private_key(key) : detail::libcrypto::import_private(key),
                                     scheme);
  }

  /// Frees what is kept of the default context, as before unloading a provider. It is set up again when needed.
  static void release_caches() {
    if (detail::libcrypto::Session::is_running()) detail::libcrypto::default_library.caches.clear();
  }
};

/// Copies share their caches, which are freed with the last of them.
class OpenSsl::Hosted {
  struct Owner {
    Owner(OSSL_LIB_CTX* context, const char* query)
        : properties(query != nullptr ? query : ""),
          library{context, query != nullptr ? properties.c_str() : nullptr} {}
    ~Owner() { release_caches(); }
    Owner(const Owner&) = delete;
    Owner(Owner&&) = delete;
    Owner& operator=(const Owner&) = delete;
    Owner& operator=(Owner&&) = delete;

    void release_caches() {
      if (detail::libcrypto::Session::is_running()) library.caches.clear();
    }

    std::string properties;
    detail::libcrypto::Library library;
  };

  template <class Operation, class... Arguments>
  auto run(Operation operation, const Arguments&... arguments) const {
    const detail::libcrypto::Session session(owner_->library);
    return operation(arguments...);
  }

  std::shared_ptr<Owner> owner_;

 public:
  Hosted(OSSL_LIB_CTX* context, const char* properties) : owner_(std::make_shared<Owner>(context, properties)) {}

  /// With no call under way, nothing of the context is held afterwards, so the host may free it.
  void release_caches() const { owner_->release_caches(); }

  Outcome check_key(const pkix::PublicKey& key) const { return run(OpenSsl::check_key, key); }
  Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message,
                 const Signature& signature) const {
    return run(OpenSsl::verify, key, scheme, message, signature);
  }
  Secret digest(Hash hash, std::initializer_list<Bytes> parts, std::size_t times) const {
    return run(OpenSsl::digest, hash, parts, times);
  }
  Secret shake256(Bytes message, std::size_t size) const { return run(OpenSsl::shake256, message, size); }
  Secret hmac(Hash hash, Bytes key, Bytes message) const { return run(OpenSsl::hmac, hash, key, message); }
  Secret pbkdf2(Hash hash, Bytes password, Bytes salt, std::size_t iterations, std::size_t size) const {
    return run(OpenSsl::pbkdf2, hash, password, salt, iterations, size);
  }
  Secret gmac(Bytes key, Bytes nonce, Bytes message) const { return run(OpenSsl::gmac, key, nonce, message); }
  Secret cbc(Cipher cipher, Direction direction, Bytes key, Bytes iv, Bytes blocks) const {
    return run(OpenSsl::cbc, cipher, direction, key, iv, blocks);
  }
  std::optional<Secret> aes_key_wrap(Direction direction, Bytes key, Bytes data) const {
    return run(OpenSsl::aes_key_wrap, direction, key, data);
  }
  Secret random(std::size_t size) const { return run(OpenSsl::random, size); }
  bool equal(Bytes a, Bytes b) const { return run(OpenSsl::equal, a, b); }
  Buffer sign(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme, Bytes message) const {
    return run(OpenSsl::sign, key, scheme, message);
  }
  std::unique_ptr<OpenKey> open_key(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme) const {
    return run(OpenSsl::open_key, key, scheme);
  }
  Buffer rsa_encrypt(const pkix::PublicKey& key, const RsaPadding& padding, Bytes data) const {
    return run(OpenSsl::rsa_encrypt, key, padding, data);
  }
  std::optional<Secret> rsa_decrypt(const pkix::PrivateNumbers& key, const RsaPadding& padding, Bytes data) const {
    return run(OpenSsl::rsa_decrypt, key, padding, data);
  }
  Secret agree(const pkix::PrivateNumbers& own, const pkix::PublicKey& peer) const {
    return run(OpenSsl::agree, own, peer);
  }
  std::optional<Buffer> derive_public(const pkix::PrivateNumbers& key) const {
    return run(OpenSsl::derive_public, key);
  }
  std::vector<Secret> generate_rsa(std::size_t bits) const { return run(OpenSsl::generate_rsa, bits); }
  Secret generate_scalar(const pkix::PublicKey& domain) const { return run(OpenSsl::generate_scalar, domain); }
  bool has_post_quantum(const pkix::ParameterSet& set) const { return run(OpenSsl::has_post_quantum, set); }
  Outcome verify_post_quantum(const pkix::PublicKey& key, Bytes message, Bytes signature) const {
    return run(OpenSsl::verify_post_quantum, key, message, signature);
  }
  Secret generate_post_quantum(const pkix::ParameterSet& set) const { return run(OpenSsl::generate_post_quantum, set); }
  std::optional<Buffer> derive_post_quantum(const pkix::PrivateNumbers& key) const {
    return run(OpenSsl::derive_post_quantum, key);
  }
  Buffer sign_post_quantum(const pkix::PrivateNumbers& key, Bytes message) const {
    return run(OpenSsl::sign_post_quantum, key, message);
  }
  Encapsulation encapsulate(const pkix::PublicKey& key) const { return run(OpenSsl::encapsulate, key); }
  Secret decapsulate(const pkix::PrivateNumbers& key, Bytes ciphertext) const {
    return run(OpenSsl::decapsulate, key, ciphertext);
  }
  Secret hkdf(Hash hash, Bytes secret, Bytes info, std::size_t size) const {
    return run(OpenSsl::hkdf, hash, secret, info, size);
  }
};

inline OpenSsl::Hosted OpenSsl::in(OSSL_LIB_CTX* context, const char* properties) { return {context, properties}; }

}  // namespace derkit::crypto
