#pragma once

#ifndef CRYPTOPP_ENABLE_NAMESPACE_WEAK
#define CRYPTOPP_ENABLE_NAMESPACE_WEAK 1  // For MD5, which only the legacy policy admits.
#endif

#include <cryptopp/aes.h>
#include <cryptopp/des.h>
#include <cryptopp/gcm.h>
#include <cryptopp/hmac.h>
#include <cryptopp/md5.h>
#include <cryptopp/modes.h>
#include <cryptopp/osrng.h>
#include <cryptopp/pwdbased.h>
#include <cryptopp/sha.h>
#include <cryptopp/sha3.h>
#include <cryptopp/shake.h>

#include <memory>
#include <stdexcept>

#include "crypto/backend.h"

namespace derkit::crypto::detail::cryptopp {

/// The system's generator itself: a pool would repeat itself after fork().
using Random = CryptoPP::NonblockingRng;

/// Calls `f` with the type of one of the hashes that have an HMAC here.
template <class F>
auto with_sha(Hash hash, F f) {
  switch (hash) {
    case Hash::sha1: return f(std::type_identity<CryptoPP::SHA1>());
    case Hash::sha224: return f(std::type_identity<CryptoPP::SHA224>());
    case Hash::sha256: return f(std::type_identity<CryptoPP::SHA256>());
    case Hash::sha384: return f(std::type_identity<CryptoPP::SHA384>());
    case Hash::sha512: return f(std::type_identity<CryptoPP::SHA512>());
    default: throw std::invalid_argument("this hash is not SHA-1 or SHA-2");
  }
}

using HashPointer = std::unique_ptr<CryptoPP::HashTransformation>;

// std::make_unique would instantiate a pointer class for each hash, in every file that includes this one.

inline HashPointer new_sha(Hash hash) {
  return with_sha(hash, [](auto type) { return HashPointer(new typename decltype(type)::type); });
}

inline HashPointer new_hash(Hash hash) {
  switch (hash) {
    case Hash::md5: return HashPointer(new CryptoPP::Weak1::MD5);
    case Hash::sha3_224: return HashPointer(new CryptoPP::SHA3_224);
    case Hash::sha3_256: return HashPointer(new CryptoPP::SHA3_256);
    case Hash::sha3_384: return HashPointer(new CryptoPP::SHA3_384);
    case Hash::sha3_512: return HashPointer(new CryptoPP::SHA3_512);
    default: return new_sha(hash);
  }
}

inline HashPointer hash_over(Hash hash, Bytes message) {
  HashPointer state = new_hash(hash);
  state->Update(message.data(), message.size());
  return state;
}

/// Crypto++'s HMAC, with a hash that is chosen at run time.
class Hmac final : public CryptoPP::SimpleKeyingInterfaceImpl<CryptoPP::HMAC_Base> {
 public:
  explicit Hmac(Hash hash) : hash_(new_sha(hash)) {}

 protected:
  CryptoPP::HashTransformation& AccessHash() override { return *hash_; }

 private:
  HashPointer hash_;
};

struct Symmetric {
  static Secret digest(Hash hash, std::initializer_list<Bytes> parts, std::size_t times) {
    const HashPointer state = new_hash(hash);
    for (const Bytes part : parts) state->Update(part.data(), part.size());
    Secret value(state->DigestSize());
    state->Final(value.data());
    for (std::size_t i = 1; i < times; ++i) state->CalculateDigest(value.data(), value.data(), value.size());
    return value;
  }

  DERKIT_COLD static Secret shake256(Bytes message, std::size_t size) {
    Secret value(size);
    CryptoPP::SHAKE256(static_cast<unsigned>(size)).CalculateDigest(value.data(), message.data(), message.size());
    return value;
  }

  DERKIT_COLD static Secret hmac(Hash hash, Bytes key, Bytes message) {
    Hmac mac(hash);
    mac.SetKey(key.data(), key.size());
    Secret value(mac.DigestSize());
    mac.CalculateDigest(value.data(), message.data(), message.size());
    return value;
  }

