#pragma once

#include "crypto/detail/signature_check.h"
#include "crypto/static_dh.h"

namespace derkit::crypto::detail {

/// An empty name gives way to the alternative name.
DERKIT_COLD inline Bytes name_for_key(const der::Received<pkix::Name>& name, const pkix::Certificate& certificate,
                                      const der::Oid& alternative) {
  const auto extension = pkix::find_extension(certificate.extensions(), alternative);
  return name.empty() && extension ? extension->value.bytes() : name.received();
}

DERKIT_COLD inline Result<Secret> static_dh_mac(const BackendRef& backend, Hash hash, const KeyHolder& own,
                                                const pkix::PublicKey& peer, const pkix::Certificate& ca, Bytes text) {
  const Bytes leading = name_for_key(ca.tbs.subject, ca, pkix::oid::subject_alt_name);
  const Bytes trailing = name_for_key(ca.tbs.issuer, ca, pkix::oid::issuer_alt_name);
  if (leading.empty() || trailing.empty())
    return Error(Cause::bad_argument, "the CA's certificate must be one that was parsed");
  return own.agree(peer).transform([&](const Secret& shared) {
    return backend.hmac(hash, backend.digest(hash, {leading, shared, trailing}, 1), text);
  });
}

DERKIT_COLD DERKIT_CORE Objection check_static_dh(const VerifierRef& backend, const StaticDhScheme& scheme,
                                                  const pkix::SubjectPublicKeyInfo& spki, Bytes text,
                                                  const der::BitString& proof, const Recipient& ca, Review& review) {
  const auto key = check_public_key(backend, spki, review);
  if (!key) return key.error();
  if (key->type != scheme.key_type)
    return Error(Cause::rule, pkix::detail::concat({"the proof ", pkix::oid_name(scheme.id),
                                                    " does not suit the key, which is ", to_string(*key)}));
  if (ca.key == nullptr || ca.certificate == nullptr)
    return Error(
        Cause::needs_ca_key,
        "the proof is a MAC under a secret agreed with the CA, and checking it needs the CA's key and certificate");
  const std::optional<BackendRef> whole = backend.whole();
  if (!whole) return objection_to(Outcome::unsupported, "key agreement");
  const auto ca_key = read_own_key(ca);
  if (!ca_key) return ca_key.error();
  if (!key->same_domain(*ca_key))
    return Error(Cause::bad_key, "the key is not on the curve or in the group of the CA's key (RFC 4211 section 4.3)");
  Bytes mac = proof.bytes();
  if (const auto wrapped = pkix::detail::decode_strictly<DhSigStatic>(mac);
      wrapped && mac.size() != pkix::info(scheme.hash).size) {
    if (wrapped->issuer_and_serial && *wrapped->issuer_and_serial != CertificateReference::to(*ca.certificate)) {
      return Error(Cause::wrong_proof, "the proof was made for another certificate than the CA's");
    }
    mac = wrapped->hash_value.bytes();
  }
  if (auto objection = review.spend_key_operations(1)) return objection;
  const auto expected = static_dh_mac(*whole, scheme.hash, *ca.key, *key, *ca.certificate, text);
  if (!expected) return recipient_failed(expected.error());
  if (proof.unused_bits() != 0 || !whole->equal(*expected, mac))
    return Error(Cause::wrong_proof, "the MAC under the agreed secret is wrong");
  return std::nullopt;
}

DERKIT_CORE Result<Agreement> make_agreement(const BackendRef& backend, const KeyHolder& key,
                                             const pkix::Certificate& ca, Hash hash) {
  return guarded([&]() -> Result<Agreement> {
    Review review{&pkix::detail::own_material};
    const auto ca_key = check_public_key(backend, ca.tbs.public_key, review);
    if (!ca_key)
      return Error(ca_key.error().cause(),
                   pkix::detail::concat({"in the CA's certificate, ", ca_key.error().message()}));
    for (const StaticDhScheme& scheme : static_dh_schemes) {
      if (scheme.key_type == ca_key->type && scheme.hash == hash) return Agreement{&key, &ca, *ca_key, &scheme};
    }
    return Error(Cause::bad_argument, pkix::detail::concat({"there is no static DH proof with ", pkix::info(hash).name,
                                                            " for a CA whose key is ", to_string(*ca_key)}));
  });
}

DERKIT_CORE Result<Secret> agreed_mac(const BackendRef& backend, const Agreement& agreement, Bytes text) {
  return guarded([&] {
    return static_dh_mac(backend, agreement.scheme->hash, *agreement.key, agreement.ca_key, *agreement.ca, text);
  });
}

DERKIT_CORE Result<Buffer> agreed_signature(const BackendRef& backend, const Agreement& agreement, Bytes text) {
  return agreed_mac(backend, agreement, text).and_then([&](const Secret& value) {
    return pkix::detail::write_der(DhSigStatic{CertificateReference::to(*agreement.ca), der::OctetString(value)});
  });
}

}  // namespace derkit::crypto::detail
