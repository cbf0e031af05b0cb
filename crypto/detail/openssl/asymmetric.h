#pragma once

#include <openssl/provider.h>

#include "crypto/detail/libcrypto/key_operations.h"
#include "crypto/detail/pkcs1_encoding.h"

#if defined(DERKIT_CRYPTO_MB)
#include "crypto/detail/openssl/crypto_mb.h"
#endif

namespace derkit::crypto::detail::libcrypto {

class Asymmetric : public KeyOperations {
 public:
  static Outcome check_key(const pkix::PublicKey& key) {
    const Session session;
    const bool sound = key.type == pkix::KeyType::ec ? curve_verifier(key) != nullptr : Checks::is_sound(key);
    return sound ? Outcome::valid : Outcome::bad_key;
  }

  static Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message,
                        const Signature& signature) {
    const Session session;
    if (is_edwards(scheme)) {
      const Key imported = import_public(key);
      if (!imported) return Outcome::bad_key;
      need_scheme_of(imported);
      return outcome(verify_message(imported, message, signature.encoded));
    }
    const Digest hash = fetch_digest(scheme.hash);
    std::array<std::uint8_t, EVP_MAX_MD_SIZE> room{};
    must(EVP_Digest(message.data(), message.size(), room.data(), nullptr, hash.get(), nullptr));
    const Bytes digest = Bytes(room).first(pkix::info(scheme.hash).size);
    if (scheme.kind == Kind::rsa_pkcs1 && may_bypass_provider(hash, "RSA"))
      return outcome(verify_pkcs1(key, scheme.hash, digest, signature.encoded));
    KeyContext own;
    if (scheme.kind != Kind::ecdsa) {
      const Key imported = scheme.kind != Kind::dsa || Checks::is_sound(key) ? import_public(key) : nullptr;
      if (imported) own = context_for(imported, EVP_PKEY_verify_init);
    }
    EVP_PKEY_CTX* const context = scheme.kind == Kind::ecdsa ? curve_verifier(key) : own.get();
    if (context == nullptr) return Outcome::bad_key;
    set_scheme(context, scheme, hash);
    return outcome(succeeded(
        EVP_PKEY_verify(context, signature.encoded.data(), signature.encoded.size(), digest.data(), digest.size())));
  }

  /// crypto_mb's, if it is built in and this processor can run it.
  static const Lanes* lanes() {
#if defined(DERKIT_CRYPTO_MB)
    const Session session;
    const Lanes* const usable = CryptoMb::if_usable();
    if (usable == nullptr || EVP_default_properties_is_fips_enabled(nullptr) != 0) return nullptr;
    const Digest hash = fetch_digest(Hash::sha256);
    if (may_bypass_provider(hash, "RSA") && may_bypass_provider(hash, "ECDSA")) return usable;
#endif
    return nullptr;
  }

  static Buffer sign(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme, Bytes message) {
    const Session session;
    return Signing(import_private(key), scheme).sign(message);
  }

  static std::vector<Secret> generate_rsa(std::size_t bits) {
    const Session session;
    const Key key(must(EVP_PKEY_Q_keygen(Session::context(), Session::properties(), "RSA", bits)));
    std::vector<Secret> numbers;
    for (const char* name : {OSSL_PKEY_PARAM_RSA_N, OSSL_PKEY_PARAM_RSA_E, OSSL_PKEY_PARAM_RSA_D,
                             OSSL_PKEY_PARAM_RSA_FACTOR1, OSSL_PKEY_PARAM_RSA_FACTOR2, OSSL_PKEY_PARAM_RSA_EXPONENT1,
                             OSSL_PKEY_PARAM_RSA_EXPONENT2, OSSL_PKEY_PARAM_RSA_COEFFICIENT1}) {
      const Number number;
      BIGNUM* target = number.get();
      must(EVP_PKEY_get_bn_param(key.get(), name, &target));
      numbers.push_back(Math::to_bytes(number));
    }
    return numbers;
  }

 protected:
  /// It signs in the library of the session in which it was made.
  class Signing final : public OpenKey {
   public:
    Signing(Key key, const pkix::SignatureScheme& scheme) : library_(&Session::library()), key_(std::move(key)) {
      if (is_edwards(scheme)) need_scheme_of(key_);
      if (is_edwards(scheme) || scheme.set != nullptr) return;
      context_ = context_for(key_, EVP_PKEY_sign_init);
      hash_ = fetch_digest(scheme.hash);
      set_scheme(context_.get(), scheme, hash_);
    }

