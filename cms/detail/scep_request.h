#pragma once

#include "cms/detail/scep_attributes.h"
#include "cms/detail/signers.h"
#include "crypto/detail/content_cipher.h"
#include "crypto/envelope.h"
#include "pkcs10/schema.h"
#include "pkix/name_text.h"
#include "pkix/verdict.h"

// Checking and decrypting a SCEP request.
namespace derkit::cms::detail {

/// EnvelopedData as SCEP's clients write it: its content may be in pieces, which the implicit tag hides from from_ber.
struct LooseContent {
  der::Oid content_type{};
  pkix::AlgorithmIdentifier algorithm{};
  der::Any encrypted{};
};

struct LooseEnvelope {
  der::Integer version{};
  der::Optional<der::Implicit<0, der::SequenceOf<der::Any>>> originator_info{};
  pkix::LenientSetOf<pkix::RecipientInfo> recipient_infos{};
  LooseContent content{};
  der::Optional<der::Implicit<1, der::SequenceOf<der::Any>>> unprotected_attributes{};
};

struct LooseContentInfo {
  der::Oid content_type{};
  der::DefinedBy<der::Case<pkix::oid::enveloped_data, der::Explicit<0, LooseEnvelope>>> content{};
};

inline der::Buffer joined_pieces(const der::Any& encrypted) {
  if (!encrypted.tag().constructed()) return der::to_buffer(encrypted.content());
  der::Buffer whole;
  for (der::Bytes rest = encrypted.content(); !rest.empty();) {
    const der::Element piece = der::first_element(rest);
    if (piece.tag != der::tags::octet_string) return {};
    whole.insert(whole.end(), piece.content.begin(), piece.content.end());
    rest = rest.subspan(piece.encoded.size());
  }
  return whole;
}

using crypto::detail::any_algorithm;

/// CBC lets anyone change the plaintext, and any error that depends on it would help them to read it. So a request
/// counts as decrypted only if its own signature is right, by whatever algorithm.
inline bool is_intact(const crypto::detail::BackendRef& backend, der::Bytes plain, pkix::detail::Review& review) {
  const pkix::Policy anything = any_algorithm(review.policy->limits);
  const auto request = pkcs10::parse(plain, anything);
  pkix::detail::Review quiet{&anything, {}, &review.budget()};
  return request && !crypto::detail::check_signature(backend, request->info.public_key, request->signature_algorithm,
                                                     request->info.received(), request->signature, quiet);
}

/// Such a verdict spares `is_intact`.
inline bool shows_intact(const pkix::Verdict& verdict) {
  return verdict.verified() && verdict.proof == pkix::Proof::signature;
}

/// A first enrolment is signed under a certificate that nobody trusts. Its attributes still count only if that
/// signature is right.
inline pkix::Result<crypto::SignerQuery> check_own_signature(const crypto::detail::BackendRef& backend,
                                                             const Message& message, pkix::detail::Review& review,
                                                             bool takes_md5 = true) {
  pkix::Policy anything = any_algorithm(review.policy->limits);
  anything.allow_md5_signatures = takes_md5;
  pkix::detail::Review quiet{&anything, {}, &review.budget()};
  const crypto::Trust none;
  crypto::detail::Candidates candidates(none, quiet);
  if (auto objection = message.data.certificates ? candidates.add(*message.data.certificates) : pkix::Objection())
    return *objection;
  const auto found = find_signers(backend, message, message.data.signers.front(), candidates, quiet);
  if (!found) return found.error();
  if (found->empty())
    return Error(Cause::wrong_protection, "the SCEP message lacks its signer's certificate (RFC 8894 section 2.3)");
  return crypto::SignerQuery{found->front().certificate, found->front().encoded};
}

/// With one signer, whoever checks the message has checked its attributes.
inline pkix::Objection check_scep_form(const Message& message) {
  if (!scep_type(message)) return Error(Cause::unreadable, "the message has no SCEP messageType");
  if (message.data.signers.size() != 1)
    return Error(Cause::wrong_protection, "the SCEP message has more than one signer (RFC 8894 section 3.2)");
  return std::nullopt;
}

inline Error for_another_ca(const pkix::EnvelopedData& envelope) {
  std::string whom = "another key";
  for (const pkix::RecipientInfo& info : envelope.recipient_infos) {
    const auto* const transport = info.get_if<pkix::KeyTransport>();
    const auto* const id = transport != nullptr ? transport->rid.get_if<pkix::ByIssuerAndSerial>() : nullptr;
    if (id == nullptr) continue;
    whom = pkix::detail::concat({"the certificate 0x", der::to_hex(id->serial_number.bytes()).substr(0, 48),
                                 " of the issuer ", pkix::detail::quoted(pkix::to_string(id->issuer))});
    break;
  }
  return {Cause::needs_ca_key, "the SCEP request is encrypted to " + whom + ", and not to this CA"};
}

struct InnerEnvelope {
  std::shared_ptr<const pkix::Secret> bytes;
  LooseEnvelope view;
  der::Buffer ciphertext;
};

inline pkix::Result<InnerEnvelope> read_inner_envelope(const Message& message, pkix::detail::Review& review) {
  auto encoded = to_der(message.content(), "SCEP's inner envelope", review);
  if (!encoded) return encoded.error();
  const auto bytes = std::make_shared<const pkix::Secret>(*std::move(encoded));
  const auto info = review.decode<LooseContentInfo>(*bytes, "SCEP's inner envelope", pkix::Cause::unreadable);
  if (!info) return info.error();
  const LooseEnvelope& view = *info->content.get_if<pkix::oid::enveloped_data>();
  return InnerEnvelope{bytes, view, joined_pieces(view.content.encrypted)};
}

/// The inner envelope of a message that holds a request.
inline pkix::Result<InnerEnvelope> read_request_envelope(const Message& message, pkix::detail::Review& review) {
  const std::string_view type = scep_type(message).value_or("");
  if (type != "19" && type != "17") {
    const std::string name = type == "3"    ? "CertRep"
                             : type == "20" ? "CertPoll"
                             : type == "21" ? "GetCert"
                             : type == "22" ? "GetCRL"
                                            : pkix::detail::quoted(type);
    return pkix::Error(pkix::Cause::unreadable, "the SCEP message is of the type " + name + ", which holds no request");
  }
  return read_inner_envelope(message, review);
}

/// Nothing may be said of the plaintext until it is found to be intact: by `is_intact`, or by a verified signature.
inline pkix::Result<pkix::Secret> decrypt_request(const crypto::detail::BackendRef& backend, const InnerEnvelope& inner,
                                                  const crypto::Recipient& ca, pkix::detail::Review& review) {
  if (ca.key == nullptr)
    return pkix::Error(pkix::Cause::needs_ca_key, "the SCEP request is encrypted, and opening it needs the CA's key");
  const LooseEnvelope& loose = inner.view;
  if (loose.content.algorithm.algorithm == pkix::oid::des_cbc && !review.policy->allow_single_des)
    return Error(Cause::policy, "the policy does not allow single DES (RFC 8894 section 2.9)");
  const pkix::EnvelopedData envelope{.recipient_infos = loose.recipient_infos,
                                     .encrypted_content_info = {loose.content.content_type, loose.content.algorithm,
                                                                der::OctetString(inner.ciphertext)}};
  return crypto::detail::open_envelope(backend, envelope, ca, review, {&crypto::detail::single_des, for_another_ca});
}

/// The same for a message whose form and signature have been checked.
inline pkix::Result<pkix::Secret> decrypt_request(const crypto::detail::BackendRef& backend, const Message& message,
                                                  const crypto::Recipient& ca, pkix::detail::Review& review) {
  const auto inner = read_request_envelope(message, review);
  if (!inner) return inner.error();
  return decrypt_request(backend, *inner, ca, review);
}

}  // namespace derkit::cms::detail
