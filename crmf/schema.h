#pragma once

#include "crmf/controls.h"
#include "crmf/proof.h"
#include "pkix/kind.h"

// CertReqMessages, RFC 4211 sections 3, 5 and 7
namespace derkit::crmf {

// OptionalValidity ::= SEQUENCE
struct OptionalValidity {
  der::Optional<der::Tagged<0, pkix::Time>> not_before{};
  der::Optional<der::Tagged<1, pkix::Time>> not_after{};
};

// CertTemplate ::= SEQUENCE
struct CertTemplate {
  der::Optional<der::Tagged<0, der::Integer>> version{};
  der::Optional<der::Tagged<1, der::Integer>> serial_number{};
  der::Optional<der::Tagged<2, pkix::AlgorithmIdentifier>> signing_alg{};
  der::Optional<der::Tagged<3, pkix::Name>> issuer{};
  der::Optional<der::Tagged<4, OptionalValidity>> validity{};
  der::Optional<der::Tagged<5, pkix::Name>> subject{};
  der::Optional<der::Tagged<6, pkix::SubjectPublicKeyInfo>> public_key{};
  der::Optional<der::Tagged<7, der::BitString>> issuer_uid{};
  der::Optional<der::Tagged<8, der::BitString>> subject_uid{};
  der::Optional<der::Tagged<9, pkix::Extensions>> extensions{};
};

// CertRequest ::= SEQUENCE
struct DERKIT_VIEW CertRequest {
  der::Integer cert_req_id{};
  CertTemplate cert_template;  // With `{}`, GCC would clear all of it for every request.
  der::Optional<Controls> controls{};
};

/// RFC 2511 put the same text in an OCTET STRING.
using Utf8PairsText = der::Choice<der::Utf8String, der::OctetString>;

// AttributeTypeAndValue ::= SEQUENCE, in regInfo. Some clients put their regToken here.
struct RegInfo {
  using Value =
      der::DefinedBy<der::Case<pkix::oid::utf8_pairs, Utf8PairsText>, der::Case<pkix::oid::cert_req, CertRequest>,
                     der::Case<pkix::oid::reg_token, der::Utf8String>, der::Otherwise<der::Any>>;

  der::Oid type{};
  Value value{};

  template <const der::Oid& Id, class T>
  static constexpr RegInfo of(const T& value) {
    return {Id, Value::of<Id>(value)};
  }
};

using RegInfos = pkix::Capped<der::Tolerant<der::Sized<der::SequenceOf<RegInfo>, 1>, der::Errc::size_out_of_range,
                                            pkix::Deviation::empty_reg_info>,
                              &pkix::Limits::controls>;

// CertReqMsg ::= SEQUENCE
struct CertReqMsg {
  der::Received<CertRequest> cert_req{};
  der::Optional<der::Received<ProofOfPossession>> popo{};
  der::Optional<RegInfos> reg_info{};
};

namespace detail {

/// SEQUENCE OF CertReqMsg; or, as a deviation, one CertReqMsg without the SEQUENCE around it.
struct MessageList : der::Wrapper<der::SequenceOf<CertReqMsg>> {
  using DerBase = MessageList;
  using Wrapper::Wrapper;
};

}  // namespace detail
}  // namespace derkit::crmf

// Only in regInfo is it an alternative.
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::CertRequest> = true;

template <>
struct derkit::der::Codec<derkit::crmf::detail::MessageList> : WrapperCodec<SequenceOf<crmf::CertReqMsg>> {
  using Messages = SequenceOf<crmf::CertReqMsg>;

  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, Messages& messages) {
    if constexpr (In::careful) {
      const std::uint8_t* const start = in.position();
      if (in.depth() == 0 && pkix::identify(in.rest()) == pkix::Kind::crmf_message) {
        Bytes content;
        if (!in.breach(Errc::constraint_broken, start) || !in.template take<As>(content)) return false;
        In lone = in.enter(in.since(start));
        return Codec<Messages>::read_content(lone, messages);
      }
    }
    return Codec<Messages>::template read<As>(in, messages);
  }
};

namespace derkit::crmf {

// CertReqMessages ::= SEQUENCE SIZE (1..MAX) OF CertReqMsg
struct CertReqMessages
    : pkix::Capped<
          der::Sized<der::Tolerant<detail::MessageList, der::Errc::constraint_broken, pkix::Deviation::lone_message>,
                     1>,
          &pkix::Limits::messages> {
  using Capped::Capped;
};

/// Requests as they were received.
using Messages = pkix::Parsed<CertReqMessages>;

namespace detail::on_demand {

/// Checks the whole structure, and returns a view into `bytes`. It verifies nothing.
constexpr der::Result<Messages> parse(der::Input bytes DERKIT_BORROWED,
                                      const pkix::Policy& policy = pkix::default_policy);

template <class Later>
struct Parse {
  friend constexpr der::Result<Messages> parse(der::Input bytes DERKIT_BORROWED, const pkix::Policy& policy) {
    return pkix::parse<der::detail::Deferred<CertReqMessages, Later>>(bytes, policy);
  }
};
static_assert(der::detail::defined_on_demand<Parse>);

}  // namespace detail::on_demand

using detail::on_demand::parse;

/// CRMF has no label of its own; this is the one that Dogtag and NSS use for it.
inline constexpr std::string_view pem_label = "NEW CERTIFICATE REQUEST";

}  // namespace derkit::crmf
