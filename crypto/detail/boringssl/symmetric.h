#pragma once

#include <openssl/aes.h>
#include <openssl/hmac.h>
#include <openssl/mem.h>
#include <openssl/rand.h>

#include "crypto/detail/boringssl/session.h"
#include "crypto/detail/libcrypto/symmetric.h"

namespace derkit::crypto::detail::libcrypto {

/// BoringSSL's algorithms are static.
struct Digest {
  const EVP_MD* algorithm = nullptr;
  const EVP_MD* get() const { return algorithm; }
};

inline Digest fetch_digest(Hash hash) {
  constexpr std::array known{EVP_md5, EVP_sha1, EVP_sha224, EVP_sha256, EVP_sha384, EVP_sha512};
  const auto index = static_cast<std::size_t>(hash);
  if (index >= known.size()) lacks(pkix::info(hash).name);
  return {known.at(index)()};
}

struct Symmetric {
  static Secret digest(Hash hash, std::initializer_list<Bytes> parts, std::size_t times) {
    const Session session;
    return digest_by(fetch_digest(hash).get(), parts, times);
  }

  static Secret hmac(Hash hash, Bytes key, Bytes message) {
    const Session session;
    Secret value(pkix::info(hash).size);
    unsigned size = 0;
    must(HMAC(fetch_digest(hash).get(), key.data(), key.size(), message.data(), message.size(), value.data(), &size));
    return value;
  }

  static Secret pbkdf2(Hash hash, Bytes password, Bytes salt, std::size_t iterations, std::size_t size) {
    const Session session;
    if (iterations > UINT32_MAX) lacks("PBKDF2 with so many iterations");
    Secret key(size);
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): its size follows.
    must(PKCS5_PBKDF2_HMAC(der::as_text(password).data(), password.size(), salt.data(), salt.size(),
                           static_cast<std::uint32_t>(iterations), fetch_digest(hash).get(), size, key.data()));
    return key;
  }

  static Secret gmac(Bytes key, Bytes nonce, Bytes message) {
    const Session session;
    return gmac_by(for_key(key, {EVP_aes_128_gcm(), EVP_aes_192_gcm(), EVP_aes_256_gcm()}), key, nonce, message);
  }

  static Secret cbc(Cipher cipher, Direction direction, Bytes key, Bytes iv, Bytes blocks) {
    const Session session;
    const EVP_CIPHER* const algorithm = cipher == Cipher::aes
                                            ? for_key(key, {EVP_aes_128_cbc(), EVP_aes_192_cbc(), EVP_aes_256_cbc()})
                                            : for_key(key, {EVP_des_ede3_cbc()});
    auto output = run_cipher(algorithm, direction, key, iv.data(), blocks);
    if (!output) fail();
    return *std::move(output);
  }

  static std::optional<Secret> aes_key_wrap(Direction direction, Bytes key, Bytes data) {
    if (!is_wrappable(direction, data)) return std::nullopt;
    const bool wraps = direction == Direction::encrypt;
    Secret output(wraps ? data.size() + 8 : data.size() - 8);
    AES_KEY schedule{};
    const bool is_done =
        (wraps ? AES_set_encrypt_key : AES_set_decrypt_key)(key.data(), static_cast<unsigned>(8 * key.size()),
                                                            &schedule) == 0 &&
        (wraps ? AES_wrap_key : AES_unwrap_key)(&schedule, nullptr, output.data(), data.data(), data.size()) > 0;
    OPENSSL_cleanse(&schedule, sizeof schedule);
    return is_done ? std::optional(std::move(output)) : std::nullopt;
  }

  static Secret random(std::size_t size) {
    Secret bytes(size);
    must(RAND_bytes(bytes.data(), size));
    return bytes;
  }

  static bool equal(Bytes a, Bytes b) { return equal_in_constant_time(a, b); }

 private:
  static const EVP_CIPHER* for_key(Bytes key, std::initializer_list<const EVP_CIPHER*> choices) {
    for (const EVP_CIPHER* const choice : choices) {
      if (EVP_CIPHER_key_length(choice) == key.size()) return choice;
    }
    lacks("a cipher with a key of this size");
  }
};

}  // namespace derkit::crypto::detail::libcrypto
