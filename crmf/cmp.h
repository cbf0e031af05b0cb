#pragma once

#include "pkix/algorithm.h"
#include "pkix/general_name.h"

// The CMP envelope (RFC 4210 section 5.1), read only as far as to take a request out. Its protection is NOT checked, so
// nothing in its header is authenticated.
namespace derkit::crmf {

// InfoTypeAndValue ::= SEQUENCE
struct CmpInfo {
  der::Oid info_type{};
  der::Optional<der::Any> info_value{};
};

// PKIHeader ::= SEQUENCE
struct CmpHeader {
  der::Integer pvno{};
  pkix::GeneralName sender{};
  pkix::GeneralName recipient{};
  /// Left as it is: the time plays no part here, so a fraction that DER forbids is no reason to refuse.
  der::Optional<der::Explicit<0, der::Any>> message_time{};
  der::Optional<der::Explicit<1, pkix::AlgorithmIdentifier>> protection_alg{};
  der::Optional<der::Explicit<2, der::OctetString>> sender_kid{};
  der::Optional<der::Explicit<3, der::OctetString>> recip_kid{};
  der::Optional<der::Explicit<4, der::OctetString>> transaction_id{};
  der::Optional<der::Explicit<5, der::OctetString>> sender_nonce{};
  der::Optional<der::Explicit<6, der::OctetString>> recip_nonce{};
  der::Optional<der::Explicit<7, der::SequenceOf<der::Utf8String>>> free_text{};
  der::Optional<der::Explicit<8, der::SequenceOf<CmpInfo>>> general_info{};
};

// PKIMessage ::= SEQUENCE
struct CmpMessage {
  CmpHeader header{};
  der::Any body{};
  der::Optional<der::Explicit<0, der::BitString>> protection{};
  der::Optional<der::Explicit<1, der::SequenceOf<der::Any>>> extra_certs{};
};

/// The bodies that hold a request, by their tag.
enum class CmpBody : std::uint8_t { ir = 0, cr = 2, p10cr = 4, kur = 7 };

constexpr std::string_view to_string(CmpBody body) {
  switch (body) {
    case CmpBody::ir: return "ir";
    case CmpBody::cr: return "cr";
    case CmpBody::p10cr: return "p10cr";
    default: return "kur";
  }
}

struct CmpRequest {
  pkix::Parsed<CmpMessage> message;
  CmpBody body;
  /// For pkcs10::parse if the body is p10cr, and for crmf::parse if not.
  der::Bytes request;
};

namespace detail::on_demand {

inline pkix::Result<CmpRequest> parse_cmp(der::Input bytes DERKIT_BORROWED,
                                          const pkix::Policy& policy = pkix::default_policy);

template <class Later>
struct ParseCmp {
  friend pkix::Result<CmpRequest> parse_cmp(der::Input bytes DERKIT_BORROWED, const pkix::Policy& policy) {
    const auto message = pkix::parse<der::detail::Deferred<CmpMessage, Later>>(bytes, policy);
    if (!message) return message.error();
    const der::Tag tag = message->body.tag();
    for (const CmpBody body : {CmpBody::ir, CmpBody::cr, CmpBody::p10cr, CmpBody::kur}) {
      if (tag == der::Tag(der::TagClass::context, static_cast<std::uint32_t>(body), true))
        return CmpRequest{*message, body, message->body.content()};
    }
    return pkix::Error(pkix::Cause::unreadable, "the CMP message has the body [" + std::to_string(tag.number()) +
                                                    "], which is none of ir, cr, kur and p10cr");
  }
};
static_assert(der::detail::defined_on_demand<ParseCmp>);

}  // namespace detail::on_demand

using detail::on_demand::parse_cmp;

}  // namespace derkit::crmf
