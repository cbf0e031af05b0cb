#pragma once

#include "ca/amendments.h"
#include "ca/detail/names.h"
#include "intake/request.h"

// The conditions for issuing that a verdict does not include, as they do not concern the proof of possession.
namespace derkit::ca::detail {

/// Whether the proof is computed over the subject and the extensions.
constexpr bool covers_names(pkix::Proof proof) {
  return proof == pkix::Proof::signature || proof == pkix::Proof::dh_mac || proof == pkix::Proof::agree_mac;
}

/// Whether the request has a subject or a subjectAltName that `amendments` does not replace.
inline bool has_requested_names(const intake::Request& request, const Amendments& amendments) {
  return (!amendments.replaces_subject && request.subject && !request.subject->empty()) ||
         (!amendments.replaces_names && pkix::find_extension(request.extensions, pkix::oid::subject_alt_name));
}

inline Objection check_request_authentication(const intake::Request& request, const Amendments& amendments) {
  const pkix::Proof proof = request.verdict.proof;
  if (request.envelope && request.envelope->unrecognized_control) {
    const der::Oid& type = *request.envelope->unrecognized_control;
    return Error(Cause::rule, concat({"the CMC message has the unsupported control ", der::to_string(type),
                                      " (RFC 5272 section 3.2.1.1)"}));
  }
  const bool has_authenticated_envelope = request.envelope && request.envelope->authenticated();
  if (has_authenticated_envelope) return std::nullopt;
  if (request.is_proof_password_required && proof != pkix::Proof::signature_with_mac) {
    return Error(Cause::needs_secret,
                 "a proof password is configured, and the request has neither a publicKeyMAC nor an authenticated "
                 "envelope");
  }
  if (covers_names(proof) || request.is_caller_authenticated || !has_requested_names(request, amendments))
    return std::nullopt;
  return Error(
      Cause::needs_sender,
      concat({"the proof of possession (", to_string(proof),
              ") does not cover the requested names, and neither an envelope nor the caller is authenticated"}));
}

}  // namespace derkit::ca::detail
