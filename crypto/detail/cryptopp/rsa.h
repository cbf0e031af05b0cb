#pragma once

#include <cryptopp/oaep.h>
#include <cryptopp/pkcspad.h>
#include <cryptopp/pssr.h>
#include <cryptopp/rsa.h>

#include "crypto/detail/cryptopp/math.h"
#include "crypto/detail/implicit_rejection.h"
#include "crypto/detail/pkcs1_encoding.h"

// Crypto++ fixes hashes and salt lengths as template arguments, and a request states them at run time. These classes
// hand them to its own padding code through the virtual functions that the templates would override.
namespace derkit::crypto::detail::cryptopp {

class Mgf1 final : public CryptoPP::MaskGeneratingFunction {
 public:
  explicit Mgf1(Hash hash) : hash_(hash) {}

  void GenerateAndMask(CryptoPP::HashTransformation& /*message_hash*/, CryptoPP::byte* output, std::size_t output_size,
                       const CryptoPP::byte* input, std::size_t input_size, bool mask) const override {
    CryptoPP::P1363_MGF1().GenerateAndMask(*new_hash(hash_), output, output_size, input, input_size, mask);
  }

 private:
  Hash hash_;
};

class Pss final : public CryptoPP::PSSR_MEM_Base {
 public:
  explicit Pss(const pkix::SignatureScheme& scheme) : mask_(scheme.mask_hash), salt_size_(scheme.salt_size) {}

 protected:
  bool AllowRecovery() const override { return false; }
  std::size_t SaltLen(std::size_t /*hash_size*/) const override { return salt_size_; }
  std::size_t MinPadLen(std::size_t /*hash_size*/) const override { return 0; }
  const CryptoPP::MaskGeneratingFunction& GetMGF() const override { return mask_; }

 private:
  Mgf1 mask_;
  std::size_t salt_size_;
};

class Oaep final : public CryptoPP::OAEP_Base {
 public:
  explicit Oaep(const RsaPadding& padding) : hash_(padding.hash), mask_hash_(padding.mask_hash) {}

 protected:
  unsigned DigestSize() const override { return static_cast<unsigned>(pkix::info(hash_).size); }
  CryptoPP::HashTransformation* NewHash() const override { return new_hash(hash_).release(); }
  CryptoPP::MaskGeneratingFunction* NewMGF() const override { return new Mgf1(mask_hash_); }

 private:
  Hash hash_;
  Hash mask_hash_;
};

class Rsa {
 public:
  static bool verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message, Bytes signature) {
    const CryptoPP::RSAFunction function = public_function(key);
    const Math::Number number = Math::from(signature);
    if (number >= function.GetModulus()) return false;
    const Math::Number image = function.ApplyFunction(number);
    if (scheme.kind == pkix::SignatureKind::rsa_pkcs1)
      return der::equal(Math::to_bytes(image, key.value.size()), pkcs1_padded(key, scheme.hash, message));
    const std::size_t bits = key.bits() - 1;
    if (!fits_pss(scheme, bits) || image.BitCount() > bits) return false;
    Secret padded = Math::to_bytes(image, (bits + 7) / 8);
    const Pss pss(scheme);
    return method(pss).VerifyMessageRepresentative(*hash_over(scheme.hash, message), {}, message.empty(), padded.data(),
                                                   bits);
  }

  static Buffer sign(const pkix::PrivateNumbers& key, const pkix::SignatureScheme& scheme, Bytes message) {
    const std::size_t bits = key.public_key.bits() - 1;
    Random random;
    Buffer padded;
    if (scheme.kind == pkix::SignatureKind::rsa_pkcs1) {
      padded = pkcs1_padded(key.public_key, scheme.hash, message);
    } else if (fits_pss(scheme, bits)) {
      padded.resize((bits + 7) / 8);
      const Pss pss(scheme);
      method(pss).ComputeMessageRepresentative(random, nullptr, 0, *hash_over(scheme.hash, message), {},
                                               message.empty(), padded.data(), bits);
    }
    if (padded.empty()) throw std::invalid_argument("the RSA key is too small for this hash and salt");
    return der::to_buffer(Math::to_bytes(private_function(key).CalculateInverse(random, Math::from(padded)),
                                         key.public_key.value.size()));
  }

