#pragma once

#include "pkix/certificate.h"

// EnvelopedData, RFC 5652 section 6
namespace derkit::pkix {

// OriginatorInfo ::= SEQUENCE
struct OriginatorInfo {
  der::Optional<der::Tagged<0, der::SetOf<der::Any>>> certs{};
  der::Optional<der::Tagged<1, der::SetOf<der::Any>>> crls{};
};

using ByIssuerAndSerial = der::Named<"issuer_and_serial_number", IssuerAndSerialNumber>;
using ByKeyIdentifier = der::Named<"subject_key_identifier", der::Tagged<0, der::OctetString>>;

// KeyTransRecipientInfo ::= SEQUENCE
struct KeyTransRecipientInfo {
  der::Integer version{};
  der::Choice<ByIssuerAndSerial, ByKeyIdentifier> rid{};
  AlgorithmIdentifier key_encryption_algorithm{};
  der::OctetString encrypted_key{};
};

// OtherKeyAttribute ::= SEQUENCE
struct OtherKeyAttribute {
  der::Oid id{};
  der::Optional<der::Any> value{};
};

// RecipientKeyIdentifier ::= SEQUENCE; KEKIdentifier has the same fields
struct RecipientKeyIdentifier {
  der::OctetString key_identifier{};
  der::Optional<der::GeneralizedTime> date{};
  der::Optional<OtherKeyAttribute> other{};
};

using ByRecipientKeyIdentifier = der::Named<"recipient_key_id", der::Tagged<0, RecipientKeyIdentifier>>;

// RecipientEncryptedKey ::= SEQUENCE
struct RecipientEncryptedKey {
  der::Choice<ByIssuerAndSerial, ByRecipientKeyIdentifier> rid{};
  der::OctetString encrypted_key{};
};

// OriginatorPublicKey has the fields of SubjectPublicKeyInfo.
using OriginatorKey = der::Named<"originator_key", der::Tagged<1, SubjectPublicKeyInfo>>;

// KeyAgreeRecipientInfo ::= SEQUENCE
struct KeyAgreeRecipientInfo {
  der::Integer version{};
  der::Explicit<0, der::Choice<ByIssuerAndSerial, ByKeyIdentifier, OriginatorKey>> originator{};
  der::Optional<der::Explicit<1, der::OctetString>> ukm{};
  AlgorithmIdentifier key_encryption_algorithm{};
  der::SequenceOf<RecipientEncryptedKey> recipient_encrypted_keys{};
};

// KEKRecipientInfo ::= SEQUENCE
struct KekRecipientInfo {
  der::Integer version{};
  RecipientKeyIdentifier kek_id{};
  AlgorithmIdentifier key_encryption_algorithm{};
  der::OctetString encrypted_key{};
};

// PasswordRecipientInfo ::= SEQUENCE
struct PasswordRecipientInfo {
  der::Integer version{};
  der::Optional<der::Tagged<0, AlgorithmIdentifier>> key_derivation_algorithm{};
  AlgorithmIdentifier key_encryption_algorithm{};
  der::OctetString encrypted_key{};
};

inline constexpr der::Oid kem_recipient = der::oid<"1.2.840.113549.1.9.16.13.3">;

// KEMRecipientInfo ::= SEQUENCE, RFC 9629 section 3: the value of an OtherRecipientInfo of the type above
struct KemRecipientInfo {
  der::Ranged<der::Integer, 0, 0> version{};
  der::Choice<ByIssuerAndSerial, ByKeyIdentifier> rid{};
  AlgorithmIdentifier kem{};
  der::OctetString ciphertext{};
  AlgorithmIdentifier kdf{};
  der::Ranged<der::Integer, 1, 65535> kek_length = 1;
  der::Optional<der::Explicit<0, der::OctetString>> ukm{};
  AlgorithmIdentifier wrap{};
  der::OctetString encrypted_key{};
};

// OtherRecipientInfo ::= SEQUENCE
struct OtherRecipientInfo {
  der::Oid type{};
  der::Any value{};
};

using KeyTransport = der::Named<"key_transport", KeyTransRecipientInfo>;
using KeyAgreement = der::Named<"key_agreement", der::Tagged<1, KeyAgreeRecipientInfo>>;
using KekRecipient = der::Named<"kek", der::Tagged<2, KekRecipientInfo>>;
using PasswordRecipient = der::Named<"password", der::Tagged<3, PasswordRecipientInfo>>;
using OtherRecipient = der::Named<"other", der::Tagged<4, OtherRecipientInfo>>;

// RecipientInfo ::= CHOICE
struct RecipientInfo : der::Choice<KeyTransport, KeyAgreement, KekRecipient, PasswordRecipient, OtherRecipient> {
  using Choice::Choice;
};

// EncryptedContentInfo ::= SEQUENCE
struct EncryptedContentInfo {
  der::Oid content_type{};
  AlgorithmIdentifier content_encryption_algorithm{};
  der::Optional<der::Tagged<0, der::OctetString>> encrypted_content{};
};

// Attribute ::= SEQUENCE, with its values left as they are
struct OpaqueAttribute {
  der::Oid type{};
  der::SetOf<der::Any> values{};
};

// EnvelopedData ::= SEQUENCE
struct DERKIT_VIEW EnvelopedData {
  der::Integer version{};
  der::Optional<der::Tagged<0, OriginatorInfo>> originator_info{};
  der::Sized<der::SetOf<RecipientInfo>, 1> recipient_infos{};
  EncryptedContentInfo encrypted_content_info{};
  der::Optional<der::Tagged<1, der::Sized<der::SetOf<OpaqueAttribute>, 1>>> unprotected_attributes{};
};

// ContentInfo ::= SEQUENCE, RFC 5652 section 3: the form in which CMS tools exchange an EnvelopedData
struct EnvelopedContentInfo {
  der::Oid content_type = oid::enveloped_data;
  der::DefinedBy<der::Case<oid::enveloped_data, der::Explicit<0, EnvelopedData>>> content{};
};

}  // namespace derkit::pkix

template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::pkix::ByIssuerAndSerial> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::pkix::KeyTransport> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::pkix::KeyAgreement> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::pkix::KekRecipient> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::pkix::PasswordRecipient> = true;
