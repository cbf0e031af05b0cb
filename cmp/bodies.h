#pragma once

#include "cmp/message.h"
#include "crmf/schema.h"
#include "pkcs10/schema.h"

// The bodies of enrolment, RFC 9810 sections 5.2 and 5.3. A certificate stays as its bytes, which are signed.
namespace derkit::cmp {

using FreeText = der::Sized<der::SequenceOf<der::Utf8String>, 1>;

/// Values of PKIStatus.
namespace status {
inline constexpr int accepted = 0;
inline constexpr int granted_with_mods = 1;
inline constexpr int rejection = 2;
inline constexpr int waiting = 3;
}  // namespace status

// PKIStatusInfo ::= SEQUENCE
struct StatusInfo {
  der::Integer status{};
  der::Optional<FreeText> text{};
  der::Optional<
      der::Tolerant<der::NamedBits<Failure>, der::Errc::trailing_zero_bits, pkix::Deviation::trailing_zero_bits>>
      fail_info{};
};

using PlainCertificate = der::Named<"certificate", der::Explicit<0, der::Any>>;
using EncryptedCertificate = der::Named<"encrypted_cert", der::Explicit<1, crmf::EncryptedKey>>;

// CertifiedKeyPair ::= SEQUENCE
struct CertifiedKeyPair {
  der::Choice<PlainCertificate, EncryptedCertificate> certificate{};
  der::Optional<der::Explicit<0, crmf::EncryptedKey>> private_key{};
  der::Optional<der::Explicit<1, crmf::PkiPublicationInfo>> publication_info{};
};

// CertResponse ::= SEQUENCE
struct CertResponse {
  der::Integer cert_req_id{};
  StatusInfo status{};
  der::Optional<CertifiedKeyPair> certified_key_pair{};
  der::Optional<der::OctetString> rsp_info{};
};

// CertRepMessage ::= SEQUENCE
struct CertRepMessage {
  der::Optional<der::Explicit<1, der::Sized<der::SequenceOf<der::Any>, 1>>> ca_pubs{};
  der::SequenceOf<CertResponse> responses{};
};

// Challenge ::= SEQUENCE
struct Challenge {
  der::Optional<pkix::AlgorithmIdentifier> owf{};
  der::OctetString witness{};
  /// In version 2, the Rand under RSA. In version 3 it is empty.
  der::OctetString challenge{};
  der::Optional<der::Explicit<0, pkix::EnvelopedData>> encrypted_rand{};
};

// Rand ::= SEQUENCE
struct Rand {
  der::Integer number{};
  pkix::GeneralName sender{};
};

// CertStatus ::= SEQUENCE
struct CertStatus {
  der::OctetString cert_hash{};
  der::Integer cert_req_id{};
  der::Optional<StatusInfo> status{};
  der::Optional<der::Explicit<0, pkix::AlgorithmIdentifier>> hash_alg{};
};

// ErrorMsgContent ::= SEQUENCE
struct ErrorContent {
  StatusInfo status{};
  der::Optional<der::Integer> error_code{};
  der::Optional<FreeText> details{};
};

// RevDetails ::= SEQUENCE
struct RevDetails {
  crmf::CertTemplate cert_details{};
  der::Optional<pkix::Extensions> crl_entry_details{};
};

// RevRepContent ::= SEQUENCE
struct RevRepContent {
  der::Sized<der::SequenceOf<StatusInfo>, 1> status{};
  der::Optional<der::Explicit<0, der::Sized<der::SequenceOf<crmf::CertId>, 1>>> rev_certs{};
  der::Optional<der::Explicit<1, der::Sized<der::SequenceOf<der::Any>, 1>>> crls{};
};

// An element of PollReqContent
struct Poll {
  der::Integer cert_req_id{};
};

// An element of PollRepContent
struct PollAnswer {
  der::Integer cert_req_id{};
  der::Integer check_after{};
  der::Optional<FreeText> reason{};
};

/// The infoType by which a genm asks for the CA's certificates.
inline constexpr der::Oid ca_certs = der::oid<"1.3.6.1.5.5.7.4.17">;

template <class T>
using Several = pkix::Capped<der::SequenceOf<T>, &pkix::Limits::messages>;

using Ir = der::Named<"ir", der::Explicit<0, crmf::CertReqMessages>>;
using Ip = der::Named<"ip", der::Explicit<1, CertRepMessage>>;
using Cr = der::Named<"cr", der::Explicit<2, crmf::CertReqMessages>>;
using Cp = der::Named<"cp", der::Explicit<3, CertRepMessage>>;
using P10cr = der::Named<"p10cr", der::Explicit<4, pkcs10::CertificationRequest>>;
using Popdecc = der::Named<"popdecc", der::Explicit<5, Several<Challenge>>>;
using Popdecr = der::Named<"popdecr", der::Explicit<6, Several<der::Integer>>>;
using Kur = der::Named<"kur", der::Explicit<7, crmf::CertReqMessages>>;
using Kup = der::Named<"kup", der::Explicit<8, CertRepMessage>>;
using PkiConf = der::Named<"pkiconf", der::Explicit<19, der::Null>>;
/// Whole messages, for `parse`.
using Nested = der::Named<"nested", der::Explicit<20, der::Sized<Several<der::Any>, 1>>>;
using ErrorBody = der::Named<"error", der::Explicit<23, ErrorContent>>;
using CertConf = der::Named<"cert_conf", der::Explicit<24, Several<CertStatus>>>;

// `read_body` reads these too, but they are no alternatives of Body.
using Rr = der::Named<"rr", der::Explicit<11, Several<RevDetails>>>;
using Rp = der::Named<"rp", der::Explicit<12, RevRepContent>>;
using Genm = der::Named<"genm", der::Explicit<21, Several<Info>>>;
using Genp = der::Named<"genp", der::Explicit<22, Several<Info>>>;
using PollReq = der::Named<"poll_req", der::Explicit<25, Several<Poll>>>;
using PollRep = der::Named<"poll_rep", der::Explicit<26, Several<PollAnswer>>>;

// PKIBody ::= CHOICE
struct Body : der::Choice<Ir, Ip, Cr, Cp, P10cr, Popdecc, Popdecr, Kur, Kup, PkiConf, Nested, ErrorBody, CertConf> {
  using Choice::Choice;
};

/// The body as one of the types above, or as a Body. Any other body is named and refused.
template <class T = Body>
pkix::Result<T> read_body(const Message& message, const pkix::Policy& policy = pkix::default_policy) {
  const std::string what = "the CMP body " + to_string(message.type());
  if (!der::shape_of<T>.lists(message.body.tag()))
    return pkix::Error(pkix::Cause::unreadable, what + " is not one that is read here");
  return pkix::detail::Review{&policy}.decode<T>(message.body.encoded(), what, pkix::Cause::unreadable);
}

}  // namespace derkit::cmp
