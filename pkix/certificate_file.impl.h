#pragma once

#include "pkix/certificate_file.h"

namespace derkit::pkix {

DERKIT_CORE Result<OwnedCertificate> OwnedCertificate::load(Bytes file) {
  BlockReader reader(source_of(file));
  while (auto block = reader.next()) {
    if (block->error && (block->label == "CERTIFICATE" || block->kind == Kind::certificate)) return *block->error;
    if (block->kind != Kind::certificate) continue;
    const bool has_trust_settings = block->label == "TRUSTED CERTIFICATE";  // They follow the certificate.
    auto bytes = std::make_shared<const Buffer>(
        der::to_buffer(has_trust_settings ? der::first_element(block->bytes).encoded : Bytes(block->bytes)));
    const auto view = detail::parse_compactly<Certificate>(*bytes);
    if (!view) return Error(Cause::unreadable, "the certificate is unreadable: " + view.error().message());
    return OwnedCertificate(std::move(bytes), *view);
  }
  return Error(Cause::unreadable, "the file holds no certificate");
}

}  // namespace derkit::pkix
