#pragma once

#include "ca/ca_certificate.h"
#include "ca/detail/ca_draft.h"

namespace derkit::ca {
namespace detail {

inline Objection check_ca_request(const intake::Checked& request) {
  if (!request) return request.verdict().error();
  // Anyone can copy an encrypted key into a request of their own, and a CA does not give its key away.
  if (!request->key || request->key_owner) return refusal({"a CA must prove possession of its key without sending it"});
  return std::nullopt;
}

inline Objection check_is_ca(const pkix::Certificate& certificate) {
  const auto basic = own_extension<pkix::BasicConstraints>(certificate);
  if (!basic) return basic.error();
  if (*basic && (*basic)->ca) return std::nullopt;
  return refusal({called(certificate), " is not a CA's: it lacks CA:TRUE"});
}

inline NewCa describe_existing_ca(const pkix::Certificate& previous, ExtensionSource source) {
  return {.subject = previous.tbs.subject.received(),
          .key = previous.tbs.public_key,
          .previous = &previous,
          .source = source};
}

inline Objection check_renewable_root(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                      const pkix::Certificate& previous, bool is_rollover) {
  const bool is_version_1 = previous.tbs.version == der::Integer(0) && !previous.tbs.extensions;
  if (auto objection = is_version_1 ? Objection() : check_is_ca(previous)) return objection;
  if (!is_issued_by(backend, previous, previous.tbs))
    return mistake({called(previous), " is not self-signed, so its issuer must renew it (--ca-key)"});
  if (are_one_key(previous.tbs.public_key, signer.public_key()) != is_rollover) return std::nullopt;
  return is_rollover ? mistake({"a rollover needs a new key, but the key is that of ", called(previous)})
                     : mistake({"the key is not the key of ", called(previous),
                                "; to change the key, set CaTerms::is_rollover (--rollover)"});
}

}  // namespace detail

DERKIT_CORE pkix::Result<CaCertificate> make_root(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                                  const pkix::Name& subject, const CaTerms& terms,
                                                  std::chrono::sys_seconds time) {
  return pkix::detail::write_der(subject).and_then([&](const der::Buffer& encoded) {
    return detail::CaDraft::make(backend, signer, std::nullopt, {encoded, signer.public_key()}, terms, time);
  });
}

DERKIT_CORE pkix::Result<CaCertificate> make_intermediate(const crypto::AnyBackend& backend,
                                                          const crypto::AnySigner& signer, der::Bytes chain,
                                                          const intake::Checked& request, const CaTerms& terms,
                                                          std::chrono::sys_seconds time) {
  if (auto objection = detail::check_ca_request(request)) return *objection;
  const auto subject = der::detail::encode_compactly(request->subject.value_or(pkix::Name()));
  if (!subject) return detail::refusal({"the subject cannot be kept as DER: ", subject.error().message()});
  return detail::CaDraft::make(backend, signer, chain, {*subject, *request->key, request->extensions}, terms, time);
}

DERKIT_CORE pkix::Result<CaCertificate> make_cross_certificate(const crypto::AnyBackend& backend,
                                                               const crypto::AnySigner& signer, der::Bytes chain,
                                                               const pkix::Certificate& other, const CaTerms& terms,
                                                               std::chrono::sys_seconds time) {
  if (auto objection = detail::check_is_ca(other)) return *objection;
  const auto source = terms.is_rollover ? detail::ExtensionSource::rollover : detail::ExtensionSource::other_ca;
  return detail::CaDraft::make(backend, signer, chain, detail::describe_existing_ca(other, source), terms, time);
}

DERKIT_CORE pkix::Result<CaCertificate> renew_root(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                                   const pkix::Certificate& previous, const CaTerms& terms,
                                                   std::chrono::sys_seconds time) {
  return crypto::detail::guarded([&]() -> pkix::Result<CaCertificate> {
    if (auto objection = detail::check_renewable_root(backend, signer, previous, terms.is_rollover)) return *objection;
    detail::NewCa ca = detail::describe_existing_ca(
        previous, terms.is_rollover ? detail::ExtensionSource::rollover : detail::ExtensionSource::renewal);
    if (terms.is_rollover) ca.key = signer.public_key();
    return detail::CaDraft::make(backend, signer, std::nullopt, ca, terms, time);
  });
}

DERKIT_CORE pkix::Result<CaCertificate> renew_intermediate(const crypto::AnyBackend& backend,
                                                           const crypto::AnySigner& signer, der::Bytes chain,
                                                           const pkix::Certificate& previous, const CaTerms& terms,
                                                           std::chrono::sys_seconds time) {
  if (auto objection = detail::check_is_ca(previous)) return *objection;
  const detail::NewCa ca = detail::describe_existing_ca(previous, detail::ExtensionSource::renewal);
  return detail::CaDraft::make(backend, signer, chain, ca, terms, time);
}

DERKIT_CORE pkix::Result<CaCertificate> rekey_intermediate(const crypto::AnyBackend& backend,
                                                           const crypto::AnySigner& signer, der::Bytes chain,
                                                           const pkix::Certificate& previous,
                                                           const intake::Checked& request, const CaTerms& terms,
                                                           std::chrono::sys_seconds time) {
  if (auto objection = detail::check_ca_request(request)) return *objection;
  if (auto objection = detail::check_is_ca(previous)) return *objection;
  const pkix::Name subject = request->subject.value_or(pkix::Name());
  if (!pkix::same_name(subject, previous.tbs.subject))
    return detail::refusal(
        {"the request's subject ", detail::shown(subject), " is not that of ", detail::called(previous)});
  detail::NewCa ca = detail::describe_existing_ca(previous, detail::ExtensionSource::renewal);
  if (!detail::are_one_key(ca.key, *request->key)) ca.key = *request->key;
  ca.requested = request->extensions;
  return detail::CaDraft::make(backend, signer, chain, ca, terms, time);
}

}  // namespace derkit::ca
