#pragma once

#include "cmp/protect.h"
#include "crypto/detail/verified_signing.h"
#include "pkix/detail/enclose.h"
#include "pkix/signer.h"

namespace derkit::cmp::detail {

/// The members of a Message that its protection does not cover.
struct Trailer {
  decltype(Message::protection) protection{};
  decltype(Message::extra_certs) extra_certs{};
};

/// `protect` turns the ProtectedPart into the protection's bytes.
template <class Protect>
pkix::Result<der::Buffer> assemble(Header header, der::Bytes body, const pkix::AlgorithmIdentifier& algorithm,
                                   std::span<const der::Bytes> certificates, Protect protect) {
  header.protection_alg = algorithm;
  const auto header_der = pkix::detail::write_der(header);
  if (!header_der) return header_der.error();
  const auto protection = protect(pkix::detail::enclose({*header_der, body}));
  if (!protection) return protection.error();
  Trailer trailer{der::BitString(*protection)};
  const std::vector<der::Any> extra(certificates.begin(), certificates.end());
  if (!extra.empty()) trailer.extra_certs = der::SequenceOf<der::Any>(extra);
  return pkix::detail::write_der(trailer).transform([&](const der::Buffer& rest) {
    return pkix::detail::enclose({*header_der, body, der::first_element(rest).content});
  });
}

DERKIT_CORE pkix::Result<der::Buffer> under_mac(const crypto::detail::BackendRef& backend, const Header& header,
                                                der::Bytes body, der::Bytes secret, const crypto::MacOptions& options,
                                                std::span<const der::Bytes> certificates) {
  if (secret.empty()) return pkix::Error(pkix::Cause::bad_argument, "the secret is empty");
  return crypto::detail::guarded([&]() -> pkix::Result<der::Buffer> {
    const auto algorithm = crypto::detail::make_mac_algorithm(backend, options);
    if (!algorithm) return algorithm.error();
    return assemble(header, body, **algorithm, certificates, [&](const der::Buffer& part) {
      return crypto::detail::make_password_mac(backend, **algorithm, secret, part);
    });
  });
}

DERKIT_CORE pkix::Result<der::Buffer> under_signature(const crypto::AnySigner& signer, const Header& header,
                                                      der::Bytes body, std::span<const der::Bytes> certificates,
                                                      const crypto::detail::VerifierRef* verifier) {
  return assemble(header, body, signer.signature_algorithm(), certificates, [&](const der::Buffer& part) {
    if (verifier != nullptr) return crypto::detail::sign_verified(*verifier, signer, part);
    return crypto::detail::from_host("signer", [&] { return signer.sign(part); });
  });
}

}  // namespace derkit::cmp::detail
