#pragma once

#include <openssl/dsa.h>
#include <openssl/ec_key.h>
#include <openssl/rsa.h>

#include "crypto/detail/boringssl/symmetric.h"
#include "crypto/detail/libcrypto/math.h"

// From raw numbers to BoringSSL's keys.
namespace derkit::crypto::detail::libcrypto {

#if defined(OPENSSL_RSA_MAX_MODULUS_BITS)
inline constexpr std::size_t most_rsa_bits = OPENSSL_RSA_MAX_MODULUS_BITS;
#else
inline constexpr std::size_t most_rsa_bits = 16384;
#endif

using RsaKey = std::unique_ptr<RSA, Deleter<RSA_free>>;
using EcKey = std::unique_ptr<EC_KEY, Deleter<EC_KEY_free>>;
using DsaKey = std::unique_ptr<DSA, Deleter<DSA_free>>;

inline BigNumber big_number(Bytes bytes) { return BigNumber(must(BN_bin2bn(bytes.data(), bytes.size(), nullptr))); }

/// Calls a `set0` function, which takes the numbers over only if it succeeds.
template <class Setter, class Object, std::same_as<BigNumber>... Numbers>
void hand_over(Setter set, Object* object, Numbers... numbers) {
  must(set(object, numbers.get()...));
  (static_cast<void>(numbers.release()), ...);  // NOLINT(bugprone-unused-return-value)
}

inline CurveGroup group_of(pkix::Curve curve) {
  if (curve > pkix::Curve::p521) lacks(pkix::info(curve).name);
  return CurveGroup(must(EC_GROUP_new_by_curve_name(curve_nid(curve))));
}

inline EcKey key_on(pkix::Curve curve) {
  EcKey key(must(EC_KEY_new()));
  must(EC_KEY_set_group(key.get(), group_of(curve).get()));
  return key;
}

/// Null if the point is not on the curve.
inline EcKey ec_key(const pkix::PublicKey& key) {
  EcKey made = key_on(key.curve);
  const EC_GROUP* const group = EC_KEY_get0_group(made.get());
  const CurvePoint point(must(EC_POINT_new(group)));
  const bool is_sound =
      succeeded(EC_POINT_oct2point(group, point.get(), key.value.data(), key.value.size(), nullptr)) &&
      succeeded(EC_KEY_set_public_key(made.get(), point.get()));
  return is_sound ? std::move(made) : nullptr;
}

inline RsaKey rsa_key(const pkix::PublicKey& key, BigNumber secret = {}) {
  BigNumber exponent = big_number(key.exponent);
  if (BN_num_bits(exponent.get()) > 33) lacks("an RSA exponent of over 33 bits");
  if (key.bits() < 512 || key.bits() > most_rsa_bits) lacks(to_string(key));
  RsaKey made(must(RSA_new()));
  hand_over(RSA_set0_key, made.get(), big_number(key.value), std::move(exponent), std::move(secret));
  return made;
}

inline DsaKey dsa_key(const pkix::PublicKey& key, BigNumber secret = {}) {
  BigNumber order = big_number(key.group.q);
  const unsigned bits = BN_num_bits(order.get());
  if (bits != 160 && bits != 224 && bits != 256) lacks("DSA with a subgroup of this size");
  DsaKey made(must(DSA_new()));
  hand_over(DSA_set0_pqg, made.get(), big_number(key.group.p), std::move(order), big_number(key.group.g));
  hand_over(DSA_set0_key, made.get(), big_number(key.value), std::move(secret));
  return made;
}

template <class Own, class Setter>
Key wrapped(const Own& own, Setter set) {
  if (!own) return nullptr;
  Key key(must(EVP_PKEY_new()));
  must(set(key.get(), own.get()));
  return key;
}

/// For RSA and EC. Null if a point is not on its curve.
inline Key import_public(const pkix::PublicKey& key) {
  return key.type == pkix::KeyType::rsa ? wrapped(rsa_key(key), EVP_PKEY_set1_RSA)
                                        : wrapped(ec_key(key), EVP_PKEY_set1_EC_KEY);
}

/// For all but DSA, with which EVP_PKEY cannot sign here.
inline Key import_private(const pkix::PrivateNumbers& key) {
  if (key.public_key.type == pkix::KeyType::rsa) {
    const RsaKey made = rsa_key(key.public_key, big_number(key.secret));
    hand_over(RSA_set0_factors, made.get(), big_number(key.p), big_number(key.q));
    hand_over(RSA_set0_crt_params, made.get(), big_number(key.dp), big_number(key.dq), big_number(key.q_inverse));
    return wrapped(made, EVP_PKEY_set1_RSA);
  }
  if (key.public_key.type == pkix::KeyType::ec) {
    const EcKey made = key_on(key.public_key.curve);
    must(EC_KEY_set_private_key(made.get(), big_number(key.secret).get()));
    return wrapped(made, EVP_PKEY_set1_EC_KEY);
  }
  if (key.public_key.type != pkix::KeyType::ed25519) lacks("Ed448");
  return Key(must(EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, nullptr, key.secret.data(), key.secret.size())));
}

inline KeyContext context_for(const Key& key, int (*start)(EVP_PKEY_CTX*)) {
  KeyContext context(must(EVP_PKEY_CTX_new(must(key.get()), nullptr)));
  must(start(context.get()));
  return context;
}

inline void set_oaep_label(EVP_PKEY_CTX* context, Bytes label) {
  std::unique_ptr<std::uint8_t, Deleter<OPENSSL_free>> copy(
      static_cast<std::uint8_t*>(must(OPENSSL_memdup(label.data(), label.size()))));
  must(EVP_PKEY_CTX_set0_rsa_oaep_label(context, copy.get(), label.size()));
  static_cast<void>(copy.release());  // NOLINT(bugprone-unused-return-value): the context owns it now.
}

}  // namespace derkit::crypto::detail::libcrypto