  DERKIT_COLD static Secret pbkdf2(Hash hash, Bytes password, Bytes salt, std::size_t iterations, std::size_t size) {
    return with_sha(hash, [&](auto type) {
      Secret key(size);
      CryptoPP::PKCS5_PBKDF2_HMAC<typename decltype(type)::type>().DeriveKey(key.data(), size, 0, password.data(),
                                                                             password.size(), salt.data(), salt.size(),
                                                                             static_cast<unsigned>(iterations));
      return key;
    });
  }

  DERKIT_COLD static Secret gmac(Bytes key, Bytes nonce, Bytes message) {
    CryptoPP::GCM<CryptoPP::AES>::Encryption gcm;
    gcm.SetKeyWithIV(key.data(), key.size(), nonce.data(), nonce.size());
    gcm.Update(message.data(), message.size());
    Secret tag(gcm.DigestSize());
    gcm.Final(tag.data());
    return tag;
  }

  static Secret cbc(Cipher cipher, Direction direction, Bytes key, Bytes iv, Bytes blocks) {
    return cipher == Cipher::aes ? run_cbc<CryptoPP::AES>(direction, key, iv, blocks)
                                 : run_cbc<CryptoPP::DES_EDE3>(direction, key, iv, blocks);
  }

  /// Crypto++ has AES but not this mode of it, so the steps of RFC 3394 sections 2.2.1 and 2.2.2 are spelled out.
  DERKIT_COLD static std::optional<Secret> aes_key_wrap(Direction direction, Bytes key, Bytes data) {
    const Secret marker(8, 0xA6);
    const bool wrap = direction == Direction::encrypt;
    if (data.size() % 8 != 0 || data.size() < (wrap ? 16U : 24U)) return std::nullopt;
    Secret words = wrap ? marker : Secret();
    words.insert(words.end(), data.begin(), data.end());
    CryptoPP::AES::Encryption forwards(key.data(), key.size());
    CryptoPP::AES::Decryption backwards(key.data(), key.size());
    const std::size_t count = words.size() / 8 - 1;
    Secret block(16);
    for (std::size_t i = 0; i < 6 * count; ++i) {
      const std::uint64_t step = wrap ? i + 1 : 6 * count - i;
      std::uint8_t* const word = &words[8 * ((step - 1) % count + 1)];
      std::copy_n(words.data(), 8, block.data());
      std::copy_n(word, 8, &block[8]);
      if (wrap) forwards.ProcessBlock(block.data());
      for (std::size_t byte = 0; byte < 8; ++byte) block[7 - byte] ^= static_cast<std::uint8_t>(step >> (8 * byte));
      if (!wrap) backwards.ProcessBlock(block.data());
      std::copy_n(block.data(), 8, words.data());
      std::copy_n(&block[8], 8, word);
    }
    if (wrap) return words;
    if (!equal(Bytes(words).first(8), marker)) return std::nullopt;
    return pkix::to_secret(Bytes(words).subspan(8));
  }

  static Secret random(std::size_t size) {
    Secret bytes(size);
    Random().GenerateBlock(bytes.data(), size);
    return bytes;
  }

  static bool equal(Bytes a, Bytes b) {
    return a.size() == b.size() && (a.empty() || CryptoPP::VerifyBufsEqual(a.data(), b.data(), a.size()));
  }

 private:
  template <class BlockCipher>
  DERKIT_COLD static Secret run_cbc(Direction direction, Bytes key, Bytes iv, Bytes blocks) {
    Secret output(blocks.size());
    if (iv.size() != BlockCipher::BLOCKSIZE) throw std::invalid_argument("the IV is not one block long");
    if (direction == Direction::encrypt) {
      typename BlockCipher::Encryption cipher(key.data(), key.size());
      CryptoPP::CBC_Mode_ExternalCipher::Encryption(cipher, iv.data())
          .ProcessData(output.data(), blocks.data(), blocks.size());
    } else {
      typename BlockCipher::Decryption cipher(key.data(), key.size());
      CryptoPP::CBC_Mode_ExternalCipher::Decryption(cipher, iv.data())
          .ProcessData(output.data(), blocks.data(), blocks.size());
    }
    return output;
  }
};

}  // namespace derkit::crypto::detail::cryptopp
