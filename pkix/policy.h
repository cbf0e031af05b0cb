#pragma once

#include "pkix/error.h"
#include "pkix/limits.h"

namespace derkit::pkix {

struct SubjectPublicKeyInfo;

/// A CA's own check of each requested key, such as a blocklist. Calls may come from many threads at once.
class KeyCheck {
 public:
  virtual ~KeyCheck() = default;
  /// The key is as it came. One key has several encodings, so compare numbers, or see crypto::Blocklist.
  virtual Objection check(const SubjectPublicKeyInfo& key) const = 0;

 protected:
  KeyCheck() = default;
  KeyCheck(const KeyCheck&) = default;
  KeyCheck(KeyCheck&&) = default;
  KeyCheck& operator=(const KeyCheck&) = default;
  KeyCheck& operator=(KeyCheck&&) = default;
};

namespace detail {

struct Review;
struct Asked;
template <class Later>
class PublicTls;

/// A pointer, so that only a program that names a profile compiles it.
using Profile = Objection (*)(const Asked&, Review&);

}  // namespace detail

/// What a CA accepts. The defaults are safe.
struct Policy {
  /// Refuses every deviation but the order of PKCS#10's attributes.
  bool strict = false;

  bool allow_md5_signatures = false;
  bool allow_sha1_signatures = false;
  bool allow_dsa = false;
  /// DES-MAC and Triple-DES-MAC in a password-based MAC.
  bool allow_des_mac = false;

  std::size_t min_rsa_bits = 2048;
  /// The prime of DSA and DH.
  std::size_t min_finite_field_bits = 2048;
  std::size_t min_curve_bits = 256;

  std::uint64_t min_mac_iterations = 100;
  std::uint64_t max_mac_iterations = 100'000;

  Limits limits{};

  /// RSA PKCS#1 v1.5 as the padding of an encrypted content key. Its decryption uses implicit rejection.
  bool allow_rsa_pkcs1_key_transport = true;
  /// ML-DSA, SLH-DSA and ML-KEM.
  bool allow_post_quantum = true;

  /// It must outlive the policy.
  const KeyCheck* key_check = nullptr;
  /// Set by `public_tls`.
  detail::Profile profile = nullptr;
  /// As the cipher of a SCEP request.
  bool allow_single_des = false;
  /// A PKCS#10 request with X.509's version number, 2, in place of 0.
  bool allow_version_2 = false;
  /// A CMP senderNonce of under 128 bits.
  bool allow_short_nonce = false;
  /// An RSA modulus with a factor below 752, with close primes, or with the ROCA fingerprint.
  bool allow_weak_rsa_modulus = false;

  /// The default policy, and the rules of publicly trusted TLS CAs on keys and names. Any header that verifies has
  /// them.
  template <class Later = void>
  static constexpr Policy public_tls() {
    return {.allow_post_quantum = false, .profile = detail::PublicTls<Later>::check};
  }

  /// Admits the algorithms, key sizes and habits of old clients.
  static constexpr Policy legacy() {
    return {.allow_md5_signatures = true,
            .allow_sha1_signatures = true,
            .allow_dsa = true,
            .allow_des_mac = true,
            .min_rsa_bits = 512,
            .min_finite_field_bits = 512,
            .min_curve_bits = 160,
            .allow_single_des = true,
            .allow_version_2 = true,
            .allow_short_nonce = true,
            .allow_weak_rsa_modulus = true};
  }
};

inline constexpr Policy default_policy{};

}  // namespace derkit::pkix
