#pragma once

#include "cmp/transaction.h"
#include "intake/cleared.h"

// The types of intake/cmp_server.h, which its private code needs too.
namespace derkit::intake {

namespace detail {

/// What is the host's to do for a CmpServer. Superseded by intake::Host.
struct CmpHost {
  /// After a pkix::Later, it is asked again each time that the client polls.
  std::function<cmp::Decision(const Cleared&)> decide;
  /// Revokes, or says why not. Without it, a holder's rr goes to `revoke_by_proxy`, or is refused.
  std::function<std::optional<cmp::Refusal>(const cmp::Revocation&)> revoke{};
  /// The same for an rr that names another certificate than its signer's.
  std::function<std::optional<cmp::Refusal>(const cmp::ProxyRevocation&)> revoke_by_proxy{};
  /// For a genm that asks for the CRL.
  std::function<pkix::Result<der::Buffer>()> current_crl{};
};

}  // namespace detail
}  // namespace derkit::intake
