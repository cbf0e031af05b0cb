#pragma once

#include "pkix/certificate_file.h"

namespace derkit::pkix {

/// Every certificate in a file, once each and in the file's order. They may be PEM, base64 or DER, bare or in PKCS#7,
/// under any label. Keys, CRLs and PKCS#10 requests are passed over; any other block is an error, and so is no
/// certificate.
[[nodiscard]] Result<std::vector<OwnedCertificate>> read_certificates(Bytes file);

}  // namespace derkit::pkix

#if !defined(DERKIT_COMPILED)
#include "pkix/certificate_bundle.impl.h"
#endif
