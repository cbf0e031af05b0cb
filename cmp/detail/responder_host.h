#pragma once

#include "cmp/transaction.h"

namespace derkit::cmp::detail {

/// What is the host's to do.
struct ResponderHost {
  /// Decides on the request with this index. It is called only once possession is proven, or for a certificate that
  /// will be sent encrypted, which must have a random serial number.
  std::function<Decision(std::size_t index)> decide;
  /// Revokes, or says why not. Without it, a holder's rr goes to `revoke_by_proxy`, or is refused.
  std::function<std::optional<Refusal>(const Revocation&)> revoke{};
  /// The same for an rr that names another certificate than its signer's.
  std::function<std::optional<Refusal>(const ProxyRevocation&)> revoke_by_proxy{};
  /// For a genm that asks for the CRL.
  std::function<pkix::Result<der::Buffer>()> current_crl{};
};

/// A `decide` that only gives a certificate or refuses.
using ResponderIssue = std::function<der::Result<der::Buffer, Refusal>(std::size_t index)>;

}  // namespace derkit::cmp::detail
