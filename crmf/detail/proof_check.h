#pragma once

#include "crmf/detail/rules.h"
#include "crmf/detail/sealed_key.h"
#include "crypto/context.h"
#include "crypto/detail/signature_check.h"
#include "crypto/password_mac.h"
#include "crypto/static_dh.h"
#include "pkix/name_match.h"
#include "pkix/verdict.h"

namespace derkit::crmf::detail {

using pkix::Cause;
using pkix::Error;

/// Checks the proof of one message that has passed `check_rules`.
class ProofCheck {
 public:
  ProofCheck(const crypto::detail::VerifierRef& verifier, const CertReqMsg& message, const crypto::Context& context,
             Review& review, std::optional<crypto::detail::AdmittedSignature>* postponed)
      : verifier_(&verifier), message_(&message), context_(&context), review_(&review), postponed_(postponed) {}

  Objection run() {
    const auto& popo = message_->popo;
    const auto& spki = message_->cert_req.cert_template.public_key;
    if (!spki)
      return Error(Cause::no_proof,
                   "the template has no public key, so there is no possession to prove; central key generation is not "
                   "supported");
    if (const auto* signature = popo ? popo->get_if<SignatureProof>() : nullptr)
      return check_signature(*signature, *spki);
    const PopoPrivKey* const proof = popo ? popo->private_key_proof() : nullptr;
    if (proof != nullptr && (proof->holds<DhMac>() || proof->holds<AgreeMac>())) return check_agreement(*proof, *spki);
    const auto key = crypto::detail::check_public_key(*verifier_, *spki, *review_);
    if (!key) return key.error();
    if (!popo) return Error(Cause::no_proof, "the message holds no proof of possession");
    if (proof != nullptr) return check_encryption(*proof, *key);
    if (!context_->trusted_ra)
      return Error(Cause::needs_trusted_ra, "raVerified counts only from a trusted RA (RFC 4211 section 4)");
    return std::nullopt;
  }

  /// The identifier that came with an encryptedKey.
  const std::optional<der::Owned<KeyOwner>>& key_owner() const { return key_owner_; }

 private:
  Objection check_signature(const PopoSigningKey& proof, const pkix::SubjectPublicKeyInfo& spki) {
    // With poposkInput, the signature decides whether the host is asked for a password, and a MAC computed.
    const bool may_wait = postponed_ != nullptr && !proof.poposk_input && !has_statement();
    const auto signed_over = [&](der::Bytes text) {
      auto objection = crypto::detail::check_signature(*verifier_, spki, proof.algorithm_identifier, text,
                                                       proof.signature, *review_, may_wait ? postponed_ : nullptr);
      return objection && has_statement() ? crypto::detail::unsupported_statement() : std::move(objection);
    };
    if (!proof.poposk_input) return signed_over(message_->cert_req.received());
    // The wire has [0] where the signed bytes have SEQUENCE.
    der::Buffer text = der::to_buffer(proof.poposk_input->received());
    if (text.empty()) return pkix::detail::not_received();
    text[0] = der::tags::sequence.first_octet();
    if (auto objection = signed_over(text)) return objection;
    const PopoSigningKeyInput& input = *proof.poposk_input;
    if (const auto* sender = input.auth_info.get_if<Sender>()) return check_sender(*sender);
    return check_password(*input.auth_info.get_if<PublicKeyMac>(), input.public_key.received());
  }

  DERKIT_COLD bool has_statement() const {
    for (const RegInfo& entry : message_->reg_info.value_or(RegInfos())) {
      const der::Any* const value = entry.value.other();
      if (value != nullptr && crypto::detail::is_statement(entry.type, *value)) return true;
    }
    return false;
  }

  /// CMP clients that have no name yet send an empty one, which authenticates nobody.
  DERKIT_COLD Objection check_sender(const pkix::GeneralName& sender) const {
    const auto& known = context_->sender;
    const auto* const directory = known ? known->get_if<pkix::DirectoryName>() : nullptr;
    if (!known || (directory != nullptr && directory->empty())) {
      return Error(Cause::needs_sender,
                   "the proof names its sender, and no authenticated sender is given to compare it with");
    }
    if (!pkix::same_name(sender, *known))
      return Error(Cause::wrong_proof, "the sender in poposkInput is not the authenticated one");
    return std::nullopt;
  }

  DERKIT_COLD pkix::Secret find_secret() const {
    if (!context_->secret.empty() || !context_->find_secret) return pkix::to_secret(context_->secret);
    const crypto::SecretQuery query{message_->cert_req.cert_template.subject, context_->sender, reg_token(*message_),
                                    authenticator(*message_)};
    return crypto::detail::from_host("search for a password", [&] { return context_->find_secret(query); });
  }