  static Buffer encrypt(const pkix::PublicKey& key, const RsaPadding& padding, Bytes data) {
    const auto method = encryption_method(padding);
    const std::size_t bits = key.bits() - 1;
    if (data.size() > method->MaxUnpaddedLength(bits))
      throw std::invalid_argument("the RSA key is too small for this padding");
    Random random;
    Secret padded((bits + 7) / 8);
    method->Pad(random, data.data(), data.size(), padded.data(), bits, label_of(padding));
    return der::to_buffer(Math::to_bytes(public_function(key).ApplyFunction(Math::from(padded)), key.value.size()));
  }

  static std::optional<Secret> decrypt(const pkix::PrivateNumbers& key, const RsaPadding& padding, Bytes data) {
    const CryptoPP::InvertibleRSAFunction function = private_function(key);
    const auto method = encryption_method(padding);
    const std::size_t bits = key.public_key.bits() - 1;
    const Math::Number number = Math::from(data);
    if (method->MaxUnpaddedLength(bits) == 0 || number >= function.GetModulus()) return std::nullopt;
    Random random;
    const Math::Number image = function.CalculateInverse(random, number);
    if (!padding.oaep) {
      using Rejection = ImplicitRejection<Symmetric>;
      if (!Rejection::fits_modulus(key, padding)) return std::nullopt;
      return Rejection(key, data).remove_padding(Math::to_bytes(image, key.public_key.value.size()),
                                                 padding.plaintext_size);
    }
    // An image that is too long goes through the same steps as zero, which no padding accepts.
    const Secret padded =
        Math::to_bytes(image.ByteCount() > (bits + 7) / 8 ? Math::Number::Zero() : image, (bits + 7) / 8);
    Secret plain(padded.size());
    const CryptoPP::DecodingResult result = method->Unpad(padded.data(), bits, plain.data(), label_of(padding));
    if (!result.isValidCoding) return std::nullopt;
    plain.resize(result.messageLength);
    return plain;
  }

  static std::vector<Secret> generate(std::size_t bits) {
    Random random;
    CryptoPP::InvertibleRSAFunction key;
    key.Initialize(random, static_cast<unsigned>(bits), 65537);
    std::vector<Secret> numbers;
    for (const Math::Number* number :
         {&key.GetModulus(), &key.GetPublicExponent(), &key.GetPrivateExponent(), &key.GetPrime1(), &key.GetPrime2(),
          &key.GetModPrime1PrivateExponent(), &key.GetModPrime2PrivateExponent(),
          &key.GetMultiplicativeInverseOfPrime2ModPrime1()}) {
      numbers.push_back(Math::to_bytes(*number, number->ByteCount()));
    }
    return numbers;
  }

 private:
  /// Its functions are public in this base only.
  static const CryptoPP::PK_SignatureMessageEncodingMethod& method(const Pss& pss) { return pss; }

  static bool fits_pss(const pkix::SignatureScheme& scheme, std::size_t bits) {
    const Pss pss(scheme);
    return bits >= method(pss).MinRepresentativeBitLength(0, pkix::info(scheme.hash).size);
  }

  static Buffer pkcs1_padded(const pkix::PublicKey& key, Hash hash, Bytes message) {
    return pkcs1_encoding(hash, Symmetric::digest(hash, {message}, 1), key.value.size());
  }

  static CryptoPP::RSAFunction public_function(const pkix::PublicKey& key) {
    CryptoPP::RSAFunction function;
    function.Initialize(Math::from(key.value), Math::from(key.exponent));
    return function;
  }

  static CryptoPP::InvertibleRSAFunction private_function(const pkix::PrivateNumbers& key) {
    CryptoPP::InvertibleRSAFunction function;
    function.Initialize(Math::from(key.public_key.value), Math::from(key.public_key.exponent), Math::from(key.secret),
                        Math::from(key.p), Math::from(key.q), Math::from(key.dp), Math::from(key.dq),
                        Math::from(key.q_inverse));
    return function;
  }

  static std::unique_ptr<CryptoPP::PK_EncryptionMessageEncodingMethod> encryption_method(const RsaPadding& padding) {
    if (padding.oaep) return std::make_unique<Oaep>(padding);
    return std::make_unique<CryptoPP::PKCS_EncryptionPaddingScheme>();
  }

  static CryptoPP::AlgorithmParameters label_of(const RsaPadding& padding) {
    return CryptoPP::MakeParameters(CryptoPP::Name::EncodingParameters(),
                                    CryptoPP::ConstByteArrayParameter(padding.label.data(), padding.label.size()),
                                    false);
  }
};

}  // namespace derkit::crypto::detail::cryptopp
