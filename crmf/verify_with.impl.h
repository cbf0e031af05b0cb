#pragma once

#include "crmf/detail/proof_check.h"
#include "crmf/verify_with.h"

namespace derkit::crmf::detail {

inline Verdict verify_message(const crypto::detail::VerifierRef& verifier, const CertReqMsg& message,
                              const Context& context, Review& review, bool id_is_repeated,
                              std::optional<crypto::detail::AdmittedSignature>* postponed) {
  ProofCheck proof(verifier, message, context, review, postponed);
  const CertTemplate fields = template_in_effect(message, context.trusted_ra);
  const Objection outcome = crypto::detail::guarded([&]() -> Objection {
    if (message.cert_req.received().empty()) return pkix::detail::not_received();
    if (id_is_repeated) return repeated_id();
    if (auto objection = review.check_strictness()) return objection;
    if (auto objection = check_rules(message, review)) return objection;
    if (fields.public_key && fields.public_key->subject_public_key.bytes().empty() &&
        !(message.popo && message.popo->holds<SignatureProof>())) {
      return Error(
          Cause::unknown_algorithm,
          "the key has no bits, which asks the CA to generate one (RFC 4210 appendix D.4); that is not supported");
    }
    if (pkix::detail::has_own_rules(context.policy) && fields.public_key) {
      const pkix::detail::Asked asked{fields.subject.value_or(pkix::Name()), *fields.public_key, extensions(fields)};
      if (auto objection = crypto::detail::check_own_rules(asked, review)) return objection;
    }
    if (auto objection = proof.run()) return objection;
    if (!context.trusted_ra && find_entry<pkix::oid::cert_req>(message.reg_info)) {
      return Error(
          Cause::needs_trusted_ra,
          "regInfo replaces the template, which no proof covers and only a trusted RA may do (RFC 4211 section 7.2)");
    }
    return std::nullopt;
  });
  return {pkix::Verdict::from(outcome, proof_of(message), review.deviations), message.cert_req.cert_req_id, fields,
          proof.key_owner()};
}

DERKIT_CORE std::vector<Verdict> verify_messages(
    const crypto::detail::VerifierRef& verifier, const Messages& messages, const Context& context,
    pkix::detail::Review& review, std::vector<std::optional<crypto::detail::AdmittedSignature>>* postponed) {
  std::vector<CertReqMsg> all(messages.size());
  std::copy(messages.begin(), messages.end(), all.begin());
  std::vector<der::Bytes> ids(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) ids[i] = all[i].cert_req.cert_req_id.bytes();
  pkix::detail::sort(ids);
  std::vector<Verdict> verdicts(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    const der::Bytes id = all[i].cert_req.cert_req_id.bytes();
    const auto next = std::lower_bound(ids.begin(), ids.end(), id, der::less) + 1;
    Review own = review.part(messages.deviations);
    verdicts[i] = verify_message(verifier, all[i], context, own, next != ids.end() && der::equal(*next, id),
                                 postponed != nullptr ? &postponed->at(i) : nullptr);
  }
  return verdicts;
}

DERKIT_CORE Verdict verify_with(const crypto::detail::VerifierRef& verifier, const CertReqMsg& message,
                                const Context& context) {
  detail::Review review{&context.policy};
  return detail::verify_message(verifier, message, context, review, false, nullptr);
}

DERKIT_CORE std::vector<Verdict> verify_with(const crypto::detail::VerifierRef& verifier, const Messages& messages,
                                             const Context& context) {
  detail::Review review{&context.policy};
  return detail::verify_messages(verifier, messages, context, review);
}

}  // namespace derkit::crmf::detail