  DERKIT_COLD Objection check_password(const PkMacValue& mac, der::Bytes public_key) {
    const auto settings = crypto::detail::read_password_mac(mac.alg_id, *review_);
    if (!settings) return settings.error();
    const pkix::Secret secret = find_secret();
    if (secret.empty())
      return Error(Cause::needs_secret, "the proof has a password-based MAC, and no secret is given to check it with");
    const auto backend = verifier_->whole();
    if (!backend) return crypto::detail::objection_to(crypto::Outcome::unsupported, "a password-based MAC");
    const auto expected = crypto::detail::compute_password_mac(*backend, *settings, secret, public_key, *review_);
    if (!expected) return expected.error();
    if (mac.value.unused_bits() != 0 || !backend->equal(*expected, mac.value.bytes()))
      return Error(Cause::wrong_proof, "publicKeyMAC is wrong, or the secret is");
    return std::nullopt;
  }

  DERKIT_COLD Objection check_agreement(const PopoPrivKey& proof, const pkix::SubjectPublicKeyInfo& spki) {
    const auto check = [&](const crypto::detail::StaticDhScheme& scheme, const der::BitString& mac) {
      return crypto::detail::check_static_dh(*verifier_, scheme, spki, message_->cert_req.received(), mac, context_->ca,
                                             *review_);
    };
    if (const auto* mac = proof.get_if<DhMac>()) return check(crypto::detail::dh_with_sha1, *mac);
    const PkMacValue& mac = *proof.get_if<AgreeMac>();
    const auto* const scheme = crypto::detail::find_static_dh(mac.alg_id);
    if (scheme == nullptr) return pkix::detail::unknown_algorithm("agreeMAC algorithm", mac.alg_id.algorithm, *review_);
    return check(*scheme, mac.value);
  }

  DERKIT_COLD Objection check_encryption(const PopoPrivKey& proof, const pkix::PublicKey& key) {
    if (const auto* step = proof.get_if<SubsequentMessage>()) {
      if (*step == 0)
        return Error(Cause::needs_encrypted_certificate,
                     "the proof comes later: send the certificate encrypted to the key, and check the answer");
      return Error(Cause::needs_challenge,
                   "the proof comes later: send a challenge encrypted to the key, and check the answer");
    }
    if (context_->ca.key == nullptr)
      return Error(Cause::needs_ca_key,
                   "the proof is the private key, encrypted to the CA, and checking it needs the CA's key");
    const auto backend = verifier_->whole();
    if (!backend) return crypto::detail::objection_to(crypto::Outcome::unsupported, "decryption");
    if (const auto* envelope = proof.get_if<EnvelopedKey>())
      return check_opened(open_key<pkix::EnvelopedData>(*backend, *envelope, key, context_->ca, *review_), key, true);
    const der::BitString& bits = *proof.get_if<ThisMessage>();
    const auto value = pkix::detail::decode_strictly<EncryptedValue>(bits.bytes());
    if (!value || bits.unused_bits() != 0) return breaks("section 4.2", "thisMessage does not hold an EncryptedValue");
    return check_opened(open_key(*backend, *value, key, context_->ca, *review_), key, false);
  }

  DERKIT_COLD Objection check_opened(const pkix::Result<OpenedKey>& opened, const pkix::PublicKey& key,
                                     bool needs_owner) {
    if (!opened) return opened.error();
    const pkix::PrivateKeyInfo& info = opened->content.private_key;
    const bool in_the_rfc =
        key.type == pkix::KeyType::rsa || key.type == pkix::KeyType::dsa || key.type == pkix::KeyType::dh;
    if (info.version != 0) return breaks("section 4.2.1", "the version of PrivateKeyInfo is not 0");
    if (info.attributes && in_the_rfc) return breaks("section 4.2.2", "PrivateKeyInfo has attributes");
    const std::string_view field = unchecked_field(info, message_->cert_req.cert_template.public_key->algorithm);
    if (!field.empty()) {
      return Error(Cause::rule, pkix::detail::concat({"the encrypted private key has ", field,
                                                      ", in which a change to the ciphertext could hide"}));
    }
    if (!needs_owner) return std::nullopt;
    if (!opened->content.identifier) return breaks("section 4.2.1", "EncKeyWithID has no identifier");
    const auto owner = canonical(*opened->content.identifier);
    if (!owner) return owner.error();
    key_owner_ = *owner;
    return std::nullopt;
  }

  const crypto::detail::VerifierRef* verifier_;
  const CertReqMsg* message_;
  const crypto::Context* context_;
  Review* review_;
  std::optional<crypto::detail::AdmittedSignature>* postponed_;
  std::optional<der::Owned<KeyOwner>> key_owner_;
};

}  // namespace derkit::crmf::detail
