#pragma once

#include "pkix/oids.h"
#include "pkix/parse.h"

namespace derkit::pkix {

// AlgorithmIdentifier ::= SEQUENCE, RFC 5280 section 4.1.1.2
struct DERKIT_VIEW AlgorithmIdentifier {
  der::Oid algorithm{};
  der::Optional<der::Any> parameters{};

  constexpr bool has_null_or_no_parameters() const { return !parameters || parameters->is_null(); }
  /// Empty if there are none.
  constexpr Bytes encoded_parameters() const { return parameters ? parameters->encoded() : Bytes(); }

  friend constexpr bool operator==(const AlgorithmIdentifier&, const AlgorithmIdentifier&) = default;
};

}  // namespace derkit::pkix

template <>
struct derkit::der::detail::UsualValues<derkit::pkix::AlgorithmIdentifier> {
  using List = Encodings<"300d06092a864886f70d0101010500",              // rsaEncryption
                         "301306072a8648ce3d020106082a8648ce3d030107",  // ecPublicKey on P-256
                         "300506032b6570",                              // Ed25519
                         "300d06092a864886f70d01010b0500",              // sha256WithRSAEncryption
                         "300a06082a8648ce3d040302">;                   // ecdsa-with-SHA256

  template <Literal Hex>
  DERKIT_INLINE static constexpr void view(const std::uint8_t* start, pkix::AlgorithmIdentifier& id) {
    constexpr std::size_t end_of_oid = 4 + from_hex<Hex>[3];
    const Bytes encoded(start, from_hex<Hex>.size());
    id.algorithm = Oid::from_bytes(encoded.subspan(4, end_of_oid - 4));
    if constexpr (end_of_oid != from_hex<Hex>.size()) id.parameters.emplace(encoded.subspan(end_of_oid));
  }
};

namespace derkit::pkix {
namespace detail {

/// RFC 5758 section 3: ECDSA and DSA have no parameters, not even NULL.
struct NoNullOnEcdsa {
  static constexpr der::Errc error = der::Errc::constraint_broken;

  DERKIT_INLINE static constexpr bool holds(const AlgorithmIdentifier& id) {
    if (!id.parameters || !id.parameters->is_null() || id.algorithm.is_under(oid::pkcs1)) return true;
    return !is_ecdsa_or_dsa(id.algorithm);
  }

  DERKIT_NOINLINE static constexpr bool is_ecdsa_or_dsa(der::Oid id) {
    const bool by_nist = id.is_under(oid::nist_signatures) && id.bytes().size() == 9 && id.bytes().back() <= 12;
    return by_nist || id.is_under(oid::ecdsa_signatures) || id == oid::dsa_with_sha1;
  }
};

}  // namespace detail

/// The AlgorithmIdentifier of a request's signature.
using SignatureAlgorithm = der::Tolerant<der::Constrained<AlgorithmIdentifier, detail::NoNullOnEcdsa>,
                                         der::Errc::constraint_broken, Deviation::null_signature_parameters>;

}  // namespace derkit::pkix

template <>
struct derkit::der::detail::UsualValues<derkit::pkix::SignatureAlgorithm> : UsualValues<pkix::AlgorithmIdentifier> {
  using List = Encodings<"300d06092a864886f70d01010b0500", "300a06082a8648ce3d040302", "300506032b6570">;
};

namespace derkit::pkix {

// SubjectPublicKeyInfo ::= SEQUENCE, RFC 5280 section 4.1.2.7
struct DERKIT_VIEW SubjectPublicKeyInfo {
  AlgorithmIdentifier algorithm{};
  der::BitString subject_public_key{};

  friend constexpr bool operator==(const SubjectPublicKeyInfo&, const SubjectPublicKeyInfo&) = default;
};

/// An AlgorithmIdentifier that owns its parameters, which are any schema's value.
template <class Parameters>
Result<der::Owned<AlgorithmIdentifier>> make_algorithm(der::Oid algorithm, const Parameters& parameters) {
  const auto encoded = der::detail::encode_compactly(parameters);
  if (!encoded) return encoded.error();
  return detail::own(AlgorithmIdentifier{algorithm, der::Any(*encoded)});
}

}  // namespace derkit::pkix
