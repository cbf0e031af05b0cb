#pragma once

#include "cms/sign.h"
#include "crypto/backend.h"
#include "crypto/detail/guard.h"
#include "crypto/detail/verified_signing.h"
#include "pkix/signer.h"

namespace derkit::cms {
namespace detail {

DERKIT_CORE pkix::Result<der::Buffer> write_signed_data(SignedData data, std::span<const der::Bytes> certificates) {
  const std::vector<der::Any> listed(certificates.begin(), certificates.end());
  if (!listed.empty()) data.certificates = der::SetOf<der::Any>(listed);
  return pkix::detail::write_der(
      SignedContentInfo{.content = decltype(SignedContentInfo::content)::of<signed_data>(data)});
}

}  // namespace detail

DERKIT_CORE pkix::Result<der::Buffer> bundle(std::span<const der::Bytes> certificates) {
  return detail::write_signed_data({.version = 1, .encapsulated = {pkix::oid::data}}, certificates);
}

namespace detail {

DERKIT_CORE pkix::Result<der::Buffer> sign(const crypto::detail::BackendRef& backend, const crypto::AnySigner& signer,
                                           der::Bytes content, std::span<const der::Bytes> certificates,
                                           const SignOptions& options) {
  return crypto::detail::guarded([&]() -> pkix::Result<der::Buffer> {
    pkix::detail::Review review;
    const auto own = review.decode<pkix::Certificate>(certificates.empty() ? der::Bytes() : certificates[0],
                                                      "the signer's certificate", pkix::Cause::bad_argument);
    if (!own) return own.error();
    const auto issuer = pkix::canonical(static_cast<const pkix::Name&>(own->tbs.issuer));
    if (!issuer) return issuer.error();
    pkix::AlgorithmIdentifier algorithm = signer.signature_algorithm();
    const auto scheme = pkix::detail::read_scheme(algorithm, review);
    if (!scheme) return scheme.error();
    if (scheme->kind == pkix::SignatureKind::ed448)
      return pkix::Error(pkix::Cause::unknown_algorithm, "SignedData under Ed448 is not supported");
    // The one name that every reader must know (RFC 3370 section 3.2).
    if (scheme->kind == pkix::SignatureKind::rsa_pkcs1) algorithm = {pkix::oid::rsa_encryption, der::Any::null()};

    const auto type = pkix::detail::write_der(options.content_type);
    const pkix::Secret hashed = backend.digest(scheme->hash, {content}, 1);
    const auto digest = pkix::detail::write_der(der::OctetString(hashed));
    if (!type || !digest) return type ? digest.error() : type.error();
    const std::array values{der::Any(*type), der::Any(*digest)};
    std::vector<Attribute> attributes{{content_type_attribute, {values.data(), 1}},
                                      {message_digest_attribute, {&values[1], 1}}};
    attributes.insert(attributes.end(), options.attributes.begin(), options.attributes.end());
    const pkix::LenientSetOf<Attribute> covered(attributes);
    const pkix::Result<der::Buffer> signature =
        pkix::detail::write_der(covered).and_then([&](const der::Buffer& text) -> pkix::Result<der::Buffer> {
          return crypto::detail::sign_verified(backend, signer, own->tbs.public_key, signer.signature_algorithm(),
                                               text);
        });
    if (!signature) return signature.error();

    const pkix::AlgorithmIdentifier hash{pkix::info(scheme->hash).id};
    const SignerInfo info{.version = 1,
                          .sid = pkix::ByIssuerAndSerial(pkix::IssuerAndSerialNumber{**issuer, own->tbs.serial_number}),
                          .digest_algorithm = hash,
                          .signed_attributes = covered,
                          .signature_algorithm = algorithm,
                          .signature = der::OctetString(*signature)};
    return detail::write_signed_data({.version = options.content_type == pkix::oid::data ? 1 : 3,
                                      .digest_algorithms = {&hash, 1},
                                      .encapsulated = {options.content_type, der::OctetString(content)},
                                      .signers = {&info, 1}},
                                     certificates);
  });
}

}  // namespace detail
}  // namespace derkit::cms
