#pragma once

#include "cms/sign.h"
#include "crypto/detail/guard.h"
#include "intake/detail/http_refusal.h"
#include "intake/detail/renewal.h"
#include "intake/reader.h"
#include "intake/request.h"
#include "pkcs10/attributes.h"
#include "pkcs10/verify_with.h"
#include "pkix/certificate_file.h"
#include "pkix/detail/rules/purposes.h"
#include "pkix/explain.h"

// What SCEP and EST share: one PKCS#10 request, which may renew a certificate.
namespace derkit::intake::detail {

/// The one value in a body or a query, in any saved form.
inline pkix::Result<pkix::Secret> read_one(der::Bytes text, const pkix::Limits& limits) {
  pkix::RequestReader reader = reader_of(pkix::source_of(text), limits);
  pkix::Block block = reader.next().value();
  if (block.error) return *block.error;
  if (reader.next()) return Error(Cause::unreadable, "there is more than one request");
  return std::move(block.bytes);
}

/// An error unless it is verified.
inline pkix::Result<Request> verify_lone(const crypto::detail::BackendRef& backend,
                                         std::shared_ptr<const pkix::Secret> bytes, const Context& context,
                                         pkix::Deviations around = {}) {
  const der::Bytes own = *bytes;
  Request request{.format = Format::pkcs10, .storage = std::move(bytes)};
  auto parsed = pkcs10::parse(own, context.policy);
  if (!parsed) return pkix::explain(parsed.error(), own);
  parsed->deviations.bits |= around.bits;
  request.verdict = pkcs10::detail::verify_with(backend, *parsed, context);
  if (!request.verified()) return request.verdict.error();
  set_pkcs10(request, *parsed);
  return request;
}

}  // namespace derkit::intake::detail
