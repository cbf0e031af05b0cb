#pragma once

#include "pkix/enveloped_data.h"

// SignedData, RFC 5652 section 5. Senders leave any of its sets unsorted.
namespace derkit::cms {

inline constexpr der::Oid signed_data = der::oid<"1.2.840.113549.1.7.2">;
inline constexpr der::Oid content_type_attribute = der::oid<"1.2.840.113549.1.9.3">;
inline constexpr der::Oid message_digest_attribute = der::oid<"1.2.840.113549.1.9.4">;

// Attribute ::= SEQUENCE
struct Attribute {
  der::Oid type{};
  pkix::LenientSetOf<der::Any> values{};
};

// SignerInfo ::= SEQUENCE
struct SignerInfo {
  der::Integer version{};
  der::Choice<pkix::ByIssuerAndSerial, pkix::ByKeyIdentifier> sid{};
  pkix::AlgorithmIdentifier digest_algorithm{};
  der::Optional<der::Implicit<0, der::Received<pkix::LenientSetOf<Attribute>>>> signed_attributes{};
  pkix::AlgorithmIdentifier signature_algorithm{};
  der::OctetString signature{};
  der::Optional<der::Implicit<1, pkix::LenientSetOf<Attribute>>> unsigned_attributes{};
};

// EncapsulatedContentInfo ::= SEQUENCE
struct EncapsulatedContent {
  der::Oid type{};
  der::Optional<der::Explicit<0, der::OctetString>> content{};
};

// SignedData ::= SEQUENCE
struct SignedData {
  der::Integer version{};
  pkix::LenientSetOf<pkix::AlgorithmIdentifier> digest_algorithms{};
  EncapsulatedContent encapsulated{};
  der::Optional<der::Implicit<0, pkix::LenientSetOf<der::Any>>> certificates{};
  der::Optional<der::Implicit<1, pkix::LenientSetOf<der::Any>>> crls{};
  pkix::LenientSetOf<SignerInfo> signers{};
};

// ContentInfo ::= SEQUENCE, section 3
struct SignedContentInfo {
  der::Oid content_type = signed_data;
  der::DefinedBy<der::Case<signed_data, der::Explicit<0, SignedData>>> content{};
};

/// The value of a signed attribute; nothing unless it stands once, with one value.
std::optional<der::Any> find_signed_attribute(const SignerInfo& signer, const der::Oid& type);

}  // namespace derkit::cms

#if !defined(DERKIT_COMPILED)
#include "cms/schema.impl.h"
#endif
