#pragma once

#include "cms/authenticate.h"
#include "cms/detail/signers.h"

namespace derkit::cms::detail {

DERKIT_CORE pkix::Result<crypto::Sender> authenticate(const crypto::detail::BackendRef& backend, const Message& message,
                                                      const crypto::Trust& trust, const pkix::Policy& policy) {
  pkix::detail::Review review{&policy};
  const auto found = crypto::detail::guarded([&] { return detail::authenticate(backend, message, trust, review); });
  if (!found) return found.error().error;
  return found->sender;
}

}  // namespace derkit::cms::detail
