#pragma once

#include "crypto/any_backend.h"

// The password-based MACs: PasswordBasedMac of RFC 4211 section 4.4, with the algorithms of RFC 9045, and PBMAC1.
namespace derkit::crypto {

enum class Mac : std::uint8_t { hmac, aes128_gmac, aes192_gmac, aes256_gmac, des, triple_des, pbmac1 };

struct MacOptions {
  Mac mac = Mac::hmac;
  /// Of the key derivation, and of HMAC. SHA-1 or SHA-2.
  Hash hash = Hash::sha256;
  std::uint32_t iterations = 10'000;
};

namespace detail {

// PBMParameter ::= SEQUENCE, RFC 4211 section 4.4
struct PbmParameter {
  der::OctetString salt{};
  pkix::AlgorithmIdentifier owf{};
  der::Integer iteration_count{};
  pkix::AlgorithmIdentifier mac{};
};

/// A MAC algorithm, understood and admitted by the policy.
struct PasswordMac {
  Mac mac = Mac::hmac;
  Hash key_hash = Hash::sha256;
  Hash mac_hash = Hash::sha256;
  Bytes salt{};
  std::uint64_t iterations = 0;
  std::size_t key_size = 0;
  std::size_t tag_size = 0;
  Bytes nonce{};
};

/// Does no hashing.
Result<PasswordMac> read_password_mac(const pkix::AlgorithmIdentifier& id, Review& review);

Result<Secret> compute_password_mac(const BackendRef& backend, const PasswordMac& settings, Bytes password, Bytes data,
                                    Review& review);

/// For the caller's own algorithm, which no policy judges.
Result<Secret> make_password_mac(const BackendRef& backend, const pkix::AlgorithmIdentifier& algorithm, Bytes password,
                                 Bytes data);

/// With a fresh salt.
Result<der::Owned<pkix::AlgorithmIdentifier>> make_mac_algorithm(const BackendRef& backend, const MacOptions& options);

}  // namespace detail
}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/password_mac.impl.h"
#endif
