#pragma once

#include "cmp/bodies.h"
#include "cmp/detail/sequel.h"
#include "crmf/archive.h"
#include "crypto/detail/key_transport.h"

// The proofs that follow subsequentMessage, RFC 9810 section 5.2.8.3. Version 2 has forms of its own, for RSA only.
namespace derkit::cmp::detail {

inline bool takes_old_forms(const Header& header, const pkix::SubjectPublicKeyInfo& key) {
  return header.pvno == 2 && key.algorithm.algorithm == pkix::oid::rsa_encryption;
}

/// Version 2 clients expect PKCS#1 v1.5 in the old forms. Only the client decrypts, and once.
inline constexpr crypto::SealOptions old_sealing{.oaep = false};

inline pkix::Result<der::Owned<crmf::EncryptedKey>> encrypt_certificate(const crypto::detail::BackendRef& backend,
                                                                        const Header& header, der::Bytes certificate) {
  const auto parsed =
      pkix::detail::Review().decode<pkix::Certificate>(certificate, "the new certificate", Cause::bad_argument);
  if (!parsed) return parsed.error();
  if (takes_old_forms(header, parsed->tbs.public_key)) {
    return crmf::detail::encrypt_value(backend, certificate, {}, *parsed, old_sealing).and_then([](const auto& value) {
      return pkix::detail::own(crmf::EncryptedKey(crmf::AsEncryptedValue(*value)));
    });
  }
  return crypto::seal(backend, pkix::oid::data, certificate, *parsed).and_then([](const auto& envelope) {
    return pkix::detail::own(crmf::EncryptedKey(crmf::AsEnvelopedData(*envelope)));
  });
}

/// `number` is the content of an INTEGER.
inline pkix::Result<der::Owned<Challenge>> make_challenge(const crypto::detail::BackendRef& backend, const Asked& asked,
                                                          der::Bytes number, const pkix::GeneralName& ca,
                                                          bool in_old_form) {
  const der::Integer integer = der::Integer::from_bytes(number);
  const auto encoded = pkix::detail::write_der<pkix::Secret>(integer);
  const auto rand = pkix::detail::write_der<pkix::Secret>(Rand{integer, ca});
  if (!encoded || !rand) return encoded ? rand.error() : encoded.error();
  const pkix::Secret witness = backend.digest(pkix::Hash::sha256, {*encoded}, 1);
  Challenge challenge{pkix::AlgorithmIdentifier{pkix::oid::sha256}, der::OctetString(witness)};
  if (in_old_form) {
    const auto key = pkix::read_public_key(*asked.key);
    if (!key) return key.error();
    const der::Buffer encrypted = backend.rsa_encrypt(*key, {.oaep = false}, *rand);
    challenge.challenge = der::OctetString(encrypted);
    return pkix::detail::own(challenge);
  }
  // The recipient is named by an empty issuer, with certReqId as the serial number.
  const pkix::Certificate recipient{pkix::TbsCertificate{.serial_number = asked.cert_req_id, .public_key = *asked.key}};
  const auto envelope = crypto::seal(backend, pkix::oid::data, *rand, recipient);
  if (!envelope) return envelope.error();
  challenge.encrypted_rand = **envelope;
  return pkix::detail::own(challenge);
}

inline std::optional<Refusal> check_challenges(const crypto::detail::BackendRef& backend, const Message& message,
                                               const Challenged& kept, const pkix::Policy& policy) {
  const auto numbers = read_body<Popdecr>(message, policy);
  if (!numbers) return numbers.error();
  const bool right = std::equal(
      numbers->begin(), numbers->end(), kept.numbers.begin(), kept.numbers.end(),
      [&](const der::Integer& given, const pkix::Secret& sent) { return backend.equal(given.bytes(), sent); });
  if (!right) return Error(Cause::wrong_proof, "the answer to the challenge is wrong");
  return std::nullopt;
}

}  // namespace derkit::cmp::detail
