#pragma once

#include "intake/detail/tombstones.h"
#include "intake/revocation_entry.h"

namespace derkit::intake {

DERKIT_CORE pkix::Result<std::vector<Entry>> make_revocation_entries(const crypto::AnyBackend& backend,
                                                                     const Revoked& revoked) {
  return crypto::detail::guarded([&] {
    return detail::decode_certificate(revoked.certificate).transform([&](const pkix::Certificate& certificate) {
      std::vector<Entry> entries;
      for (std::string& key : detail::derive_tombstone_keys(backend, certificate, revoked.reason))
        entries.push_back(detail::make_tombstone(std::move(key)));
      return entries;
    });
  });
}

}  // namespace derkit::intake
