#pragma once

#include <openssl/core_names.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

#include "crypto/detail/libcrypto/symmetric.h"

namespace derkit::crypto::detail::libcrypto {

// libcrypto only reads a parameter that it is given, but has no type for a constant one.
// NOLINTBEGIN(cppcoreguidelines-pro-type-const-cast)
inline OSSL_PARAM bytes_parameter(const char* name, Bytes value) {
  return OSSL_PARAM_construct_octet_string(name, const_cast<std::uint8_t*>(value.data()), value.size());
}

/// The session's property query, for an algorithm that fetches another.
inline OSSL_PARAM properties_parameter() {
  if (Session::properties() == nullptr) return OSSL_PARAM_construct_end();
  return OSSL_PARAM_construct_utf8_string(OSSL_ALG_PARAM_PROPERTIES, const_cast<char*>(Session::properties()), 0);
}
// NOLINTEND(cppcoreguidelines-pro-type-const-cast)

using Digest = std::unique_ptr<EVP_MD, Deleter<EVP_MD_free>>;

inline Digest fetch_digest(Hash hash) {
  const std::string name(pkix::info(hash).name);
  return Digest(must(EVP_MD_fetch(Session::context(), name.c_str(), Session::properties())));
}

struct Symmetric {
  static Secret digest(Hash hash, std::initializer_list<Bytes> parts, std::size_t times) {
    const Session session;
    return digest_by(fetch_digest(hash).get(), parts, times);
  }

  static Secret shake256(Bytes message, std::size_t size) {
    const Session session;
    const Digest algorithm(must(EVP_MD_fetch(Session::context(), "SHAKE256", Session::properties())));
    const DigestContext context(must(EVP_MD_CTX_new()));
    Secret value(size);
    must(EVP_DigestInit_ex2(context.get(), algorithm.get(), nullptr));
    must(EVP_DigestUpdate(context.get(), message.data(), message.size()));
    must(EVP_DigestFinalXOF(context.get(), value.data(), size));
    return value;
  }

  static Secret hmac(Hash hash, Bytes key, Bytes message) {
    const Session session;
    std::string name(pkix::info(hash).name);
    const std::array parameters{OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, name.data(), 0),
                                properties_parameter(), OSSL_PARAM_construct_end()};
    Secret value(pkix::info(hash).size);
    // A null key would mean that none is set.
    must(EVP_Q_mac(Session::context(), "HMAC", Session::properties(), nullptr, parameters.data(),
                   key.empty() ? value.data() : key.data(), key.size(), message.data(), message.size(), value.data(),
                   value.size(), nullptr));
    return value;
  }

  static Secret pbkdf2(Hash hash, Bytes password, Bytes salt, std::size_t iterations, std::size_t size) {
    const Session session;
    std::string name(pkix::info(hash).name);
    int as_in_pkcs5 = 1;  // The policy judges the salt and the count.
    const std::array parameters{bytes_parameter(OSSL_KDF_PARAM_PASSWORD, password),
                                bytes_parameter(OSSL_KDF_PARAM_SALT, salt),
                                OSSL_PARAM_construct_size_t(OSSL_KDF_PARAM_ITER, &iterations),
                                OSSL_PARAM_construct_int(OSSL_KDF_PARAM_PKCS5, &as_in_pkcs5),
                                OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, name.data(), 0),
                                properties_parameter(),
                                OSSL_PARAM_construct_end()};
    return derive("PBKDF2", parameters.data(), size);
  }

  static Secret hkdf(Hash hash, Bytes secret, Bytes info, std::size_t size) {
    const Session session;
    std::string name(pkix::info(hash).name);
    const std::array parameters{bytes_parameter(OSSL_KDF_PARAM_KEY, secret), bytes_parameter(OSSL_KDF_PARAM_INFO, info),
                                OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, name.data(), 0),
                                properties_parameter(), OSSL_PARAM_construct_end()};
    return derive("HKDF", parameters.data(), size);
  }

  static Secret gmac(Bytes key, Bytes nonce, Bytes message) {
    const Session session;
    return gmac_by(fetch_cipher(aes(key, "GCM")).get(), key, nonce, message);
  }

  static Secret cbc(Cipher cipher, Direction direction, Bytes key, Bytes iv, Bytes blocks) {
    const Session session;
    auto output = run_cipher(fetch_cipher(cipher == Cipher::aes ? aes(key, "CBC") : "DES-EDE3-CBC").get(), direction,
                             key, iv.data(), blocks);
    if (!output) fail();
    return *std::move(output);
  }

  static std::optional<Secret> aes_key_wrap(Direction direction, Bytes key, Bytes data) {
    if (!is_wrappable(direction, data)) return std::nullopt;
    const Session session;
    return run_cipher(fetch_cipher(aes(key, "WRAP")).get(), direction, key, nullptr, data);
  }

  static Secret random(std::size_t size) {
    const Session session;
    Secret bytes(size);
    must(RAND_priv_bytes_ex(Session::context(), bytes.data(), size, 0));
    return bytes;
  }

  static bool equal(Bytes a, Bytes b) { return equal_in_constant_time(a, b); }

 private:
  using CipherAlgorithm = std::unique_ptr<EVP_CIPHER, Deleter<EVP_CIPHER_free>>;

  static std::string aes(Bytes key, std::string_view mode) {
    return pkix::detail::concat({"AES-", key.size() * 8, "-", mode});
  }

  static CipherAlgorithm fetch_cipher(const std::string& name) {
    return CipherAlgorithm(must(EVP_CIPHER_fetch(Session::context(), name.c_str(), Session::properties())));
  }

  static Secret derive(const char* name, const OSSL_PARAM* parameters, std::size_t size) {
    const std::unique_ptr<EVP_KDF, Deleter<EVP_KDF_free>> algorithm(
        must(EVP_KDF_fetch(Session::context(), name, Session::properties())));
    const std::unique_ptr<EVP_KDF_CTX, Deleter<EVP_KDF_CTX_free>> context(must(EVP_KDF_CTX_new(algorithm.get())));
    Secret key(size);
    must(EVP_KDF_derive(context.get(), key.data(), size, parameters));
    return key;
  }
};

}  // namespace derkit::crypto::detail::libcrypto
