#pragma once

#include "pkix/crl.h"

// The Online Certificate Status Protocol, RFC 6960 section 4. Its module has EXPLICIT TAGS.
namespace derkit::pkix::ocsp {

inline constexpr der::Oid basic_response = der::oid<"1.3.6.1.5.5.7.48.1.1">;
/// The extension that marks a delegated responder's certificate as one whose own status is not to be asked for.
inline constexpr der::Oid no_check = der::oid<"1.3.6.1.5.5.7.48.1.5">;

// Nonce ::= OCTET STRING (SIZE (1..128)), RFC 9654 section 2.1
struct Nonce : der::Sized<der::OctetString, 1, 128> {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = der::oid<"1.3.6.1.5.5.7.48.1.2">;
};

// CertID ::= SEQUENCE
struct CertId {
  AlgorithmIdentifier hash_algorithm{};
  der::OctetString issuer_name_hash{};
  der::OctetString issuer_key_hash{};
  der::Integer serial_number{};

  friend constexpr bool operator==(const CertId&, const CertId&) = default;
};

// Request ::= SEQUENCE
struct SingleRequest {
  CertId cert_id{};
  der::Optional<der::Explicit<0, Extensions>> extensions{};
};

// TBSRequest ::= SEQUENCE
struct TbsRequest {
  LenientDefault<der::Explicit<0, der::Integer>, 0> version{};
  der::Optional<der::Explicit<1, GeneralName>> requestor_name{};
  der::SequenceOf<SingleRequest> requests{};
  der::Optional<der::Explicit<2, Extensions>> extensions{};
};

/// Each is a Certificate.
using Certificates = der::Explicit<0, der::SequenceOf<der::Any>>;

// Signature ::= SEQUENCE
struct RequestSignature {
  AlgorithmIdentifier algorithm{};
  der::BitString signature{};
  der::Optional<Certificates> certificates{};
};

// OCSPRequest ::= SEQUENCE
struct Request {
  der::Received<TbsRequest> tbs{};
  der::Optional<der::Explicit<0, RequestSignature>> signature{};
};

// RevokedInfo ::= SEQUENCE
struct RevokedInfo {
  der::GeneralizedTime time{};
  der::Optional<der::Explicit<0, ReasonCode>> reason{};
};

using Good = der::Named<"good", der::Implicit<0, der::Null>>;
using Revoked = der::Named<"revoked", der::Implicit<1, RevokedInfo>>;
using Unknown = der::Named<"unknown", der::Implicit<2, der::Null>>;

// CertStatus ::= CHOICE
using CertStatus = der::Choice<Good, Revoked, Unknown>;

// SingleResponse ::= SEQUENCE
struct SingleResponse {
  CertId cert_id{};
  CertStatus status{};
  der::GeneralizedTime this_update{};
  der::Optional<der::Explicit<0, der::GeneralizedTime>> next_update{};
  der::Optional<der::Explicit<1, Extensions>> extensions{};
};

using ByName = der::Named<"by_name", der::Explicit<1, Name>>;
/// The SHA-1 of the responder's public key.
using ByKey = der::Named<"by_key", der::Explicit<2, der::OctetString>>;

// ResponseData ::= SEQUENCE
struct ResponseData {
  LenientDefault<der::Explicit<0, der::Integer>, 0> version{};
  der::Choice<ByName, ByKey> responder_id{};
  der::GeneralizedTime produced_at{};
  der::SequenceOf<SingleResponse> responses{};
  der::Optional<der::Explicit<1, Extensions>> extensions{};
};

// BasicOCSPResponse ::= SEQUENCE
struct BasicResponse {
  der::Received<ResponseData> data{};
  AlgorithmIdentifier signature_algorithm{};
  der::BitString signature{};
  der::Optional<Certificates> certificates{};
};

// ResponseBytes ::= SEQUENCE
struct ResponseBytes {
  using Value =
      der::DefinedBy<der::Case<basic_response, der::InOctetString<BasicResponse>>, der::Otherwise<der::OctetString>>;

  der::Oid type{};
  Value response{};
};

/// The values of OCSPResponseStatus, in which 4 is not used.
enum class Outcome : std::uint8_t {
  successful,
  malformed_request,
  internal_error,
  try_later,
  signature_required = 5,
  unauthorized
};

using ResponseStatus = der::Enumerated<Outcome::successful, Outcome::malformed_request, Outcome::internal_error,
                                       Outcome::try_later, Outcome::signature_required, Outcome::unauthorized>;

// OCSPResponse ::= SEQUENCE
struct Response {
  ResponseStatus status{};
  der::Optional<der::Explicit<0, ResponseBytes>> bytes{};

  /// Null unless it is a successful response of the usual type.
  constexpr const BasicResponse* basic() const& {
    return status == Outcome::successful && bytes ? bytes->response.get_if<basic_response>() : nullptr;
  }
  void basic() const&& = delete;
};

}  // namespace derkit::pkix::ocsp
