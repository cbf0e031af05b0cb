#pragma once

#include "cms/parse.h"
#include "crypto/detail/signer_check.h"

// Checking the signers of SignedData, RFC 5652 section 5.6.
namespace derkit::cms::detail {

using pkix::Cause;
using pkix::Error;

/// CMS may name only the key's algorithm, and leave the hash to digestAlgorithm (RFC 3370 section 3).
inline pkix::AlgorithmIdentifier signature_algorithm_of(const SignerInfo& signer, pkix::Hash hash) {
  using enum pkix::SignatureKind;
  for (const auto& [key, kind] :
       {std::pair(pkix::oid::rsa_encryption, rsa_pkcs1), {pkix::oid::ec_public_key, ecdsa}, {pkix::oid::dsa, dsa}}) {
    for (const pkix::detail::SignatureRow& row : pkix::detail::signature_rows) {
      if (signer.signature_algorithm.algorithm == key && row.kind == kind && row.hash == hash) return {row.id};
    }
  }
  return signer.signature_algorithm;
}

/// What a SignerInfo's signature must cover, once its attributes are found to fit the content (RFC 5652 sections 5.4
/// and 5.6).
inline pkix::Result<der::Buffer> signed_text(const crypto::detail::BackendRef& backend, const Message& message,
                                             const SignerInfo& signer, pkix::Hash hash) {
  const der::Oid type = message.data.encapsulated.type;
  if (!signer.signed_attributes) {
    if (type != pkix::oid::data) return Error(Cause::rule, "the content's type is not signed (RFC 5652 section 5.3)");
    return der::to_buffer(message.content());
  }
  const auto has = [&](const der::Oid& attribute, der::Tag tag, der::Bytes expected) {
    const auto value = find_signed_attribute(signer, attribute);
    return value && value->tag() == tag && der::equal(value->content(), expected);
  };
  if (!has(content_type_attribute, der::tags::oid, type.bytes()))
    return Error(Cause::wrong_proof, "the signed contentType is not the content's");
  if (!has(message_digest_attribute, der::tags::octet_string, backend.digest(hash, {message.content()}, 1)))
    return Error(Cause::wrong_proof, "the content is not the one that was signed");
  der::Buffer text = der::to_buffer(signer.signed_attributes->received());
  text.at(0) = der::tags::set.first_octet();  // The wire has [0] where the signed bytes have SET.
  return text;
}

/// For a signature whose arithmetic has been done, so that only the policy is left to judge it.
struct AlreadyVerified {
  static crypto::Outcome check_key(const pkix::PublicKey& /*key*/) { return crypto::Outcome::valid; }
  static crypto::Outcome verify(const pkix::PublicKey& /*key*/, const pkix::SignatureScheme& /*scheme*/,
                                der::Bytes /*message*/, const crypto::Signature& /*signature*/) {
    return crypto::Outcome::valid;
  }
};

/// The certificates that a SignerInfo names, and whose key made its signature. None means that it names none at hand.
/// `proven` is null, or a key that an earlier call has found for this very SignerInfo.
inline pkix::Result<std::vector<crypto::SignerQuery>> find_signers(const crypto::detail::BackendRef& backend,
                                                                   const Message& message, const SignerInfo& signer,
                                                                   const crypto::detail::Candidates& candidates,
                                                                   pkix::detail::Review& review,
                                                                   const pkix::SubjectPublicKeyInfo* proven = nullptr) {
  const auto* const by_issuer = signer.sid.get_if<pkix::ByIssuerAndSerial>();
  const std::string issuer = by_issuer != nullptr ? pkix::detail::match_key(by_issuer->issuer) : "";
  auto named = candidates.find([&](const pkix::Certificate& each) {
    if (by_issuer != nullptr)
      return by_issuer->serial_number == each.tbs.serial_number && issuer == pkix::detail::match_key(each.tbs.issuer);
    const auto stated = crypto::detail::stated_key_id(each);
    return stated && der::equal(*stated, signer.sid.get_if<pkix::ByKeyIdentifier>()->bytes());
  });
  if (!named || named->empty()) return named;

  const auto hash = pkix::find_hash(signer.digest_algorithm);
  if (!hash)
    return crypto::detail::in_envelope(
        pkix::detail::unknown_algorithm("digest", signer.digest_algorithm.algorithm, review));
  const auto check = [&](const crypto::detail::VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& key,
                         der::Bytes text) {
    auto objection = crypto::detail::check_signature(verifier, key, signature_algorithm_of(signer, *hash), text,
                                                     der::BitString(signer.signature.bytes()), review);
    return objection ? objection : crypto::detail::check_hash_policy({.hash = *hash}, *review.policy);
  };
  const auto is_proven = [&](const crypto::SignerQuery& each) { return each.certificate.tbs.public_key == *proven; };
  if (proven != nullptr && std::ranges::all_of(*named, is_proven)) {
    const pkix::Objection objection = check(AlreadyVerified(), *proven, {});
    if (!objection) return named;
    // Only the backend can speak for an algorithm that derkit does not know.
    if (objection->cause() != Cause::unknown_algorithm) return crypto::detail::in_envelope(*objection);
  }
  if (auto objection = review.spend(pkix::detail::price::of_hashing(message.content().size()))) return *objection;
  const auto text = signed_text(backend, message, signer, *hash);
  if (!text) return crypto::detail::in_envelope(text.error());
  return candidates.keep_signers(*named,
                                 [&](const pkix::SubjectPublicKeyInfo& key) { return check(backend, key, *text); });
}

/// Checks the limits on signers and certificates, and adds the message's certificates to `candidates`.
inline pkix::Objection add_candidates(const SignedData& data, crypto::detail::Candidates& candidates,
                                      const pkix::Limits& limits) {
  if (data.signers.size() > limits.signers)
    return Error(Cause::limit,
                 pkix::detail::concat({"the envelope has more than the limit of ", limits.signers, " signers"}));
  return data.certificates ? candidates.add(*data.certificates) : pkix::Objection();
}

/// For a message that is not authenticated: fails if any signer's certificate is available and its signature is wrong.
inline pkix::Objection check_untrusted_signatures(const crypto::detail::BackendRef& backend, const Message& message,
                                                  const crypto::Trust& trust, pkix::detail::Review& review) {
  crypto::detail::Candidates candidates(trust, review);
  if (auto objection = add_candidates(message.data, candidates, review.policy->limits)) return objection;
  for (const SignerInfo& signer : message.data.signers) {
    auto objection = crypto::detail::check_untrusted_signature(review, [&](pkix::detail::Review& permissive) {
      return find_signers(backend, message, signer, candidates, permissive);
    });
    if (objection) return objection;
  }
  return std::nullopt;
}

/// `proven` is as above, for a message with one signer.
inline crypto::detail::Authentication authenticate(const crypto::detail::BackendRef& backend, const Message& message,
                                                   const crypto::Trust& trust, pkix::detail::Review& review,
                                                   const pkix::SubjectPublicKeyInfo* proven = nullptr) {
  const SignedData& data = message.data;
  if (!trust.check_signer)
    return crypto::detail::unauthenticated(
        "the envelope is signed, and no trust anchor is given to check its signer with");
  crypto::detail::Candidates candidates(trust, review);
  if (auto objection = add_candidates(data, candidates, review.policy->limits)) return *objection;

  std::vector<crypto::SignerQuery> all;
  for (const SignerInfo& signer : data.signers) {
    // Windows also signs with the requested key, for which there is no certificate yet.
    const auto found = find_signers(backend, message, signer, candidates, review, proven);
    if (!found) return found.error();
    all.insert(all.end(), found->begin(), found->end());
  }
  if (all.empty()) return crypto::detail::unauthenticated("the envelope has no signer whose certificate came along");
  return candidates.admit(all);
}

}  // namespace derkit::cms::detail
