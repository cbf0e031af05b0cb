#pragma once

#include "cmp/bodies.h"
#include "cmp/receive.h"

// An RA's nested messages, RFC 9483 section 5.2.2.
namespace derkit::cmp {

/// What an RA forwards. Each message has a transaction of its own.
struct Forwarded {
  std::vector<Incoming> messages{};
  /// If so, their answers go back as one nested message. If not, there is one, and its answer goes back as it is.
  bool is_batch = false;
};

/// Whether a certificate has the purpose id-kp-cmcRA, by which a CA marks its RAs (RFC 9810 section 4.5).
/// It is made for intake::Host::is_ra, which the service calls only after it has verified the certificate's issuer.
bool is_marked_as_ra(const crypto::Identity& identity);

namespace detail {

der::Result<Forwarded, Refusal> unwrap_by(const crypto::detail::BackendRef& backend, const Incoming& outer,
                                          std::function<bool(const Incoming&)> is_from_trusted_ra,
                                          const crypto::Trust& trust, const pkix::Policy& policy);

der::Result<Forwarded, Refusal> unwrap_for_one(const crypto::detail::BackendRef& backend, const Incoming& outer,
                                               bool is_from_trusted_ra, const crypto::Trust& trust,
                                               const pkix::Policy& policy);

}  // namespace detail

/// The messages in a nested one that has passed, each checked under `trust`; any other message gives only itself. They
/// share one block's limits. `is_from_trusted_ra` is asked about each wrapper that has passed, and one that is no RA's
/// is refused.
template <crypto::Backend B, std::predicate<const Incoming&> IsFromRa>
der::Result<Forwarded, Refusal> unwrap(const B& backend, const Incoming& outer, IsFromRa is_from_trusted_ra,
                                       const crypto::Trust& trust, const pkix::Policy& policy = pkix::default_policy) {
  return detail::unwrap_by(
      backend, outer, [&](const Incoming& wrapper) -> bool { return is_from_trusted_ra(wrapper); }, trust, policy);
}

/// The same for a host that judges only the sender of `outer`. Nobody else's wrapper then counts.
template <crypto::Backend B>
der::Result<Forwarded, Refusal> unwrap(const B& backend, const Incoming& outer, bool is_from_trusted_ra,
                                       const crypto::Trust& trust, const pkix::Policy& policy = pkix::default_policy) {
  return detail::unwrap_for_one(backend, outer, is_from_trusted_ra, trust, policy);
}

}  // namespace derkit::cmp

#if !defined(DERKIT_COMPILED)
#include "cmp/nested.impl.h"
#endif
