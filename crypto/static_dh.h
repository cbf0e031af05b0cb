#pragma once

#include "crypto/any_backend.h"
#include "crypto/key_holder.h"
#include "pkix/kind.h"

// The static DH and ECDH proof of possession: RFC 2511 appendix A and RFC 6955.
namespace derkit::crypto {
namespace detail {

struct StaticDhScheme {
  der::Oid id;
  pkix::KeyType key_type;
  Hash hash;
};

inline constexpr auto static_dh_schemes = std::to_array<StaticDhScheme>({
    {der::oid<"1.3.6.1.5.5.7.6.3">, pkix::KeyType::dh, Hash::sha1},
    {der::oid<"1.3.6.1.5.5.7.6.15">, pkix::KeyType::dh, Hash::sha224},
    {der::oid<"1.3.6.1.5.5.7.6.16">, pkix::KeyType::dh, Hash::sha256},
    {der::oid<"1.3.6.1.5.5.7.6.17">, pkix::KeyType::dh, Hash::sha384},
    {der::oid<"1.3.6.1.5.5.7.6.18">, pkix::KeyType::dh, Hash::sha512},
    {der::oid<"1.3.6.1.5.5.7.6.25">, pkix::KeyType::ec, Hash::sha224},
    {der::oid<"1.3.6.1.5.5.7.6.26">, pkix::KeyType::ec, Hash::sha256},
    {der::oid<"1.3.6.1.5.5.7.6.27">, pkix::KeyType::ec, Hash::sha384},
    {der::oid<"1.3.6.1.5.5.7.6.28">, pkix::KeyType::ec, Hash::sha512},
});

/// The one that dhMAC implies.
inline constexpr const StaticDhScheme& dh_with_sha1 = static_dh_schemes[0];

/// All of them lie under id-alg, so one test spares a signed request the search.
constexpr const StaticDhScheme* find_static_dh(const pkix::AlgorithmIdentifier& id) {
  if (!id.algorithm.is_under(der::oid<"1.3.6.1.5.5.7.6">) || !id.has_null_or_no_parameters()) return nullptr;
  return pkix::detail::find_row(static_dh_schemes, &StaticDhScheme::id, id.algorithm);
}

/// IssuerAndSerialNumber, with the name exactly as the certificate has it.
struct CertificateReference {
  der::Any issuer{};
  der::Integer serial_number{};

  static CertificateReference to(const pkix::Certificate& certificate) {
    return {der::Any(certificate.tbs.issuer.received()), certificate.tbs.serial_number};
  }
  friend bool operator==(const CertificateReference&, const CertificateReference&) = default;
};

// DhSigStatic ::= SEQUENCE, RFC 6955 section 4
struct DhSigStatic {
  der::Optional<CertificateReference> issuer_and_serial{};
  der::OctetString hash_value{};
};

/// `proof` is the bare MAC, or DhSigStatic around it.
Objection check_static_dh(const VerifierRef& backend, const StaticDhScheme& scheme,
                          const pkix::SubjectPublicKeyInfo& spki, Bytes text, const der::BitString& proof,
                          const Recipient& ca, Review& review);

/// One side of a static DH proof, without its backend.
struct Agreement {
  const KeyHolder* key;
  const pkix::Certificate* ca;
  pkix::PublicKey ca_key;
  const StaticDhScheme* scheme;
};

Result<Agreement> make_agreement(const BackendRef& backend, const KeyHolder& key, const pkix::Certificate& ca,
                                 Hash hash);

Result<Secret> agreed_mac(const BackendRef& backend, const Agreement& agreement, Bytes text);

Result<Buffer> agreed_signature(const BackendRef& backend, const Agreement& agreement, Bytes text);

}  // namespace detail

/// Proves possession of a DH or EC key to a CA whose certificate has a key in the same group. It is a pkix::Signer for
/// PKCS#10, and CRMF's builder takes it too. The key and the certificate must outlive it.
template <Backend B>
class StaticDh {
 public:
  static Result<StaticDh> make(const KeyHolder& key DERKIT_BORROWED, const pkix::Certificate& ca DERKIT_BORROWED,
                               Hash hash = Hash::sha256, const B& backend = {}) {
    const Result<detail::Agreement> agreement = detail::make_agreement(backend, key, ca, hash);
    if (!agreement) return agreement.error();
    return StaticDh(backend, *agreement);
  }

  pkix::SubjectPublicKeyInfo public_key() const { return agreement_.key->public_key(); }
  pkix::AlgorithmIdentifier signature_algorithm() const { return {agreement_.scheme->id}; }

  /// The bare MAC.
  Result<Secret> mac(Bytes text) const { return detail::agreed_mac(backend_, agreement_, text); }

  /// The MAC inside DhSigStatic.
  Result<Buffer> sign(Bytes text) const { return detail::agreed_signature(backend_, agreement_, text); }

 private:
  StaticDh(const B& backend, const detail::Agreement& agreement) : backend_(backend), agreement_(agreement) {}

  B backend_;
  detail::Agreement agreement_;
};

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/static_dh.impl.h"
#endif
