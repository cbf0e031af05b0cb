#pragma once

#include "bench/schema_made.h"

// Visiting every field of a value.
namespace derkit::bench {

using Sum = std::uintptr_t;
namespace oid = pkix::oid;

// The helpers are inlined by force, as those of the hand-coded side are.
DERKIT_ALWAYS_INLINE inline Sum seen(der::Bytes bytes) { return reinterpret_cast<Sum>(bytes.data()) + bytes.size(); }
DERKIT_ALWAYS_INLINE inline Sum seen(const der::Integer& number) {
  return static_cast<Sum>(number.to_int64().value_or(0));
}
DERKIT_ALWAYS_INLINE inline Sum seen(const der::AnyText& text) { return seen(text.bytes()) + text.tag().first_octet(); }
DERKIT_ALWAYS_INLINE inline Sum seen(const der::BitString& bits) { return seen(bits.bytes()) + bits.unused_bits(); }
DERKIT_ALWAYS_INLINE inline Sum seen(const pkix::AlgorithmIdentifier& id) {
  return seen(id.algorithm.bytes()) + seen(id.encoded_parameters());
}
DERKIT_ALWAYS_INLINE inline Sum seen(const pkix::SubjectPublicKeyInfo& key) {
  return seen(key.algorithm) + seen(key.subject_public_key);
}

DERKIT_ALWAYS_INLINE inline Sum seen(const pkix::Name& name) {
  Sum sum = 0;
  for (const auto& rdn : name) {
    for (const auto& attribute : rdn) sum += seen(attribute.type.bytes()) + seen(attribute.value);
  }
  return sum;
}

DERKIT_ALWAYS_INLINE inline Sum seen(const pkix::ExtensionList& extensions) {
  Sum sum = 0;
  for (const auto& extension : extensions)
    sum += seen(extension.id.bytes()) + Sum{extension.critical} + seen(extension.value.bytes());
  return sum;
}

DERKIT_ALWAYS_INLINE inline Sum seen(const pkix::Time& time) {
  const der::DateTime t = time.date_time();
  return static_cast<unsigned>(t.year + t.month + t.day + t.hour + t.minute + t.second);
}

DERKIT_ALWAYS_INLINE inline Sum seen(const crmf::CertTemplate& fields) {
  Sum sum = 0;
  if (fields.version) sum += seen(*fields.version);
  if (fields.issuer) sum += seen(*fields.issuer);
  if (fields.validity && fields.validity->not_before) sum += seen(*fields.validity->not_before);
  if (fields.validity && fields.validity->not_after) sum += seen(*fields.validity->not_after);
  if (fields.subject) sum += seen(*fields.subject);
  if (fields.public_key) sum += seen(*fields.public_key);
  if (fields.extensions) sum += seen(*fields.extensions);
  return sum;
}

DERKIT_ALWAYS_INLINE inline Sum seen(const crmf::Controls& controls) {
  Sum sum = 0;
  for (const auto& control : controls) {
    sum += seen(control.type.bytes());
    if (const auto* token = control.value.get_if<oid::reg_token>()) sum += seen(token->bytes());
    if (const auto* text = control.value.get_if<oid::authenticator>()) sum += seen(text->bytes());
  }
  return sum;
}

DERKIT_ALWAYS_INLINE inline Sum seen(const crmf::RegInfos& entries) {
  Sum sum = 0;
  for (const auto& entry : entries) {
    sum += seen(entry.type.bytes());
    if (const auto* pairs = entry.value.get_if<oid::utf8_pairs>())
      sum += pairs->visit([](const auto& text) { return seen(text.bytes()); });
  }
  return sum;
}

DERKIT_ALWAYS_INLINE inline Sum seen(const crmf::CertReqMsg& message) {
  const auto& request = message.cert_req;
  Sum sum = seen(request.received()) + seen(request.cert_req_id) + seen(request.cert_template);
  if (request.controls) sum += seen(*request.controls);
  if (const auto* proof = message.popo ? message.popo->get_if<crmf::SignatureProof>() : nullptr)
    sum += seen(proof->algorithm_identifier) + seen(proof->signature);
  if (message.reg_info) sum += seen(*message.reg_info);
  return sum;
}

}  // namespace derkit::bench
