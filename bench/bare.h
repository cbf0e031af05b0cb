#pragma once

#include "bench/harness.h"
#include "crypto/openssl.h"
#include "pkcs10/pkcs10.h"

namespace derkit::bench {

namespace ssl = crypto::detail::libcrypto;

/// The floor: only libcrypto's part, with every field found beforehand and every lookup cached.
class Bare {
 public:
  explicit Bare(const Sample& sample)
      : request_(*pkcs10::parse(sample)), key_(*pkix::read_public_key(request_.info.public_key)) {
    if (key_.type == pkix::KeyType::rsa)
      encoding_ = crypto::detail::pkcs1_encoding(pkix::Hash::sha256, digest(), key_.value.size());
  }

  bool verify() const {
    if (key_.type == pkix::KeyType::rsa) return verify_rsa();
    return key_.type == pkix::KeyType::ec ? verify_p256() : verify_ml_dsa();
  }

  const pkix::PublicKey& key() const { return key_; }
  der::Bytes text() const { return request_.info.received(); }
  der::Bytes signature() const { return request_.signature.bytes(); }

  std::array<std::uint8_t, 32> digest() const {
    static const ssl::Digest sha256(EVP_MD_fetch(nullptr, "SHA256", nullptr));
    static const ssl::DigestContext hashing(EVP_MD_CTX_new());
    std::array<std::uint8_t, 32> value{};
    EVP_DigestInit_ex2(hashing.get(), sha256.get(), nullptr);
    EVP_DigestUpdate(hashing.get(), text().data(), text().size());
    EVP_DigestFinal_ex(hashing.get(), value.data(), nullptr);
    return value;
  }

 private:
  bool verify_rsa() const {
    static const ssl::NumberContext numbers(BN_CTX_new());
    BN_CTX_start(numbers.get());
    const auto number = [](der::Bytes bytes) {
      return BN_bin2bn(bytes.data(), static_cast<int>(bytes.size()), BN_CTX_get(numbers.get()));
    };
    const auto hash = digest();
    std::copy(hash.begin(), hash.end(), encoding_.end() - std::ssize(hash));
    BIGNUM* const image = BN_CTX_get(numbers.get());
    BN_mod_exp_mont(image, number(signature()), number(key_.exponent), number(key_.value), numbers.get(), nullptr);
    const bool is_valid = BN_cmp(image, number(encoding_)) == 0;
    BN_CTX_end(numbers.get());
    return is_valid;
  }

  bool verify_p256() const {
    static const ssl::Key key(EVP_EC_gen("P-256"));
    static const ssl::KeyContext context = [] {
      ssl::KeyContext made(EVP_PKEY_CTX_new_from_pkey(nullptr, key.get(), nullptr));
      EVP_PKEY_verify_init(made.get());
      return made;
    }();
    const auto hash = digest();
    return EVP_PKEY_set1_encoded_public_key(key.get(), key_.value.data(), key_.value.size()) == 1 &&
           EVP_PKEY_verify(context.get(), signature().data(), signature().size(), hash.data(), hash.size()) == 1;
  }

  bool verify_ml_dsa() const {
    static const ssl::KeyContext importer = [] {
      ssl::KeyContext made(EVP_PKEY_CTX_new_from_name(nullptr, "ML-DSA-65", nullptr));
      EVP_PKEY_fromdata_init(made.get());
      return made;
    }();
    std::array parameters{ssl::bytes_parameter(OSSL_PKEY_PARAM_PUB_KEY, key_.value), OSSL_PARAM_construct_end()};
    EVP_PKEY* imported = nullptr;
    EVP_PKEY_fromdata(importer.get(), &imported, EVP_PKEY_PUBLIC_KEY, parameters.data());
    const ssl::Key key(imported);
    const ssl::DigestContext context(EVP_MD_CTX_new());
    return EVP_DigestVerifyInit_ex(context.get(), nullptr, nullptr, nullptr, nullptr, key.get(), nullptr) == 1 &&
           EVP_DigestVerify(context.get(), signature().data(), signature().size(), text().data(), text().size()) == 1;
  }

  pkcs10::Request request_;
  pkix::PublicKey key_;
  mutable Sample encoding_;
};

/// A signature with SHA-256 on a context that is ready.
class BareSigner {
 public:
  explicit BareSigner(const Sample& pkcs8) {
    const std::uint8_t* at = pkcs8.data();
    key_.reset(d2i_AutoPrivateKey(nullptr, &at, static_cast<long>(pkcs8.size())));
    context_.reset(EVP_PKEY_CTX_new_from_pkey(nullptr, key_.get(), nullptr));
    EVP_PKEY_sign_init(context_.get());
    EVP_PKEY_CTX_set_signature_md(context_.get(), sha256_.get());
  }

  bool sign(der::Bytes message) const {
    std::array<std::uint8_t, 32> digest{};
    std::array<std::uint8_t, 256> signature{};
    std::size_t size = signature.size();
    return EVP_Digest(message.data(), message.size(), digest.data(), nullptr, sha256_.get(), nullptr) == 1 &&
           EVP_PKEY_sign(context_.get(), signature.data(), &size, digest.data(), digest.size()) == 1;
  }

 private:
  ssl::Digest sha256_{EVP_MD_fetch(nullptr, "SHA256", nullptr)};
  ssl::Key key_;
  ssl::KeyContext context_;
};

}  // namespace derkit::bench
