#pragma once

#include "cmp/bodies.h"
#include "cmp/receive.h"
#include "cms/scep.h"
#include "crmf/verify_with.h"
#include "intake/reader.h"
#include "intake/request.h"
#include "pkix/explain.h"

// Superseded by intake::Verifier. Each call gives at least one Request, and is safe on many threads.
namespace derkit::intake {
namespace detail {

using crypto::detail::BackendRef;

std::vector<Request> verify_block(const BackendRef& backend, pkix::Block block, const Context& context,
                                  const Trust& trust);
std::vector<Request> verify_file(const BackendRef& backend, der::Bytes file, const Context& context,
                                 const Trust& trust);
std::vector<Request> open_block(const BackendRef& backend, pkix::Block block, const Context& context);
/// For a message that was received under this very `trust`.
std::vector<Request> verify_received(const BackendRef& backend, const cmp::Incoming& incoming, const Context& context,
                                     const Trust& trust);

}  // namespace detail

/// The requests in one block of a reader.
template <crypto::Backend B>
std::vector<Request> verify_with(const B& backend, pkix::Block block, const Context& context = {},
                                 const Trust& trust = {}) {
  return detail::verify_block(backend, std::move(block), context, trust);
}

/// The requests in a file of any saved form, format and envelope.
template <crypto::Backend B>
std::vector<Request> verify_with(const B& backend, der::Bytes file, const Context& context = {},
                                 const Trust& trust = {}) {
  return detail::verify_file(backend, file, context, trust);
}

/// The requests in a CMP message that `cmp::receive` has checked. It may have done so under another Trust, so what it
/// has let pass is checked again under this one.
template <crypto::Backend B>
std::vector<Request> verify_with(const B& backend, const cmp::Incoming& incoming, const Context& context,
                                 const Trust& trust) {
  if (incoming.refusal || !trust.is_required()) return detail::verify_received(backend, incoming, context, trust);
  return detail::verify_block(backend, pkix::Block{*incoming.bytes}, context, trust);
}

/// For showing: it verifies nothing, so a readable request is `unproven`. One that is `malformed` for the bytes of a
/// name has its fields too. SCEP needs `context.ca`.
template <crypto::Backend B>
std::vector<Request> open_with(const B& backend, pkix::Block block, const Context& context = {}) {
  return detail::open_block(backend, std::move(block), context);
}

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/verify_with.impl.h"
#endif
