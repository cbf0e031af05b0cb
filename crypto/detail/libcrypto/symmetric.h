#pragma once

#include <openssl/crypto.h>

#include "crypto/detail/libcrypto/session.h"

// Hashes and ciphers, once their algorithm is found.
namespace derkit::crypto::detail::libcrypto {

inline Secret digest_by(const EVP_MD* algorithm, std::initializer_list<Bytes> parts, std::size_t times) {
  const DigestContext context(must(EVP_MD_CTX_new()));
  Secret value(static_cast<std::size_t>(EVP_MD_size(algorithm)));
  const auto run_over = [&](std::initializer_list<Bytes> input) {
    must(EVP_DigestInit_ex(context.get(), algorithm, nullptr));
    for (const Bytes part : input) must(EVP_DigestUpdate(context.get(), part.data(), part.size()));
    must(EVP_DigestFinal_ex(context.get(), value.data(), nullptr));
  };
  run_over(parts);
  for (std::size_t i = 1; i < times; ++i) run_over({value});
  return value;
}

inline Secret gmac_by(const EVP_CIPHER* algorithm, Bytes key, Bytes nonce, Bytes message) {
  const CipherContext context(must(EVP_CIPHER_CTX_new()));
  Secret tag(16);
  int size = 0;
  must(EVP_EncryptInit_ex(context.get(), algorithm, nullptr, nullptr, nullptr));
  must(EVP_CIPHER_CTX_ctrl(context.get(), EVP_CTRL_AEAD_SET_IVLEN, int_size(nonce), nullptr));
  must(EVP_EncryptInit_ex(context.get(), nullptr, nullptr, key.data(), nonce.data()));
  // No message at all would be taken for the end of the input.
  if (!message.empty()) must(EVP_EncryptUpdate(context.get(), nullptr, &size, message.data(), int_size(message)));
  must(EVP_EncryptFinal_ex(context.get(), tag.data(), &size));
  must(EVP_CIPHER_CTX_ctrl(context.get(), EVP_CTRL_AEAD_GET_TAG, int_size(tag), tag.data()));
  return tag;
}

/// Without padding.
inline std::optional<Secret> run_cipher(const EVP_CIPHER* algorithm, Direction direction, Bytes key,
                                        const std::uint8_t* iv, Bytes input) {
  const CipherContext context(must(EVP_CIPHER_CTX_new()));
  Secret output(input.size() + 16);
  int size = 0;
  must(EVP_CipherInit_ex(context.get(), algorithm, nullptr, key.data(), iv, direction == Direction::encrypt ? 1 : 0));
  must(EVP_CIPHER_CTX_set_padding(context.get(), 0));
  if (!succeeded(EVP_CipherUpdate(context.get(), output.data(), &size, input.data(), int_size(input))) || size <= 0)
    return std::nullopt;
  output.resize(static_cast<std::size_t>(size));
  return output;
}

inline bool is_wrappable(Direction direction, Bytes data) {
  return data.size() % 8 == 0 && data.size() >= (direction == Direction::encrypt ? 16U : 24U);
}

inline bool equal_in_constant_time(Bytes a, Bytes b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace derkit::crypto::detail::libcrypto
