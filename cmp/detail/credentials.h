#pragma once

#include "cmp/incoming.h"

// Telling whether two messages come from one sender.
namespace derkit::cmp::detail {

/// Equal for equal secrets, and empty if there is none.
inline pkix::Secret secret_print(const crypto::detail::BackendRef& backend, const Incoming& incoming) {
  if (!incoming.shared) return incoming.provenance.secret_print;
  return backend.hmac(pkix::Hash::sha256, incoming.shared->secret, der::as_bytes("derkit secret print"));
}

/// Equal only for equal parts.
inline der::Buffer print_of(const crypto::detail::BackendRef& backend, der::Bytes first, der::Bytes second,
                            der::Bytes third) {
  const std::string sizes = pkix::detail::concat({first.size(), " ", second.size(), " "});
  return der::to_buffer(backend.digest(pkix::Hash::sha256, {der::as_bytes(sizes), first, second, third}, 1));
}

/// Equal for messages under one certificate, or under one secret of one holder. It is saved, so it must not change.
inline der::Buffer credentials_print(const crypto::detail::BackendRef& backend, const Incoming& incoming) {
  const auto& faulty = incoming.provenance.sender_of_faulty;
  const std::optional<crypto::Sender> sender = faulty ? faulty->sender : incoming.sender;
  const std::optional<crypto::Identity>& identity = faulty ? faulty->identity : incoming.identity;
  const der::Bytes certificate = sender ? sender->certificate : der::Bytes();
  der::Buffer holder(identity ? 1 : 0);
  if (identity && certificate.empty()) holder = pkix::detail::write_der(identity->name()).value_or(holder);
  return print_of(backend, secret_print(backend, incoming), certificate, holder);
}

inline bool has_same_credentials(const crypto::detail::BackendRef& backend, const Incoming& a, const Incoming& b) {
  return backend.equal(credentials_print(backend, a), credentials_print(backend, b));
}

inline pkix::Result<der::Owned<SenderRecord>> record_of(const crypto::Sender& sender) {
  return pkix::canonical(sender.name).and_then([&](const der::Owned<pkix::GeneralName>& name) {
    return pkix::detail::own(
        SenderRecord{*name, der::OctetString(sender.key_id), der::OctetString(sender.certificate)});
  });
}

inline void adopt_sender(Incoming& incoming, const der::Owned<SenderRecord>& record) {
  incoming.provenance.sender_record = record;
  incoming.sender = crypto::Sender{record->name, record->key_id.bytes(), record->certificate.bytes()};
}

}  // namespace derkit::cmp::detail
