#pragma once

#include "crypto/detail/signature_check.h"
#include "pkcs10/detail/rules.h"
#include "pkcs10/verify_with.h"

namespace derkit::pkcs10::detail {

DERKIT_COLD inline bool has_statement(const CertificationRequest& request) {
  for (const pkix::Attribute& attribute : request.info.attributes) {
    const auto* const values = attribute.values.other();
    if (values != nullptr && !values->empty() && crypto::detail::is_statement(attribute.type, values->front()))
      return true;
  }
  return false;
}

DERKIT_CORE pkix::Verdict verify_request(const crypto::detail::VerifierRef& verifier, const Request& request,
                                         const Context& context, pkix::detail::Review& review,
                                         std::optional<crypto::detail::AdmittedSignature>* postponed) {
  const auto* const agreement = crypto::detail::find_static_dh(request.signature_algorithm);
  const pkix::Objection outcome = crypto::detail::guarded([&]() -> pkix::Objection {
    const der::Bytes text = request.info.received();
    const pkix::SubjectPublicKeyInfo& key = request.info.public_key;
    if (text.empty()) return pkix::detail::not_received();
    if (auto objection = review.check_strictness()) return objection;
    if (auto objection = check_rules(request, review)) return objection;
    if (pkix::detail::has_own_rules(context.policy)) {
      if (auto objection = crypto::detail::check_own_rules({request.info.subject, key, extensions(request)}, review))
        return objection;
    }
    if (agreement != nullptr)
      return crypto::detail::check_static_dh(verifier, *agreement, key, text, request.signature, context.ca, review);
    if (postponed != nullptr && has_statement(request)) postponed = nullptr;
    auto objection = crypto::detail::check_signature(verifier, key, request.signature_algorithm, text,
                                                     request.signature, review, postponed);
    return objection && has_statement(request) ? crypto::detail::unsupported_statement() : std::move(objection);
  });
  return pkix::Verdict::from(outcome, agreement != nullptr ? pkix::Proof::agree_mac : pkix::Proof::signature,
                             review.deviations);
}

DERKIT_CORE pkix::Verdict verify_with(const crypto::detail::VerifierRef& verifier, const Request& request,
                                      const Context& context) {
  pkix::detail::Review review{&context.policy, request.deviations};
  return detail::verify_request(verifier, request, context, review);
}

}  // namespace derkit::pkcs10::detail
