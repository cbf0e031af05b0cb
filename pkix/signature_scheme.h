#pragma once

#include "pkix/public_key.h"

namespace derkit::pkix {

enum class SignatureKind : std::uint8_t { rsa_pkcs1, rsa_pss, ecdsa, ed25519, ed448, dsa, ml_dsa, slh_dsa };

/// A signature algorithm, understood.
struct SignatureScheme {
  SignatureKind kind = SignatureKind::rsa_pkcs1;
  /// The Edwards and post-quantum schemes have their own, and ignore this.
  Hash hash = Hash::sha512;
  /// RSA-PSS only.
  Hash mask_hash = Hash::sha512;
  std::size_t salt_size = 0;
  /// Post-quantum only. These are the pure schemes, with an empty context.
  const ParameterSet* set = nullptr;

  static constexpr SignatureScheme pss(const PssSettings& settings) {
    return {SignatureKind::rsa_pss, settings.hash, settings.mask_hash, settings.salt_size};
  }

  static constexpr SignatureScheme of(const ParameterSet& set) {
    return {.kind = set.type == KeyType::ml_dsa ? SignatureKind::ml_dsa : SignatureKind::slh_dsa, .set = &set};
  }

  constexpr KeyType key_type() const {
    constexpr std::array types{KeyType::rsa,   KeyType::rsa, KeyType::ec,     KeyType::ed25519,
                               KeyType::ed448, KeyType::dsa, KeyType::ml_dsa, KeyType::slh_dsa};
    return types[static_cast<std::size_t>(kind)];
  }

  /// Whether a key may sign in this way; a PSS key may restrict it (RFC 4055 section 3.3).
  constexpr bool suits(const PublicKey& key) const {
    if (key.type != key_type() || key.set != set || (key.pss_only && kind != SignatureKind::rsa_pss)) return false;
    return !key.pss || (hash == key.pss->hash && mask_hash == key.pss->mask_hash && salt_size >= key.pss->salt_size);
  }
};

namespace detail {

struct SignatureRow {
  der::Oid id;
  SignatureKind kind;
  Hash hash;
  std::string_view name;
};

inline constexpr auto signature_rows = [] {
  using enum SignatureKind;
  using enum Hash;
  return std::to_array<SignatureRow>({
      {der::oid<"1.2.840.113549.1.1.11">, rsa_pkcs1, sha256, "sha256WithRSAEncryption"},
      {der::oid<"1.2.840.10045.4.3.2">, ecdsa, sha256, "ecdsa-with-SHA256"},
      {der::oid<"1.2.840.10045.4.3.3">, ecdsa, sha384, "ecdsa-with-SHA384"},
      {oid::ed25519, ed25519, sha512, "Ed25519"},
      {oid::ed448, ed448, sha512, "Ed448"},
      {der::oid<"1.2.840.113549.1.1.12">, rsa_pkcs1, sha384, "sha384WithRSAEncryption"},
      {der::oid<"1.2.840.113549.1.1.13">, rsa_pkcs1, sha512, "sha512WithRSAEncryption"},
      {der::oid<"1.2.840.113549.1.1.14">, rsa_pkcs1, sha224, "sha224WithRSAEncryption"},
      {der::oid<"1.2.840.113549.1.1.5">, rsa_pkcs1, sha1, "sha1WithRSAEncryption"},
      {der::oid<"1.3.14.3.2.29">, rsa_pkcs1, sha1, "sha1WithRSA"},
      {der::oid<"1.2.840.113549.1.1.4">, rsa_pkcs1, md5, "md5WithRSAEncryption"},
      {der::oid<"1.2.840.10045.4.3.4">, ecdsa, sha512, "ecdsa-with-SHA512"},
      {der::oid<"1.2.840.10045.4.3.1">, ecdsa, sha224, "ecdsa-with-SHA224"},
      {der::oid<"1.2.840.10045.4.1">, ecdsa, sha1, "ecdsa-with-SHA1"},
      {oid::dsa_with_sha1, dsa, sha1, "dsa-with-SHA1"},
      {der::oid<"2.16.840.1.101.3.4.3.1">, dsa, sha224, "dsa-with-SHA224"},
      {der::oid<"2.16.840.1.101.3.4.3.2">, dsa, sha256, "dsa-with-SHA256"},
      {der::oid<"2.16.840.1.101.3.4.3.3">, dsa, sha384, "dsa-with-SHA384"},
      {der::oid<"2.16.840.1.101.3.4.3.4">, dsa, sha512, "dsa-with-SHA512"},
      {der::oid<"2.16.840.1.101.3.4.3.5">, dsa, sha3_224, "dsa-with-SHA3-224"},
      {der::oid<"2.16.840.1.101.3.4.3.6">, dsa, sha3_256, "dsa-with-SHA3-256"},
      {der::oid<"2.16.840.1.101.3.4.3.7">, dsa, sha3_384, "dsa-with-SHA3-384"},
      {der::oid<"2.16.840.1.101.3.4.3.8">, dsa, sha3_512, "dsa-with-SHA3-512"},
      {der::oid<"2.16.840.1.101.3.4.3.9">, ecdsa, sha3_224, "ecdsa-with-SHA3-224"},
      {der::oid<"2.16.840.1.101.3.4.3.10">, ecdsa, sha3_256, "ecdsa-with-SHA3-256"},
      {der::oid<"2.16.840.1.101.3.4.3.11">, ecdsa, sha3_384, "ecdsa-with-SHA3-384"},
      {der::oid<"2.16.840.1.101.3.4.3.12">, ecdsa, sha3_512, "ecdsa-with-SHA3-512"},
      {der::oid<"2.16.840.1.101.3.4.3.13">, rsa_pkcs1, sha3_224, "RSA-SHA3-224"},
      {der::oid<"2.16.840.1.101.3.4.3.14">, rsa_pkcs1, sha3_256, "RSA-SHA3-256"},
      {der::oid<"2.16.840.1.101.3.4.3.15">, rsa_pkcs1, sha3_384, "RSA-SHA3-384"},
      {der::oid<"2.16.840.1.101.3.4.3.16">, rsa_pkcs1, sha3_512, "RSA-SHA3-512"},
  });
}();

Result<SignatureScheme> read_scheme(const AlgorithmIdentifier& id, Review& review);

}  // namespace detail

Result<der::Owned<AlgorithmIdentifier>> to_algorithm(const SignatureScheme& scheme);

/// The name of a signature algorithm, or of anything else that `oid_name` knows.
std::string algorithm_name(const der::Oid& id, const Limits& limits = default_policy.limits);

}  // namespace derkit::pkix

#if !defined(DERKIT_COMPILED)
#include "pkix/signature_scheme.impl.h"
#endif
