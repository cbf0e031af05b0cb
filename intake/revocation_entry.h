#pragma once

#include "crypto/any_backend.h"
#include "intake/host.h"

namespace derkit::intake {

/// Returns the tombstones that a service stores when it records `revoked`: the certificate's, and after keyCompromise
/// or cACompromise also its public key's. While Host::recall returns them, no certificate that they cover authenticates
/// in a service. Store them for a certificate that is revoked by other means. Delete them to release a certificateHold.
[[nodiscard]] pkix::Result<std::vector<Entry>> make_revocation_entries(const crypto::AnyBackend& backend,
                                                                       const Revoked& revoked);

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/revocation_entry.impl.h"
#endif
