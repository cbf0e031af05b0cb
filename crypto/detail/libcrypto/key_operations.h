#pragma once

#include <openssl/rsa.h>

#include "crypto/detail/implicit_rejection.h"
#include "crypto/detail/libcrypto/math.h"

#if defined(OPENSSL_IS_BORINGSSL)
#include "crypto/detail/boringssl/keys.h"
#include "crypto/detail/boringssl/symmetric.h"
#else
#include "crypto/detail/openssl/keys.h"
#include "crypto/detail/openssl/symmetric.h"
#endif

namespace derkit::crypto::detail::libcrypto {

/// What is done with a key once it is imported.
class KeyOperations {
 public:
  static Buffer rsa_encrypt(const pkix::PublicKey& key, const RsaPadding& padding, Bytes data) {
    const Session session;
    const KeyContext context = context_for(import_public(key), EVP_PKEY_encrypt_init);
    set_padding(context.get(), padding);
    Buffer encrypted(key.value.size());
    std::size_t size = encrypted.size();
    must(EVP_PKEY_encrypt(context.get(), encrypted.data(), &size, data.data(), data.size()));
    return encrypted;
  }

  static std::optional<Secret> rsa_decrypt(const pkix::PrivateNumbers& key, const RsaPadding& padding, Bytes data) {
    const Session session;
    const KeyContext context = context_for(import_private(key), EVP_PKEY_decrypt_init);
    if (!padding.oaep) return decrypt_pkcs1(context.get(), key, padding, data);
    set_padding(context.get(), padding);
    Secret plain(key.public_key.value.size());
    std::size_t size = plain.size();
    if (!succeeded(EVP_PKEY_decrypt(context.get(), plain.data(), &size, data.data(), data.size()))) return std::nullopt;
    plain.resize(size);
    return plain;
  }

  static Secret agree(const pkix::PrivateNumbers& own, const pkix::PublicKey& peer) {
    const Session session;
    if (peer.type != pkix::KeyType::ec) return Checks::finite_field_agree(own, peer);
    const KeyContext context = context_for(import_private(own), EVP_PKEY_derive_init);
    must(EVP_PKEY_derive_set_peer(context.get(), must(import_public(peer).get())));
    Secret shared(pkix::info(peer.curve).size());
    std::size_t size = shared.size();
    must(EVP_PKEY_derive(context.get(), shared.data(), &size));
    return shared;
  }

  static std::optional<Buffer> derive_public(const pkix::PrivateNumbers& key) {
    const Session session;
    switch (key.public_key.type) {
      case pkix::KeyType::rsa:
        return Checks::is_rsa_key(key) ? std::optional(der::to_buffer(key.public_key.value)) : std::nullopt;
      case pkix::KeyType::ec: return ec_public(key);
      case pkix::KeyType::dsa:
      case pkix::KeyType::dh: return Checks::finite_field_public(key);
      default: break;
    }
    Buffer point(key.secret.size());
    std::size_t size = point.size();
    must(EVP_PKEY_get_raw_public_key(import_private(key).get(), point.data(), &size));
    return point;
  }

  static Secret generate_scalar(const pkix::PublicKey& domain) {
    const Session session;
    const Number order = order_of(domain);
    return Math::to_bytes(Math::random_below(order), Math::to_bytes(order).size());
  }

 protected:
  using Kind = pkix::SignatureKind;
  using Checks = KeyMath<Math>;

  static Buffer sign_digest_of(Bytes message, const Digest& hash, const Key& key, const KeyContext& context) {
    std::array<std::uint8_t, EVP_MAX_MD_SIZE> digest{};
    unsigned digest_size = 0;
    must(EVP_Digest(message.data(), message.size(), digest.data(), &digest_size, hash.get(), nullptr));
    Buffer signature(static_cast<std::size_t>(EVP_PKEY_size(key.get())));
    std::size_t size = signature.size();
    must(EVP_PKEY_sign(context.get(), signature.data(), &size, digest.data(), digest_size));
    signature.resize(size);
    return signature;
  }