    ~Signing() override {
      if (!Session::is_running()) std::ignore = std::tuple(key_.release(), context_.release(), hash_.release());
    }

    Signing(const Signing&) = delete;
    Signing(Signing&&) = delete;
    Signing& operator=(const Signing&) = delete;
    Signing& operator=(Signing&&) = delete;

    Buffer sign(Bytes message) override {
      const Session session(*library_);
      if (!context_) return sign_message(key_, message);
      return sign_digest_of(message, hash_, key_, context_);
    }

   private:
    Library* library_;
    Key key_;
    /// Null for a scheme that hashes the message itself.
    KeyContext context_;
    Digest hash_;
  };

 private:
  static bool is_edwards(const pkix::SignatureScheme& scheme) {
    return scheme.kind == Kind::ed25519 || scheme.kind == Kind::ed448;
  }

  /// Starting an Edwards scheme would not say clearly that the host has forbidden it.
  static void need_scheme_of(const Key& key) {
    EVP_SIGNATURE_free(
        must(EVP_SIGNATURE_fetch(Session::context(), EVP_PKEY_get0_type_name(key.get()), Session::properties())));
  }

  /// Not for a host that has said where its algorithms come from. Under FIPS, the digest is another provider's.
  static bool may_bypass_provider(const Digest& hash, const char* algorithm) {
    const auto is_default = [](const OSSL_PROVIDER* provider) {
      return OSSL_PROVIDER_get0_name(provider) == std::string_view("default");
    };
    if (!Session::is_plain() || !is_default(EVP_MD_get0_provider(hash.get()))) return false;
    const std::unique_ptr<EVP_SIGNATURE, Deleter<EVP_SIGNATURE_free>> scheme(
        EVP_SIGNATURE_fetch(nullptr, algorithm, nullptr));
    return scheme && is_default(EVP_SIGNATURE_get0_provider(scheme.get()));
  }

  /// On libcrypto's big numbers. Importing a key into the provider costs a third as much again, and takes its locks.
  static bool verify_pkcs1(const pkix::PublicKey& key, Hash hash, Bytes digest, Bytes signature) {
    NumberContext& numbers = Session::cache().numbers;
    if (!numbers) numbers.reset(must(BN_CTX_new()));
    BN_CTX_start(numbers.get());
    const std::unique_ptr<BN_CTX, Deleter<BN_CTX_end>> frame(numbers.get());
    const auto number = [&](Bytes bytes) {
      return must(BN_bin2bn(bytes.data(), int_size(bytes), must(BN_CTX_get(frame.get()))));
    };
    const BIGNUM* const modulus = number(key.value);
    const BIGNUM* const base = number(signature);
    if (!fits_modulus(signature, key.value) || BN_is_odd(modulus) == 0) return false;
    const Buffer expected = pkcs1_encoding(hash, digest, key.value.size());
    BIGNUM* const image = must(BN_CTX_get(frame.get()));
    must(BN_mod_exp_mont(image, base, number(key.exponent), modulus, frame.get(), nullptr));
    return !expected.empty() && BN_cmp(image, number(expected)) == 0;
  }

  /// The cached verifier for the curve, now holding the key's point; null if the point is not on the curve.
  static EVP_PKEY_CTX* curve_verifier(const pkix::PublicKey& key) {
    Cache::CurveSlot& slot = Session::cache().curves.at(static_cast<std::size_t>(key.curve));
    if (slot.verifier) {
      if (!succeeded(EVP_PKEY_set1_encoded_public_key(slot.key.get(), key.value.data(), key.value.size())))
        return nullptr;
      // A provider may hold a copy of the key in a started context, and would go on verifying with the old point.
      must(EVP_PKEY_verify_init(slot.verifier.get()));
      return slot.verifier.get();
    }
    slot.key = import_public(key);
    if (slot.key) slot.verifier = context_for(slot.key, EVP_PKEY_verify_init);
    return slot.verifier.get();
  }
};

}  // namespace derkit::crypto::detail::libcrypto
