#pragma once

#include <openssl/core_names.h>

#include "crypto/detail/libcrypto/math.h"
#include "crypto/detail/openssl/symmetric.h"

// From raw numbers to EVP_PKEY. libcrypto's decoders would cost several times the verification itself.
namespace derkit::crypto::detail::libcrypto {

/// Ready for EVP_PKEY_fromdata.
inline EVP_PKEY_CTX* importer(pkix::KeyType type) {
  constexpr std::array names{"RSA", "EC", "ED25519", "ED448", "DSA"};
  const auto index = static_cast<std::size_t>(type);
  KeyContext& kept = Session::cache().importers.at(index);
  if (!kept) {
    KeyContext made(must(EVP_PKEY_CTX_new_from_name(Session::context(), names.at(index), Session::properties())));
    must(EVP_PKEY_fromdata_init(made.get()));
    kept = std::move(made);
  }
  return kept.get();
}

inline CurveGroup group_of(pkix::Curve curve) {
  return CurveGroup(must(EC_GROUP_new_by_curve_name_ex(Session::context(), Session::properties(), curve_nid(curve))));
}

/// The parameters of one import.
class KeyImport {
 public:
  /// libcrypto takes numbers in the machine's byte order.
  KeyImport& number(const char* name, Bytes big_endian) {
    Secret& native = copies_.at(count_) = pkix::to_secret(big_endian);
    if constexpr (std::endian::native == std::endian::little) std::reverse(native.begin(), native.end());
    return add(OSSL_PARAM_construct_BN(name, native.data(), native.size()));
  }

  KeyImport& bytes(const char* name, Bytes value) {
    Secret& copy = copies_.at(count_) = pkix::to_secret(value);
    return add(OSSL_PARAM_construct_octet_string(name, copy.data(), copy.size()));
  }

  KeyImport& domain(const pkix::PublicKey& key) {
    if (key.type == pkix::KeyType::rsa)
      return number(OSSL_PKEY_PARAM_RSA_N, key.value).number(OSSL_PKEY_PARAM_RSA_E, key.exponent);
    if (key.type == pkix::KeyType::dsa) {
      return number(OSSL_PKEY_PARAM_FFC_P, key.group.p)
          .number(OSSL_PKEY_PARAM_FFC_Q, key.group.q)
          .number(OSSL_PKEY_PARAM_FFC_G, key.group.g);
    }
    if (key.type != pkix::KeyType::ec) return *this;
    curve_name_ = OBJ_nid2sn(curve_nid(key.curve));
    return add(OSSL_PARAM_construct_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, curve_name_.data(), 0));
  }

  /// Null if libcrypto refuses the numbers.
  Key finish(pkix::KeyType type, int selection) {
    parameters_.at(count_) = OSSL_PARAM_construct_end();
    EVP_PKEY* key = nullptr;
    succeeded(EVP_PKEY_fromdata(importer(type), &key, selection, parameters_.data()));
    return Key(key);
  }

 private:
  KeyImport& add(const OSSL_PARAM& parameter) {
    parameters_.at(count_++) = parameter;
    return *this;
  }

  std::array<OSSL_PARAM, 9> parameters_{};
  std::array<Secret, 8> copies_;
  std::string curve_name_;
  std::size_t count_ = 0;
};

/// Null if libcrypto refuses the key, as it does a point that is not on its curve.
inline Key import_public(const pkix::PublicKey& key) {
  KeyImport import;
  import.domain(key);
  if (key.type == pkix::KeyType::dsa) {
    import.number(OSSL_PKEY_PARAM_PUB_KEY, key.value);
  } else if (key.type != pkix::KeyType::rsa) {
    import.bytes(OSSL_PKEY_PARAM_PUB_KEY, key.value);
  }
  return import.finish(key.type, EVP_PKEY_PUBLIC_KEY);
}

inline Key import_private(const pkix::PrivateNumbers& key) {
  const pkix::KeyType type = key.public_key.type;
  KeyImport import;
  import.domain(key.public_key);
  if (type == pkix::KeyType::rsa) {
    import.number(OSSL_PKEY_PARAM_RSA_D, key.secret)
        .number(OSSL_PKEY_PARAM_RSA_FACTOR1, key.p)
        .number(OSSL_PKEY_PARAM_RSA_FACTOR2, key.q)
        .number(OSSL_PKEY_PARAM_RSA_EXPONENT1, key.dp)
        .number(OSSL_PKEY_PARAM_RSA_EXPONENT2, key.dq)
        .number(OSSL_PKEY_PARAM_RSA_COEFFICIENT1, key.q_inverse);
  } else if (type == pkix::KeyType::ed25519 || type == pkix::KeyType::ed448) {
    import.bytes(OSSL_PKEY_PARAM_PRIV_KEY, key.secret);
  } else {
    import.number(OSSL_PKEY_PARAM_PRIV_KEY, key.secret);
  }
  Key imported = import.finish(type, EVP_PKEY_KEYPAIR);
  must(imported.get());
  return imported;
}

inline KeyContext context_for(const Key& key, int (*start)(EVP_PKEY_CTX*)) {
  KeyContext context(must(EVP_PKEY_CTX_new_from_pkey(Session::context(), must(key.get()), Session::properties())));
  must(start(context.get()));
  return context;
}

// For the schemes that hash the message themselves.

inline bool verify_message(const Key& key, Bytes message, Bytes signature) {
  const DigestContext context(must(EVP_MD_CTX_new()));
  must(EVP_DigestVerifyInit_ex(context.get(), nullptr, nullptr, Session::context(), Session::properties(), key.get(),
                               nullptr));
  return succeeded(EVP_DigestVerify(context.get(), signature.data(), signature.size(), message.data(), message.size()));
}

inline Buffer sign_message(const Key& key, Bytes message) {
  const DigestContext context(must(EVP_MD_CTX_new()));
  must(EVP_DigestSignInit_ex(context.get(), nullptr, nullptr, Session::context(), Session::properties(),
                             must(key.get()), nullptr));
  Buffer signature(static_cast<std::size_t>(EVP_PKEY_get_size(key.get())));
  std::size_t size = signature.size();
  must(EVP_DigestSign(context.get(), signature.data(), &size, message.data(), message.size()));
  signature.resize(size);
  return signature;
}

inline void set_oaep_label(EVP_PKEY_CTX* context, Bytes label) {
  const std::array parameters{bytes_parameter(OSSL_ASYM_CIPHER_PARAM_OAEP_LABEL, label), OSSL_PARAM_construct_end()};
  must(EVP_PKEY_CTX_set_params(context, parameters.data()));
}

}  // namespace derkit::crypto::detail::libcrypto
