#pragma once

#include "crypto/detail/common.h"

// CBC with the padding of RFC 5652 section 6.3, as CMS, EncryptedValue and PBES2 use it.
namespace derkit::crypto::detail {

struct CipherInfo {
  der::Oid id;
  der::Oid wrap_id;
  Cipher cipher;
  std::size_t key_size;
  std::size_t block_size;
};

inline constexpr auto ciphers = std::to_array<CipherInfo>({
    {pkix::oid::aes256_cbc, pkix::oid::aes256_wrap, Cipher::aes, 32, 16},
    {pkix::oid::aes192_cbc, pkix::oid::aes192_wrap, Cipher::aes, 24, 16},
    {pkix::oid::aes128_cbc, pkix::oid::aes128_wrap, Cipher::aes, 16, 16},
    {pkix::oid::des_ede3_cbc, pkix::oid::des_ede3_wrap, Cipher::triple_des, 24, 8},
});

/// Only SCEP has it, and only if the policy allows.
inline constexpr CipherInfo single_des{pkix::oid::des_cbc, {}, Cipher::triple_des, 8, 8};

/// Single DES is Triple-DES with one key three times, for which libcrypto needs no legacy provider.
inline Secret as_triple_des_key(Bytes key) {
  Secret long_key(24);
  for (std::size_t i = 0; i < long_key.size(); ++i) long_key[i] = key[i % key.size()];
  return long_key;
}

/// The cipher that derkit writes.
inline constexpr const CipherInfo& aes256 = ciphers[0];

/// The one error of every failed decryption: a second one would tell an attacker how far his guess got.
inline Error cannot_decrypt() { return {Cause::wrong_proof, "the encrypted content cannot be decrypted"}; }

struct ContentCipher {
  const CipherInfo* info;
  Bytes iv;
};

DERKIT_COLD inline Result<ContentCipher> read_cipher(const pkix::AlgorithmIdentifier& id, const Review& review,
                                                     const CipherInfo* also = nullptr) {
  const CipherInfo* const info = also != nullptr && also->id == id.algorithm
                                     ? also
                                     : pkix::detail::find_row(ciphers, &CipherInfo::id, id.algorithm);
  if (info == nullptr) return pkix::detail::unknown_algorithm("cipher", id.algorithm, review);
  const auto iv = pkix::detail::decode_strictly<der::OctetString>(id.encoded_parameters());
  if (!iv || iv->size() != info->block_size) return cannot_decrypt();
  return ContentCipher{info, iv->bytes()};
}

DERKIT_COLD inline Result<Secret> decrypt_content(const BackendRef& backend, const ContentCipher& cipher, Bytes key,
                                                  Bytes encrypted) {
  const std::size_t block = cipher.info->block_size;
  if (key.size() != cipher.info->key_size || encrypted.empty() || encrypted.size() % block != 0)
    return cannot_decrypt();
  const Secret whole_key = cipher.info->cipher == Cipher::triple_des ? as_triple_des_key(key) : pkix::to_secret(key);
  Secret plain = backend.cbc(cipher.info->cipher, Direction::decrypt, whole_key, cipher.iv, encrypted);
  const std::size_t padding = plain.back();
  // No branch on which byte is wrong.
  unsigned wrong = unsigned{padding == 0} | unsigned{padding > block};
  for (std::size_t i = 1; i <= block; ++i)
    wrong |= unsigned{i <= padding} & unsigned{plain[plain.size() - i] != padding};
  if (wrong != 0) return cannot_decrypt();
  plain.resize(plain.size() - padding);
  return plain;
}

struct EncryptedContent {
  Secret key;
  der::Owned<pkix::AlgorithmIdentifier> algorithm;
  Secret bytes;
};

inline Result<EncryptedContent> encrypt_content(const BackendRef& backend, Bytes content, const Secret& key,
                                                const CipherInfo& cipher = aes256) {
  const Secret iv = backend.random(cipher.block_size);
  const std::size_t padding = cipher.block_size - content.size() % cipher.block_size;
  Secret padded(content.size() + padding, static_cast<std::uint8_t>(padding));
  std::copy(content.begin(), content.end(), padded.begin());
  return pkix::make_algorithm(cipher.id, der::OctetString(iv)).transform([&](const auto& algorithm) {
    return EncryptedContent{key, algorithm, backend.cbc(cipher.cipher, Direction::encrypt, key, iv, padded)};
  });
}

/// Under a fresh key.
inline Result<EncryptedContent> encrypt_content(const BackendRef& backend, Bytes content) {
  return encrypt_content(backend, content, backend.random(aes256.key_size));
}

}  // namespace derkit::crypto::detail
