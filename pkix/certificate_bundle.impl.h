#pragma once

#include "pkix/certificate_bundle.h"
#include "pkix/detail/files/certificate_forms.h"

namespace derkit::pkix {

DERKIT_CORE Result<std::vector<OwnedCertificate>> read_certificates(Bytes file) {
  const Result<std::vector<Buffer>> encodings = detail::CertificateFinder::find(file);
  if (!encodings) return encodings.error();
  std::vector<OwnedCertificate> certificates;
  for (const Buffer& encoded : *encodings) {
    Result<OwnedCertificate> certificate = OwnedCertificate::load(encoded);
    if (!certificate) {
      return Error(Cause::unreadable, detail::concat({"at certificate ", certificates.size() + 1, " of the file, ",
                                                      certificate.error().message()}));
    }
    certificates.push_back(*std::move(certificate));
  }
  return certificates;
}

}  // namespace derkit::pkix
