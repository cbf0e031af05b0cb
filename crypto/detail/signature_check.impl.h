#pragma once

#include "crypto/detail/signature_check.h"

namespace derkit::crypto::detail {

DERKIT_COLD DERKIT_CORE Objection check_own_rules(const pkix::detail::Asked& asked, Review& review) {
  const pkix::Policy& policy = *review.policy;
  if (auto objection = policy.profile != nullptr ? policy.profile(asked, review) : Objection()) return objection;
  if (policy.key_check == nullptr) return std::nullopt;
  return from_host("check of keys", [&] { return policy.key_check->check(asked.key); });
}

/// The faults that signers are known for.
DERKIT_COLD inline Error unreadable_pair(const pkix::PublicKey& key, Bytes encoded, const Error& error) {
  const std::size_t number_size = key.type == pkix::KeyType::ec ? pkix::info(key.curve).size() : key.group.q.size();
  if (encoded.size() == 2 * number_size && der::first_element(encoded).encoded.size() != encoded.size())
    return wrong_signature(": it is raw r and s side by side, as PKCS#11 gives them, and must be their DER SEQUENCE");
  return wrong_signature(pkix::detail::concat({": ", error.message()}));
}

/// A signature has one encoding only. Crypto++ by itself would take several.
inline Result<Signature> read_signature(const pkix::PublicKey& key, Bytes encoded) {
  if (encoded.empty()) return wrong_signature(": it is empty");
  if (key.type == pkix::KeyType::ec || key.type == pkix::KeyType::dsa) {
    const auto pair =
        pkix::detail::decode_strictly<SignaturePair, pkix::detail::Pace::quick>(encoded, "its pair of numbers");
    if (!pair) return unreadable_pair(key, encoded, pair.error());
    return Signature{encoded, pair->r.unsigned_bytes(), pair->s.unsigned_bytes()};
  }
  const std::size_t size =
      key.set != nullptr ? key.set->output_size : key.value.size() * (key.type == pkix::KeyType::rsa ? 1 : 2);
  if (encoded.size() != size) {
    return wrong_signature(
        pkix::detail::concat({": its length is ", encoded.size(), " bytes, and that of this key's is ", size}));
  }
  if (key.type == pkix::KeyType::ed25519) {
    const pkix::detail::EdwardsNumber s(encoded.last(32));
    if (!pkix::detail::is_less(s.bytes(), pkix::detail::ed25519_order))
      return wrong_signature(": S is not below the group order");
  }
  return Signature{encoded};
}

/// A verifier that is asked about unknown algorithms has always answered for these, so it comes first.
DERKIT_COLD inline Objection check_post_quantum(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& spki,
                                                const pkix::PublicKey& key, Bytes message, Bytes signature) {
  Outcome outcome = verifier.verify_unknown(spki, spki.algorithm, message, signature);
  if (outcome == Outcome::unsupported && verifier.has_post_quantum(*key.set))
    outcome = verifier.verify_post_quantum(key, message, signature);
  return outcome == Outcome::unsupported ? lacks_post_quantum(*key.set) : objection_to(outcome, "");
}

inline Objection check_arithmetic(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& spki,
                                  const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, Bytes message,
                                  const Signature& signature, const pkix::Policy& policy) {
  if (key.set != nullptr) return check_post_quantum(verifier, spki, key, message, signature.encoded);
  const Outcome outcome = verifier.verify(key, scheme, message, signature);
  return outcome == Outcome::valid ? check_hash_policy(scheme, policy) : objection_to(outcome, to_string(key));
}

inline Objection check_known_signature(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& spki,
                                       const pkix::AlgorithmIdentifier& algorithm, Bytes message, Bytes encoded,
                                       Review& review, std::optional<AdmittedSignature>* postponed) {
  const auto scheme = pkix::detail::read_scheme(algorithm, review);
  if (!scheme) return scheme.error();
  const auto key = pkix::detail::admit_public_key(spki, review);
  if (!key) return key.error();
  if (!scheme->suits(*key)) {
    return Error(Cause::rule,
                 pkix::detail::concat({"the signature algorithm ", pkix::algorithm_name(algorithm.algorithm),
                                       " does not suit the key, which is ", to_string(*key)}));
  }
  const auto signature = read_signature(*key, encoded);
  if (!signature) return signature.error();
  if (auto objection = review.spend(pkix::detail::price_of(*key) + pkix::detail::price::of_hashing(message.size())))
    return objection;
  if (postponed == nullptr || check_hash_policy(*scheme, *review.policy))
    return check_arithmetic(verifier, spki, *key, *scheme, message, *signature, *review.policy);
  *postponed = {spki, algorithm, *key, *scheme, message, *signature};
  return std::nullopt;
}

/// The objection stands, unless it is to an unknown algorithm for which the verifier answers.
DERKIT_COLD inline Objection unless_verifier_knows(Error objection, const VerifierRef& verifier,
                                                   const pkix::SubjectPublicKeyInfo& spki,
                                                   const pkix::AlgorithmIdentifier& algorithm, Bytes message,
                                                   Bytes signature) {
  if (objection.cause() != Cause::unknown_algorithm) return objection;
  const bool was_asked =
      algorithm == spki.algorithm &&
      pkix::detail::find_row(pkix::parameter_sets, &pkix::ParameterSet::id, algorithm.algorithm) != nullptr;
  const Outcome outcome =
      was_asked ? Outcome::unsupported : verifier.verify_unknown(spki, algorithm, message, signature);
  return outcome != Outcome::unsupported ? objection_to(outcome, "") : objection;
}

DERKIT_CORE Objection decide_signature(const VerifierRef& verifier, const AdmittedSignature& admitted,
                                       const pkix::Policy& policy) {
  const auto& [spki, algorithm, key, scheme, message, signature] = admitted;
  Objection objection = check_arithmetic(verifier, spki, key, scheme, message, signature, policy);
  if (!objection) return std::nullopt;
  return unless_verifier_knows(std::move(*objection), verifier, spki, algorithm, message, signature.encoded);
}

DERKIT_CORE Objection check_signature(const VerifierRef& verifier, const pkix::SubjectPublicKeyInfo& spki,
                                      const pkix::AlgorithmIdentifier& algorithm, Bytes message,
                                      const der::BitString& signature, Review& review,
                                      std::optional<AdmittedSignature>* postponed) {
  if (signature.unused_bits() != 0) return wrong_signature(": it is not a whole number of bytes");
  Objection objection = check_known_signature(verifier, spki, algorithm, message, signature.bytes(), review, postponed);
  if (!objection) return std::nullopt;
  return unless_verifier_knows(std::move(*objection), verifier, spki, algorithm, message, signature.bytes());
}

DERKIT_CORE Result<pkix::PublicKey> check_public_key(const VerifierRef& verifier,
                                                     const pkix::SubjectPublicKeyInfo& spki, Review& review) {
  Result<pkix::PublicKey> key = pkix::detail::admit_public_key(spki, review);
  if (!key) return key;
  if (key->set != nullptr) return verifier.has_post_quantum(*key->set) ? key : lacks_post_quantum(*key->set);
  if (auto objection = review.spend(pkix::detail::price_of(*key))) return *objection;
  if (auto objection = objection_to(verifier.check_key(*key), to_string(*key))) return *objection;
  return key;
}

}  // namespace derkit::crypto::detail
