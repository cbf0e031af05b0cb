#pragma once

#include "crypto/detail/key_agreement.h"
#include "crypto/detail/key_encapsulation.h"
#include "crypto/detail/key_transport.h"
#include "crypto/envelope.h"
#include "pkix/name_match.h"

namespace derkit::crypto::detail {

DERKIT_COLD DERKIT_CORE Buffer key_identifier(const BackendRef& backend, const pkix::SubjectPublicKeyInfo& key,
                                              const pkix::Certificate* certificate) {
  if (certificate != nullptr) {
    const auto stated =
        pkix::find_extension<pkix::SubjectKeyIdentifier>(certificate->extensions()).value_or(std::nullopt);
    if (stated) return der::to_buffer(stated->bytes());
  }
  return der::to_buffer(backend.digest(Hash::sha1, {key.subject_public_key.bytes()}, 1));
}

/// Picks the one entry of an envelope that the recipient's key is tried on, so that a long list costs one operation.
class RecipientSearch {
 public:
  struct Entry {
    pkix::RecipientInfo info;
    Bytes encrypted_key;
    pkix::KemRecipientInfo kem{};
  };

  RecipientSearch(const Recipient& recipient, pkix::KeyType type, Buffer key_id)
      : certificate_(recipient.certificate), key_id_(std::move(key_id)), type_(type) {}

  DERKIT_COLD std::optional<Entry> find(const pkix::EnvelopedData& envelope) {
    const bool agrees = type_ == pkix::KeyType::ec || type_ == pkix::KeyType::dh;
    for (const pkix::RecipientInfo& info : envelope.recipient_infos) {
      if (const auto* transport = info.get_if<pkix::KeyTransport>();
          transport != nullptr && type_ == pkix::KeyType::rsa) {
        consider(transport->rid, {info, transport->encrypted_key.bytes()});
      }
      if (const auto* agreement = info.get_if<pkix::KeyAgreement>(); agreement != nullptr && agrees) {
        for (const auto& entry : agreement->recipient_encrypted_keys)
          consider(entry.rid, {info, entry.encrypted_key.bytes()});
      }
      const auto* const other = info.get_if<pkix::OtherRecipient>();
      if (other == nullptr || other->type != pkix::kem_recipient || type_ != pkix::KeyType::ml_kem) continue;
      if (const auto kem = pkix::detail::decode_strictly<pkix::KemRecipientInfo>(other->value.encoded()))
        consider(kem->rid, {info, {}, *kem});
    }
    // Without a certificate a key may not know its own name, and tries the first entry of its kind.
    return named_ || certificate_ != nullptr ? named_ : first_;
  }

 private:
  template <class Identifier>
  void consider(const Identifier& rid, const Entry& entry) {
    if (!first_) first_ = entry;
    if (!named_ && rid.visit([this](const auto& id) { return this->names_us(id); })) named_ = entry;
  }

  bool names_us(const pkix::IssuerAndSerialNumber& id) const {
    return certificate_ != nullptr && id.serial_number == certificate_->tbs.serial_number &&
           pkix::same_name(id.issuer, certificate_->tbs.issuer);
  }
  bool names_us(const der::OctetString& id) const { return der::equal(id.bytes(), key_id_); }
  bool names_us(const pkix::RecipientKeyIdentifier& id) const { return names_us(id.key_identifier); }

