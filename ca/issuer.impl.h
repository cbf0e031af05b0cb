#pragma once

#include "ca/detail/draft.h"
#include "ca/issuer.h"
#include "cms/sign.h"
#include "crypto/detail/verified_signing.h"
#include "pkix/detail/enclose.h"

namespace derkit::ca {

namespace detail {

inline Error prepared_elsewhere() { return mistake({"the certificate was prepared by another issuer"}); }

inline pkix::Result<der::Buffer> assemble(const Authority& authority, der::Bytes tbs, der::Bytes signature) {
  return pkix::detail::write_der(der::BitString(signature)).transform([&](const der::Buffer& bits) {
    return pkix::detail::enclose({tbs, authority.algorithm.encoded(), bits});
  });
}

inline std::vector<der::Bytes> with_chain(const Authority& authority, der::Bytes certificate) {
  std::vector<der::Bytes> all = pkix::detail::encodings_of(authority.chain);
  all.insert(all.begin(), certificate);
  return all;
}

}  // namespace detail

DERKIT_CORE pkix::Result<Profile> checked(Profile profile) {
  if (auto objection = detail::check_profile(profile)) return *objection;
  if (profile.fixed_subject.empty()) return profile;
  if (const auto subject = pkix::parse_name(profile.fixed_subject); !subject) return subject.error();
  return profile;
}

DERKIT_CORE pkix::Result<Issuer> Issuer::make(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                              der::Bytes chain, Profile profile, std::chrono::sys_seconds time) {
  return crypto::detail::guarded([&]() -> pkix::Result<Issuer> {
    const auto algorithm = pkix::detail::own(signer.signature_algorithm());
    if (!algorithm) return detail::mistake({"the issuer's key cannot sign"});
    auto authority =
        std::make_shared<detail::Authority>(detail::Authority{backend, signer, std::move(profile), *algorithm});
    if (auto objection = detail::complete(*authority, chain, time)) return *objection;
    return Issuer(std::move(authority));
  });
}

DERKIT_CORE pkix::Result<Prepared> Issuer::prepare(const intake::Request& request, const Right& right,
                                                   std::chrono::sys_seconds time) const {
  if (!request.verified()) return request.verdict.error();
  return draft(request, right, {}, time);
}

DERKIT_CORE pkix::Result<Prepared> Issuer::prepare(const intake::Cleared& cleared, const Right& right,
                                                   std::chrono::sys_seconds time) const {
  return prepare(cleared, right, Amendments(), time);
}

DERKIT_CORE pkix::Result<Prepared> Issuer::prepare(const intake::Checked& request, const Right& right,
                                                   const Amendments& amendments, std::chrono::sys_seconds time) const {
  if (!request) return request.verdict().error();
  return draft(*request, right, amendments, time);
}

DERKIT_CORE pkix::Result<Prepared> Issuer::prepare(const intake::Cleared& cleared, const Right& right,
                                                   const Amendments& amendments, std::chrono::sys_seconds time) const {
  const std::optional<crypto::Identity> client = cleared.identity();
  const bool is_foreign = client && !client->certificate().empty() && cleared.own_certificate().empty();
  if (is_foreign && detail::RightParts(right).is_copied_from(client->certificate())) {
    return pkix::Error(pkix::Cause::policy,
                       "the right copies the names of the client's certificate, whose issuer is in neither issuing_cas "
                       "nor previous_issuers");
  }
  return draft(cleared.request(), right, amendments, time);
}

DERKIT_CORE pkix::Result<Prepared> Issuer::draft(const intake::Request& request, const Right& right,
                                                 const Amendments& amendments, std::chrono::sys_seconds time) const {
  return crypto::detail::guarded([&]() -> pkix::Result<Prepared> {
    std::vector<std::string> changes;
    auto encoded = detail::Draft(*authority_, request, right, amendments, changes).write(time);
    if (!encoded) return encoded.error();
    return Prepared(authority_, *std::move(encoded), std::move(changes));
  });
}

DERKIT_CORE pkix::Result<der::Buffer> Issuer::sign(const Prepared& prepared) const {
  if (prepared.authority_ != authority_) return detail::prepared_elsewhere();
  const crypto::AnySigner& signer = authority_->signer;
  const auto signature = crypto::detail::guarded([&] {
    if (!profile().checks_signer) return crypto::detail::sign_unverified(signer, prepared.encoded());
    return crypto::detail::sign_verified(authority_->backend, signer, authority_->own().public_key,
                                         *authority_->algorithm, prepared.encoded());
  });
  if (!signature) return signature.error();
  return detail::assemble(*authority_, prepared.encoded(), *signature);
}

DERKIT_CORE pkix::Result<der::Buffer> Issuer::attach(const Prepared& prepared, der::Bytes signature) const {
  if (prepared.authority_ != authority_) return detail::prepared_elsewhere();
  const pkix::Objection objection = crypto::detail::guarded([&] {
    return detail::verify_own(authority_->backend, authority_->own().public_key, *authority_->algorithm,
                              prepared.encoded(), der::BitString(signature));
  });
  return objection ? *objection : detail::assemble(*authority_, prepared.encoded(), signature);
}

DERKIT_CORE pkix::Result<pkix::Granted> Issuer::grant(pkix::Result<Prepared> prepared) const {
  pkix::Result<der::Buffer> certificate = prepared ? sign(*prepared) : prepared.error();
  if (!certificate) return certificate.error();
  return pkix::Granted{*std::move(certificate), std::move(prepared->changes_)};
}

DERKIT_CORE const std::vector<pkix::OwnedCertificate>& Issuer::chain() const { return authority_->chain; }
DERKIT_CORE const Profile& Issuer::profile() const { return authority_->profile; }
DERKIT_CORE const std::vector<std::string>& Issuer::warnings() const { return authority_->warnings; }

DERKIT_CORE std::string Issuer::chain_as_pem(der::Bytes certificate) const {
  std::string text;
  for (const der::Bytes each : detail::with_chain(*authority_, certificate)) text += pkix::to_pem("CERTIFICATE", each);
  return text;
}

DERKIT_CORE der::Buffer Issuer::chain_as_der(der::Bytes certificate) const {
  der::Buffer bytes;
  for (const der::Bytes each : detail::with_chain(*authority_, certificate))
    bytes.insert(bytes.end(), each.begin(), each.end());
  return bytes;
}

DERKIT_CORE pkix::Result<der::Buffer> Issuer::chain_as_pkcs7(der::Bytes certificate) const {
  return cms::bundle(detail::with_chain(*authority_, certificate));
}

}  // namespace derkit::ca
