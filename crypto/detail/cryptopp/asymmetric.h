#pragma once

#include <cryptopp/donna.h>

#include "crypto/detail/cryptopp/groups.h"
#include "crypto/detail/cryptopp/rsa.h"

namespace derkit::crypto::detail::cryptopp {

class Asymmetric {
  using KeyMath = detail::KeyMath<Math>;
  using Kind = pkix::SignatureKind;

 public:
  /// CryptoPP::Integer is not constant-time. Only Ed25519 has arithmetic of its own.
  static bool reports_timing_leak(pkix::KeyType type) { return type != pkix::KeyType::ed25519; }

  static Outcome check_key(const pkix::PublicKey& key) {
    const bool sound = key.type == pkix::KeyType::ec ? Groups::is_on_curve(key) : KeyMath::is_sound(key);
    return sound ? Outcome::valid : Outcome::bad_key;
  }

  static Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message,
                        const Signature& signature) {
    switch (scheme.kind) {
      case Kind::rsa_pkcs1:
      case Kind::rsa_pss:
        return Rsa::verify(key, scheme, message, signature.encoded) ? Outcome::valid : Outcome::invalid;
      case Kind::ecdsa: return Groups::verify_ecdsa(key, scheme.hash, message, signature);
      case Kind::dsa: return Groups::verify_dsa(key, scheme.hash, message, signature);
      case Kind::ed25519:
        return verify_ed25519(key.value, message, signature.encoded) ? Outcome::valid : Outcome::invalid;
      default: return Outcome::unsupported;
    }
  }

  static Buffer sign(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme, Bytes message) {
    if (scheme.kind == Kind::ecdsa) return Groups::sign_ecdsa(key, scheme.hash, message);
    if (scheme.kind == Kind::dsa) return Groups::sign_dsa(key, scheme.hash, message);
    if (scheme.key_type() == pkix::KeyType::rsa) return Rsa::sign(key, scheme, message);
    Buffer signature(64);
    CryptoPP::Donna::ed25519_sign(message.data(), message.size(), key.secret.data(), ed25519_public(key).data(),
                                  signature.data());
    return signature;
  }

  static Buffer rsa_encrypt(const pkix::PublicKey& key, const RsaPadding& padding, Bytes data) {
    return Rsa::encrypt(key, padding, data);
  }

  static std::optional<Secret> rsa_decrypt(const pkix::PrivateNumbers& key, const RsaPadding& padding, Bytes data) {
    return Rsa::decrypt(key, padding, data);
  }

  static Secret agree(const pkix::PrivateNumbers& own, const pkix::PublicKey& peer) {
    return peer.type == pkix::KeyType::ec ? Groups::ecdh(own, peer) : KeyMath::finite_field_agree(own, peer);
  }

  static std::optional<Buffer> derive_public(const pkix::PrivateNumbers& key) {
    switch (key.public_key.type) {
      case pkix::KeyType::rsa:
        return KeyMath::is_rsa_key(key) ? std::optional(der::to_buffer(key.public_key.value)) : std::nullopt;
      case pkix::KeyType::ec: return Groups::ec_public(key);
      case pkix::KeyType::dsa:
      case pkix::KeyType::dh: return KeyMath::finite_field_public(key);
      default: return ed25519_public(key);
    }
  }

  static std::vector<Secret> generate_rsa(std::size_t bits) { return Rsa::generate(bits); }

  static Secret generate_scalar(const pkix::PublicKey& domain) {
    const Math::Number order =
        domain.type == pkix::KeyType::ec ? Groups::order_of(domain.curve) : Math::from(domain.group.q);
    return Math::to_bytes(Math::random_below(order), order.ByteCount());
  }

 private:
  static bool verify_ed25519(Bytes key, Bytes message, Bytes signature) {
    return key.size() == 32 && signature.size() == 64 &&
           CryptoPP::Donna::ed25519_sign_open(message.data(), message.size(), key.data(), signature.data()) == 0;
  }

  static Buffer ed25519_public(const pkix::PrivateNumbers& key) {
    if (key.secret.size() != 32) throw Unsupported("Crypto++ has no Ed448; use the libcrypto backend");
    Buffer point(32);
    CryptoPP::Donna::ed25519_publickey(point.data(), key.secret.data());
    return point;
  }
};

}  // namespace derkit::crypto::detail::cryptopp
