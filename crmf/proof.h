#pragma once

#include "crmf/encrypted_key.h"

// ProofOfPossession, RFC 4211 section 4
namespace derkit::crmf {

// PKMACValue ::= SEQUENCE
struct PkMacValue {
  pkix::AlgorithmIdentifier alg_id{};
  der::BitString value{};
};

using Sender = der::Named<"sender", der::Tagged<0, pkix::GeneralName>>;
using PublicKeyMac = der::Named<"public_key_mac", PkMacValue>;

// POPOSigningKeyInput ::= SEQUENCE
struct PopoSigningKeyInput {
  der::Choice<Sender, PublicKeyMac> auth_info{};
  der::Received<pkix::SubjectPublicKeyInfo> public_key{};
};

// POPOSigningKey ::= SEQUENCE
struct PopoSigningKey {
  der::Optional<der::Tagged<0, der::Received<PopoSigningKeyInput>>> poposk_input{};
  pkix::SignatureAlgorithm algorithm_identifier{};
  der::BitString signature{};
};

/// Values of SubsequentMessage.
enum class NextStep : std::uint8_t { encr_cert, challenge_resp };

/// An EncryptedValue inside the BIT STRING. It is decoded on demand, because RFC 2511 did not say so and its clients
/// differ.
using ThisMessage = der::Named<"this_message", der::Tagged<0, der::BitString>>;
using SubsequentMessage = der::Named<"subsequent_message", der::Tagged<1, der::Integer>>;
using DhMac = der::Named<"dh_mac", der::Tagged<2, der::BitString>>;
using AgreeMac = der::Named<"agree_mac", der::Tagged<3, PkMacValue>>;
using EnvelopedKey = der::Named<"encrypted_key", der::Tagged<4, pkix::EnvelopedData>>;

// POPOPrivKey ::= CHOICE
struct PopoPrivKey : der::Choice<ThisMessage, SubsequentMessage, DhMac, AgreeMac, EnvelopedKey> {
  using Choice::Choice;
};

using RaVerified = der::Named<"ra_verified", der::Tagged<0, der::Null>>;
using SignatureProof = der::Named<"signature", der::Tagged<1, PopoSigningKey>>;
using KeyEncipherment = der::Named<"key_encipherment", der::Tagged<2, PopoPrivKey>>;
using KeyAgreement = der::Named<"key_agreement", der::Tagged<3, PopoPrivKey>>;

// ProofOfPossession ::= CHOICE
struct ProofOfPossession : der::Choice<RaVerified, SignatureProof, KeyEncipherment, KeyAgreement> {
  using Choice::Choice;

  /// What keyEncipherment or keyAgreement holds, or null.
  constexpr const PopoPrivKey* private_key_proof() const& {
    if (const PopoPrivKey* const proof = get_if<KeyEncipherment>()) return proof;
    return get_if<KeyAgreement>();
  }
};

}  // namespace derkit::crmf

template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::Sender> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::PublicKeyMac> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::KeyEncipherment> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::KeyAgreement> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::EnvelopedKey> = true;
