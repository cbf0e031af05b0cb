#pragma once

#include "ca/detail/chain.h"
#include "crypto/ca_key.h"
#include "crypto/detail/verified_signing.h"
#include "pkix/certificate_bundle.h"
#include "pkix/detail/enclose.h"

namespace derkit::ca::detail {

/// The signature algorithm rule for everything that a CA signs: certificates, CRLs and OCSP responses. `algorithm` must
/// be usable with `certified_key`, which is the key as the signer's certificate states it, and must not use MD5 or
/// SHA-1 unless `allows_weak_hash`. A weak hash has Cause::policy.
inline pkix::Result<pkix::SignatureScheme> check_signature_algorithm(const pkix::AlgorithmIdentifier& algorithm,
                                                                     const pkix::PublicKey& certified_key,
                                                                     bool allows_weak_hash) {
  pkix::detail::Review review;
  auto scheme = pkix::detail::read_scheme(algorithm, review);
  if (!scheme) return mistake({"the CA's key cannot sign: ", scheme.error().message()});
  if (!scheme->suits(certified_key)) {
    return mistake({"the signer's algorithm ", pkix::algorithm_name(algorithm.algorithm),
                    " does not suit the certified key (", to_string(certified_key), ")",
                    certified_key.pss_only ? ", which is restricted to RSASSA-PSS" : "",
                    "; use the scheme from ca::select_signature_scheme"});
  }
  if (allows_weak_hash) return scheme;
  const Objection weak_hash = crypto::detail::check_hash_policy(*scheme, pkix::default_policy);
  if (weak_hash) return Error(Cause::policy, "the signer's hash is weak: " + weak_hash->message());
  return scheme;
}

/// The thisUpdate of a CRL or OCSP response. Backdating is limited to half of `lifetime`, of which it is a part.
inline Seconds get_this_update(Seconds now, std::chrono::seconds lifetime, std::chrono::seconds backdating) {
  return now - std::min(backdating, lifetime / 2);
}

/// A signer for what a CA signs beside its subscribers' certificates. Call it inside `guarded`.
struct Signing {
  crypto::AnyBackend backend;
  crypto::AnySigner signer;
  der::Owned<pkix::AlgorithmIdentifier> algorithm;

  static pkix::Result<Signing> of(const crypto::AnyBackend& backend, const crypto::AnySigner& signer) {
    if (auto objection = crypto::check_constant_time(signer)) return *objection;
    const auto algorithm = pkix::detail::own(signer.signature_algorithm());
    if (!algorithm) return mistake({"the CA's key cannot sign"});
    return Signing{backend, signer, *algorithm};
  }

  /// Applies `check_signature_algorithm` to the signer's `certificate`.
  Objection check_algorithm(const pkix::Certificate& certificate, bool allows_weak_hash) const {
    const auto key = pkix::read_public_key(certificate.tbs.public_key);
    const auto scheme = key ? check_signature_algorithm(*algorithm, *key, allows_weak_hash) : key.error();
    return scheme ? Objection() : scheme.error();
  }

  /// `SEQUENCE { content, AlgorithmIdentifier, BIT STRING }`, with any `more` before its end. What a signer of the
  /// user's own returns is verified.
  pkix::Result<der::Buffer> sign(der::Bytes content, der::Bytes more = {}) const {
    const auto signature = crypto::detail::sign_verified(backend, signer, signer.public_key(), *algorithm, content);
    if (!signature) return signature.error();
    const der::BitString bits(*signature);
    return pkix::detail::write_der(bits).transform([&](const der::Buffer& encoded) {
      return pkix::detail::enclose({content, algorithm.encoded(), encoded, more});
    });
  }
};

/// The first certificate in a file that is for this key, is valid now, and passes `check`.
template <class Check>
pkix::Result<pkix::OwnedCertificate> certificate_for(const pkix::SubjectPublicKeyInfo& key, der::Bytes file,
                                                     Seconds now, Check check) {
  const auto all = pkix::read_certificates(file);
  if (!all) return all.error();
  Objection first;
  for (const pkix::OwnedCertificate& each : *all) {
    if (!are_one_key(each->tbs.public_key, key)) continue;
    const Objection objection = is_valid_at(*each, now) ? check(*each) : not_valid(called(*each), *each);
    if (!objection) return each;
    if (!first) first = objection;
  }
  return first.value_or(mistake({"the file has no certificate for the signer's key"}));
}

/// The value of an extension of one of the CA's own certificates.
template <class T>
pkix::Result<std::optional<T>> own_extension(const pkix::Certificate& certificate) {
  const std::optional<pkix::Extension> extension = pkix::find_extension(certificate.extensions(), T::extension_id);
  if (!extension) return std::optional<T>();
  return pkix::detail::Review()
      .decode<T>(extension->value.bytes(), concat({"in ", called(certificate), ", ", pkix::oid_name(T::extension_id)}),
                 Cause::bad_argument)
      .transform([](const T& value) { return std::optional<T>(value); });
}

}  // namespace derkit::ca::detail
