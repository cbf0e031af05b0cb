#pragma once

#include "crmf/detail/rules.h"

// Passing requests on, with certReq and its proof byte for byte as they came.
namespace derkit::crmf {

/// What an RA changes in a request.
struct Amendment {
  /// Replaces the requester's proof.
  bool ra_verified = false;
  /// Goes after the entries that are there.
  std::vector<RegInfo> reg_info{};
};

namespace detail {

struct VerbatimMessage {
  der::Any cert_req;
  /// Not OPTIONAL, as an ANY could then not be told from regInfo: a message without a proof is the next struct.
  der::Any popo;
  der::Optional<RegInfos> reg_info;
};

struct VerbatimMessageWithoutProof {
  der::Any cert_req;
  der::Optional<RegInfos> reg_info;
};

/// One CertReqMessages around encoded messages, if reading it back finds no rule broken.
template <class Later = void>
pkix::Result<der::Buffer> write_messages(const std::vector<der::Any>& messages) {
  pkix::Result<der::Buffer> encoded = pkix::detail::write_der(der::SequenceOf<der::Any>(messages));
  if (!encoded) return encoded;
  const auto parsed = pkix::detail::parse_compactly<der::detail::Deferred<CertReqMessages, Later>>(*encoded);
  if (!parsed) return parsed.error();
  std::vector<der::Bytes> ids;
  for (const CertReqMsg& message : *parsed) {
    Review review;
    if (auto objection = check_rules(message, review)) return *objection;
    ids.push_back(message.cert_req.cert_req_id.bytes());
  }
  if (pkix::detail::find_repeat(ids)) return repeated_id();
  return encoded;
}

/// `popo` is empty if there is no proof.
template <class = void>
pkix::Result<der::Buffer> write_message(der::Bytes cert_req, der::Bytes popo, const std::vector<RegInfo>& entries) {
  const der::Optional<RegInfos> reg_info = entries.empty() ? std::nullopt : std::optional(RegInfos(entries));
  const auto message = popo.empty()
                           ? pkix::detail::write_der(VerbatimMessageWithoutProof{der::Any(cert_req), reg_info})
                           : pkix::detail::write_der(VerbatimMessage{der::Any(cert_req), der::Any(popo), reg_info});
  if (!message) return message.error();
  return write_messages({der::Any(*message)});
}

}  // namespace detail

namespace detail::on_demand {

/// A received request with an RA's changes, as a CertReqMessages of one.
inline pkix::Result<der::Buffer> forward(const CertReqMsg& message, const Amendment& amendment);

template <class>
struct Forward {
  friend pkix::Result<der::Buffer> forward(const CertReqMsg& message, const Amendment& amendment) {
    if (message.cert_req.received().empty()) return pkix::detail::not_received();
    const RegInfos existing = message.reg_info.value_or(RegInfos());
    std::vector<RegInfo> entries(existing.begin(), existing.end());
    entries.insert(entries.end(), amendment.reg_info.begin(), amendment.reg_info.end());
    const der::Buffer ra_verified = *der::detail::encode_compactly(RaVerified());
    const der::Bytes received = message.popo ? message.popo->received() : der::Bytes();
    return detail::write_message(message.cert_req.received(), amendment.ra_verified ? ra_verified : received, entries);
  }
};
static_assert(der::detail::defined_on_demand<Forward>);

}  // namespace detail::on_demand

using detail::on_demand::forward;

namespace detail::on_demand {

/// One CertReqMessages with all the requests of several. Their certReqIds must differ.
inline pkix::Result<der::Buffer> join(const std::vector<der::Buffer>& parts);

template <class>
struct Join {
  friend pkix::Result<der::Buffer> join(const std::vector<der::Buffer>& parts) {
    std::vector<der::Any> messages;
    for (const der::Buffer& part : parts) {
      const auto list = pkix::detail::decode_strictly<der::SequenceOf<der::Any>>(part, "a part");
      if (!list) return list.error();
      messages.insert(messages.end(), list->begin(), list->end());
    }
    return detail::write_messages(messages);
  }
};
static_assert(der::detail::defined_on_demand<Join>);

}  // namespace detail::on_demand

using detail::on_demand::join;

}  // namespace derkit::crmf