  const pkix::Certificate* certificate_;
  Buffer key_id_;
  pkix::KeyType type_;
  std::optional<Entry> first_;
  std::optional<Entry> named_;
};

DERKIT_COLD DERKIT_CORE Result<Secret> open_envelope(const BackendRef& backend, const pkix::EnvelopedData& envelope,
                                                     const Recipient& recipient, Review& review,
                                                     const Opening& opening) {
  const auto own = read_own_key(recipient, opening.is_requester);
  if (!own) return own.error();
  if (auto objection = check_has_keys(backend, *own)) return *objection;
  const pkix::EncryptedContentInfo& content = envelope.encrypted_content_info;
  const auto cipher = read_cipher(content.content_encryption_algorithm, review, opening.also_cipher);
  if (!cipher) return cipher.error();
  const auto entry =
      RecipientSearch(recipient, own->type, key_identifier(backend, recipient.key->public_key(), recipient.certificate))
          .find(envelope);
  if (!entry) {
    for (const pkix::RecipientInfo& info : envelope.recipient_infos) {
      if (info.holds<pkix::PasswordRecipient>())
        return Error(Cause::unknown_algorithm, "the content is encrypted under a password, which is not supported");
    }
    return opening.for_others != nullptr ? opening.for_others(envelope) : cannot_decrypt();
  }
  if (!content.encrypted_content) return cannot_decrypt();
  const pkix::RecipientInfo& info = entry->info;
  const Result<Secret> key = [&] {
    if (const auto* transport = info.get_if<pkix::KeyTransport>()) {
      return recover_transported_key(backend, *recipient.key, transport->key_encryption_algorithm, entry->encrypted_key,
                                     cipher->info->key_size, review);
    }
    if (const auto* agreement = info.get_if<pkix::KeyAgreement>())
      return recover_agreed_key(backend, *recipient.key, *own, *agreement, entry->encrypted_key, review);
    return recover_encapsulated_key(backend, *recipient.key, *own->set, entry->kem, review);
  }();
  if (!key) return key.error();
  return decrypt_content(backend, *cipher, *key, content.encrypted_content->bytes());
}

DERKIT_CORE Result<der::Owned<pkix::RecipientInfo>> address_key(const BackendRef& backend, const Addressee& to,
                                                                const SealOptions& options, Bytes content_key) {
  Review review{&pkix::detail::own_material};
  const auto key = check_public_key(backend, to.key, review);
  if (!key) return key.error();
  const bool by_id = options.by_key_identifier || to.certificate == nullptr;
  const Buffer id = key_identifier(backend, to.key, to.certificate);
  const auto issuer =
      pkix::canonical(by_id ? pkix::Name() : static_cast<const pkix::Name&>(to.certificate->tbs.issuer));
  if (!issuer) return issuer.error();
  const pkix::ByIssuerAndSerial by_issuer(
      pkix::IssuerAndSerialNumber{**issuer, by_id ? der::Integer() : to.certificate->tbs.serial_number});
  if (key->type == pkix::KeyType::ec || key->type == pkix::KeyType::dh) {
    pkix::RecipientEncryptedKey entry{by_issuer};
    if (by_id) entry.rid = pkix::ByRecipientKeyIdentifier(pkix::RecipientKeyIdentifier{der::OctetString(id)});
    return agree_on_key(backend, to.key, *key, entry, content_key);
  }
  if (key->type == pkix::KeyType::ml_kem) {
    pkix::KemRecipientInfo info{.rid = by_issuer};
    if (by_id) info.rid = pkix::ByKeyIdentifier(id);
    if (auto objection = check_has_keys(backend, *key)) return *objection;
    return encapsulate_key(backend, *key, info, content_key);
  }
  const auto transported = transport_key(backend, *key, options.oaep, content_key);
  if (!transported) return transported.error();
  pkix::KeyTransRecipientInfo info{by_id ? 2 : 0, by_issuer, *transported->algorithm,
                                   der::OctetString(transported->encrypted)};
  if (by_id) info.rid = pkix::ByKeyIdentifier(id);
  return pkix::detail::own(pkix::RecipientInfo(pkix::KeyTransport(info)));
}

DERKIT_CORE Result<der::Owned<pkix::EnvelopedData>> seal(const BackendRef& backend, const der::Oid& content_type,
                                                         Bytes content, const Addressee& to,
                                                         const SealOptions& options) {
  return detail::guarded([&]() -> Result<der::Owned<pkix::EnvelopedData>> {
    const auto encrypted = detail::encrypt_content(backend, content);
    if (!encrypted) return encrypted.error();
    const Result<der::Owned<pkix::RecipientInfo>> recipient = detail::address_key(backend, to, options, encrypted->key);
    if (!recipient) return recipient.error();
    const auto* const transport = (*recipient)->get_if<pkix::KeyTransport>();
    return pkix::detail::own(pkix::EnvelopedData{
        .version = transport != nullptr                          ? transport->version
                   : (*recipient)->holds<pkix::OtherRecipient>() ? 3
                                                                 : 2,  // RFC 5652 section 6.1
        .recipient_infos = {&**recipient, 1},
        .encrypted_content_info = {content_type, *encrypted->algorithm, der::OctetString(encrypted->bytes)}});
  });
}

DERKIT_CORE Result<Secret> open(const BackendRef& backend, const pkix::EnvelopedData& envelope,
                                const Recipient& recipient, const pkix::Policy& policy) {
  if (recipient.key == nullptr) return detail::no_recipient_key();
  detail::Review review{&policy};
  return detail::guarded([&] { return detail::open_envelope(backend, envelope, recipient, review); });
}

}  // namespace derkit::crypto::detail
