#pragma once

#include "crmf/cmp.h"
#include "pkix/detail/rules/review.h"

// PKIMessage, RFC 9810 section 5.1. Its body is read on demand, with cmp/bodies.h.
namespace derkit::cmp {

using Header = crmf::CmpHeader;
using Info = crmf::CmpInfo;

inline constexpr der::Oid implicit_confirm = der::oid<"1.3.6.1.5.5.7.4.13">;

/// By the body's tag.
enum class BodyType : std::uint32_t {
  ir,
  ip,
  cr,
  cp,
  p10cr,
  popdecc,
  popdecr,
  kur,
  kup,
  krr,
  krp,
  rr,
  rp,
  ccr,
  ccp,
  ckuann,
  cann,
  rann,
  crlann,
  pkiconf,
  nested,
  genm,
  genp,
  error,
  cert_conf,
  poll_req,
  poll_rep
};

inline std::string to_string(BodyType type) {
  constexpr auto names = std::to_array<std::string_view>(
      {"ir",     "ip",      "cr",     "cp",   "p10cr", "popdecc", "popdecr",  "kur",     "kup",
       "krr",    "krp",     "rr",     "rp",   "ccr",   "ccp",     "ckuann",   "cann",    "rann",
       "crlann", "pkiconf", "nested", "genm", "genp",  "error",   "certConf", "pollReq", "pollRep"});
  const auto number = static_cast<std::uint32_t>(type);
  return number < names.size() ? std::string(names[number]) : pkix::detail::concat({"[", number, "]"});
}

constexpr bool holds_requests(BodyType type) {
  return type == BodyType::ir || type == BodyType::cr || type == BodyType::kur || type == BodyType::p10cr;
}

namespace detail {

struct IsBody {
  static constexpr der::Errc error = der::Errc::unexpected_tag;
  static constexpr bool holds(const der::Any& body) {
    return body.tag().tag_class() == der::TagClass::context && body.tag().constructed();
  }
};

}  // namespace detail

// PKIMessage ::= SEQUENCE
struct Message {
  der::Received<Header> header{};
  der::Constrained<der::Any, detail::IsBody> body{};
  der::Optional<der::Explicit<0, der::BitString>> protection{};
  der::Optional<der::Explicit<1, der::SequenceOf<der::Any>>> extra_certs{};

  constexpr BodyType type() const { return static_cast<BodyType>(body.tag().number()); }
};

/// The bits of PKIFailureInfo, section 5.2.3.
enum class Failure : std::uint8_t {
  bad_alg,
  bad_message_check,
  bad_request,
  bad_time,
  bad_cert_id,
  bad_data_format,
  wrong_authority,
  incorrect_data,
  missing_time_stamp,
  bad_pop,
  cert_revoked,
  cert_confirmed,
  wrong_integrity,
  bad_recipient_nonce,
  time_not_available,
  unaccepted_policy,
  unaccepted_extension,
  add_info_not_available,
  bad_sender_nonce,
  bad_cert_template,
  signer_not_trusted,
  transaction_id_in_use,
  unsupported_version,
  not_authorized,
  system_unavail,
  system_failure,
  duplicate_cert_req,
};

/// The bit for a request that is not verified for this cause.
constexpr Failure failure_of(pkix::Cause cause) {
  using enum pkix::Cause;
  switch (cause) {
    case no_proof:
    case needs_sender:
    case needs_secret:
    case needs_ca_key:
    case needs_encrypted_certificate:
    case needs_challenge:
    case wrong_proof: return Failure::bad_pop;
    case needs_trusted_ra: return Failure::not_authorized;
    case unknown_algorithm: return Failure::bad_alg;
    case bad_key:
    case policy:
    case rule: return Failure::bad_cert_template;
    case limit: return Failure::bad_request;
    case unreadable: return Failure::bad_data_format;
    case needs_envelope: return Failure::wrong_integrity;
    case wrong_protection: return Failure::bad_message_check;
    case untrusted_sender: return Failure::signer_not_trusted;
    default: return Failure::system_failure;
  }
}

/// Why a message is refused, as the answer will say it.
struct Refusal {
  pkix::Error error;
  Failure failure;

  Refusal(const pkix::Error& why) : error(why), failure(failure_of(why.cause())) {}
  Refusal(const pkix::Error& why, Failure bit) : error(why), failure(bit) {}

  const std::string& message() const DERKIT_BORROWED { return error.message(); }
};

/// Checks the structure of all but the body, and returns a view into `bytes`. It verifies nothing.
pkix::Result<pkix::Parsed<Message>> parse(der::Input bytes DERKIT_BORROWED,
                                          const pkix::Policy& policy = pkix::default_policy);

}  // namespace derkit::cmp

#if !defined(DERKIT_COMPILED)
#include "cmp/message.impl.h"
#endif