  static void set_scheme(EVP_PKEY_CTX* context, const pkix::SignatureScheme& scheme, const Digest& hash) {
    if (scheme.key_type() != pkix::KeyType::rsa) return;
    must(EVP_PKEY_CTX_set_signature_md(context, hash.get()));
    if (scheme.kind != Kind::rsa_pss) return;
    must(EVP_PKEY_CTX_set_rsa_padding(context, RSA_PKCS1_PSS_PADDING));
    must(EVP_PKEY_CTX_set_rsa_mgf1_md(context, fetch_digest(scheme.mask_hash).get()));
    must(EVP_PKEY_CTX_set_rsa_pss_saltlen(context, static_cast<int>(scheme.salt_size)));
  }

 private:
  /// Returns false if the context has no implicit rejection. The provider decides that, not libcrypto's version: a
  /// FIPS provider of 3.0 can run under 3.2.
  static bool enable_implicit_rejection([[maybe_unused]] EVP_PKEY_CTX* context) {
#if defined(OPENSSL_IS_BORINGSSL)
    return false;
#else
    constexpr const char* name = "implicit-rejection";
    if (OSSL_PARAM_locate_const(EVP_PKEY_CTX_settable_params(context), name) == nullptr) return false;
    unsigned is_enabled = 1;
    const std::array parameters{OSSL_PARAM_construct_uint(name, &is_enabled), OSSL_PARAM_construct_end()};
    must(EVP_PKEY_CTX_set_params(context, parameters.data()));
    return true;
#endif
  }

  /// Returns nullopt only for a public reason, such as a ciphertext that is not below the modulus.
  static std::optional<Secret> decrypt_pkcs1(EVP_PKEY_CTX* context, const pkix::PrivateNumbers& key,
                                             const RsaPadding& padding, Bytes ciphertext) {
    using Rejection = ImplicitRejection<Symmetric>;
    if (!Rejection::fits_modulus(key, padding)) return std::nullopt;
    const bool is_native = enable_implicit_rejection(context);
    must(EVP_PKEY_CTX_set_rsa_padding(context, is_native ? RSA_PKCS1_PADDING : RSA_NO_PADDING));
    Secret output(key.public_key.value.size());
    std::size_t size = output.size();
    if (!succeeded(EVP_PKEY_decrypt(context, output.data(), &size, ciphertext.data(), ciphertext.size())))
      return std::nullopt;
    const std::size_t expected_size = padding.plaintext_size;
    if (!is_native) return Rejection(key, ciphertext).remove_padding(output, expected_size);
    if (expected_size == 0) return pkix::to_secret(Bytes(output).first(size));
    return Rejection(key, ciphertext)
        .select_sized(mask_if_equal(size, expected_size), Bytes(output).first(expected_size));
  }

  static void set_padding(EVP_PKEY_CTX* context, const RsaPadding& padding) {
    must(EVP_PKEY_CTX_set_rsa_padding(context, padding.oaep ? RSA_PKCS1_OAEP_PADDING : RSA_PKCS1_PADDING));
    if (!padding.oaep) return;
    must(EVP_PKEY_CTX_set_rsa_oaep_md(context, fetch_digest(padding.hash).get()));
    must(EVP_PKEY_CTX_set_rsa_mgf1_md(context, fetch_digest(padding.mask_hash).get()));
    if (!padding.label.empty()) set_oaep_label(context, padding.label);
  }

  static std::optional<Buffer> ec_public(const pkix::PrivateNumbers& key) {
    const CurveGroup group = group_of(key.public_key.curve);
    const Number scalar = Math::from(key.secret);
    if (scalar == Number(0) || BN_cmp(scalar.get(), EC_GROUP_get0_order(group.get())) >= 0) return std::nullopt;
    const CurvePoint point(must(EC_POINT_new(group.get())));
    must(EC_POINT_mul(group.get(), point.get(), scalar.get(), nullptr, nullptr, Number::scratch()));
    Buffer encoded(1 + 2 * pkix::info(key.public_key.curve).size());
    must(static_cast<int>(EC_POINT_point2oct(group.get(), point.get(), POINT_CONVERSION_UNCOMPRESSED, encoded.data(),
                                             encoded.size(), Number::scratch())));
    return encoded;
  }

  static Number order_of(const pkix::PublicKey& domain) {
    if (domain.type != pkix::KeyType::ec) return Math::from(domain.group.q);
    const CurveGroup group = group_of(domain.curve);
    return Number::made(BN_copy, EC_GROUP_get0_order(group.get()));
  }
};

}  // namespace derkit::crypto::detail::libcrypto
