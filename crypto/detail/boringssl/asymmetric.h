#pragma once

#include <openssl/curve25519.h>
#include <openssl/ecdsa.h>

#include "crypto/detail/boringssl/keys.h"
#include "crypto/detail/libcrypto/key_operations.h"

namespace derkit::crypto::detail::libcrypto {

class Asymmetric : public KeyOperations {
 public:
  static Outcome check_key(const pkix::PublicKey& key) {
    const Session session;
    const bool sound = key.type == pkix::KeyType::ec ? ec_key(key) != nullptr : Checks::is_sound(key);
    return sound ? Outcome::valid : Outcome::bad_key;
  }

  static Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message,
                        const Signature& signature) {
    const Session session;
    const Bytes given = signature.encoded;
    if (scheme.kind == Kind::ed448) lacks("Ed448");
    if (scheme.kind == Kind::ed25519) {
      return outcome(given.size() == 64 && key.value.size() == 32 &&
                     ED25519_verify(message.data(), message.size(), given.data(), key.value.data()) == 1);
    }
    const Digest hash = fetch_digest(scheme.hash);
    std::array<std::uint8_t, EVP_MAX_MD_SIZE> digest{};
    unsigned size = 0;
    must(EVP_Digest(message.data(), message.size(), digest.data(), &size, hash.get(), nullptr));
    if (scheme.kind == Kind::ecdsa) {
      const EcKey point = ec_key(key);
      if (!point) return Outcome::bad_key;
      return outcome(succeeded(ECDSA_verify(0, digest.data(), size, given.data(), given.size(), point.get())));
    }
    if (scheme.kind == Kind::dsa) {
      if (!Checks::is_sound(key)) return Outcome::bad_key;
      return outcome(succeeded(DSA_verify(0, digest.data(), size, given.data(), given.size(), dsa_key(key).get())));
    }
    if (scheme.kind == Kind::rsa_pkcs1) {
      return outcome(succeeded(
          RSA_verify(EVP_MD_type(hash.get()), digest.data(), size, given.data(), given.size(), rsa_key(key).get())));
    }
    const KeyContext context = context_for(import_public(key), EVP_PKEY_verify_init);
    set_scheme(context.get(), scheme, hash);
    return outcome(succeeded(EVP_PKEY_verify(context.get(), given.data(), given.size(), digest.data(), size)));
  }

  static Buffer sign(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme, Bytes message) {
    if (const auto opened = open_key(key, scheme)) return opened->sign(message);
    const Session session;
    // A key file lacks the public number, without which later releases do not sign.
    const Buffer own = Checks::finite_field_public(key).value();
    pkix::PublicKey whole = key.public_key;
    whole.value = own;
    const DsaKey dsa = dsa_key(whole, big_number(key.secret));
    const Secret digest = Symmetric::digest(scheme.hash, {message}, 1);
    Buffer signature(static_cast<std::size_t>(DSA_size(dsa.get())));
    unsigned size = 0;
    must(DSA_sign(0, digest.data(), digest.size(), signature.data(), &size, dsa.get()));
    signature.resize(size);
    return signature;
  }

  /// Null for DSA.
  static std::unique_ptr<OpenKey> open_key(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme) {
    const Session session;
    return scheme.kind != Kind::dsa ? std::make_unique<Signing>(import_private(key), scheme) : nullptr;
  }

  static std::vector<Secret> generate_rsa(std::size_t bits) {
    const Session session;
    const RsaKey key(must(RSA_new()));
    must(RSA_generate_key_ex(key.get(), static_cast<int>(bits), Number(RSA_F4).get(), nullptr));
    // It rounds the size down to a multiple of 128.
    if (RSA_bits(key.get()) != bits) lacks(pkix::detail::concat({"making an RSA key of ", bits, " bits"}));
    std::vector<Secret> numbers;
    for (const auto part :
         {RSA_get0_n, RSA_get0_e, RSA_get0_d, RSA_get0_p, RSA_get0_q, RSA_get0_dmp1, RSA_get0_dmq1, RSA_get0_iqmp})
      numbers.push_back(Math::to_bytes(Number::made(BN_copy, part(key.get()))));
    return numbers;
  }

 private:
  class Signing final : public OpenKey {
   public:
    Signing(Key key, const pkix::SignatureScheme& scheme) : key_(std::move(key)) {
      if (scheme.kind == Kind::ed25519) return;
      context_ = context_for(key_, EVP_PKEY_sign_init);
      hash_ = fetch_digest(scheme.hash);
      set_scheme(context_.get(), scheme, hash_);
    }

    Buffer sign(Bytes message) override {
      const Session session;
      if (context_) return sign_digest_of(message, hash_, key_, context_);
      const DigestContext context(must(EVP_MD_CTX_new()));
      Buffer signature(ED25519_SIGNATURE_LEN);
      std::size_t size = signature.size();
      must(EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key_.get()));
      must(EVP_DigestSign(context.get(), signature.data(), &size, message.data(), message.size()));
      return signature;
    }

   private:
    Key key_;
    /// Null for Ed25519.
    KeyContext context_;
    Digest hash_;
  };
};

}  // namespace derkit::crypto::detail::libcrypto
