#pragma once

#include "intake/request.h"
#include "pkix/block.h"

// Superseded by intake::Verifier. These are intake/verify_with.h on the default backend; under DERKIT_COMPILED_INTAKE,
// on that of the target of //intake that is linked.
#if defined(DERKIT_COMPILED_INTAKE) && !defined(DERKIT_COMPILED)

namespace derkit::intake {
inline namespace compiled {

std::vector<Request> verify(der::Bytes file, const Context& context = {}, const Trust& trust = {});
std::vector<Request> verify(pkix::Block block, const Context& context = {}, const Trust& trust = {});

}  // namespace compiled
}  // namespace derkit::intake

#else

#include "crypto/default_backend.h"
#include "intake/verify_with.h"

namespace derkit::intake {

template <class Backend = crypto::detail::DefaultBackend>
std::vector<Request> verify(der::Bytes file, const Context& context = {}, const Trust& trust = {}) {
  return verify_with(Backend(), file, context, trust);
}

template <class Backend = crypto::detail::DefaultBackend>
std::vector<Request> verify(pkix::Block block, const Context& context = {}, const Trust& trust = {}) {
  return verify_with(Backend(), std::move(block), context, trust);
}

}  // namespace derkit::intake

#endif
