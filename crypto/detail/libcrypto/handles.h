#pragma once

#include <openssl/bn.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/objects.h>

#include <memory>

#include "crypto/backend.h"

// This folder has what is the same in OpenSSL's libcrypto and BoringSSL's. A program has one of the two, so the folders
// with what differs share this namespace, and give it the same names.
namespace derkit::crypto::detail::libcrypto {

template <auto Free>
struct Deleter {
  template <class T>
  void operator()(T* object) const {
    Free(object);
  }
};

using Key = std::unique_ptr<EVP_PKEY, Deleter<EVP_PKEY_free>>;
using KeyContext = std::unique_ptr<EVP_PKEY_CTX, Deleter<EVP_PKEY_CTX_free>>;
using DigestContext = std::unique_ptr<EVP_MD_CTX, Deleter<EVP_MD_CTX_free>>;
using CipherContext = std::unique_ptr<EVP_CIPHER_CTX, Deleter<EVP_CIPHER_CTX_free>>;
using BigNumber = std::unique_ptr<BIGNUM, Deleter<BN_clear_free>>;
using NumberContext = std::unique_ptr<BN_CTX, Deleter<BN_CTX_free>>;
using CurveGroup = std::unique_ptr<EC_GROUP, Deleter<EC_GROUP_free>>;
using CurvePoint = std::unique_ptr<EC_POINT, Deleter<EC_POINT_free>>;

inline int int_size(Bytes bytes) { return static_cast<int>(bytes.size()); }

/// For the functions to which BoringSSL gives a size_t, and OpenSSL an int.
inline auto length_of(Bytes bytes) {
#if defined(OPENSSL_IS_BORINGSSL)
  return bytes.size();
#else
  return int_size(bytes);
#endif
}

inline int curve_nid(pkix::Curve curve) {
  constexpr std::array nids{NID_X9_62_prime256v1, NID_secp384r1,       NID_secp521r1,       NID_secp256k1,
                            NID_brainpoolP160r1,  NID_brainpoolP192r1, NID_brainpoolP224r1, NID_brainpoolP256r1,
                            NID_brainpoolP320r1,  NID_brainpoolP384r1, NID_brainpoolP512r1};
  static_assert(nids.size() == pkix::curves.size());
  return nids.at(static_cast<std::size_t>(curve));
}

inline Outcome outcome(bool is_valid) { return is_valid ? Outcome::valid : Outcome::invalid; }

}  // namespace derkit::crypto::detail::libcrypto
