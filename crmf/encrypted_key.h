#pragma once

#include "pkix/general_name_text.h"
#include "pkix/private_key_info.h"

// The forms in which a private key travels, RFC 4211 sections 4.2.1 and 6.4
namespace derkit::crmf {

// EncryptedValue ::= SEQUENCE
struct EncryptedValue {
  der::Optional<der::Tagged<0, pkix::AlgorithmIdentifier>> intended_alg{};
  der::Optional<der::Tagged<1, pkix::AlgorithmIdentifier>> symm_alg{};
  der::Optional<der::Tagged<2, der::BitString>> enc_symm_key{};
  der::Optional<der::Tagged<3, pkix::AlgorithmIdentifier>> key_alg{};
  der::Optional<der::Tagged<4, der::OctetString>> value_hint{};
  der::BitString enc_value{};
};

using AsEncryptedValue = der::Named<"encrypted_value", EncryptedValue>;
using AsEnvelopedData = der::Named<"enveloped_data", der::Tagged<0, pkix::EnvelopedData>>;

// EncryptedKey ::= CHOICE
struct EncryptedKey : der::Choice<AsEncryptedValue, AsEnvelopedData> {
  using Choice::Choice;
};

// The identifier of EncKeyWithID: whose key it is.
struct DERKIT_VIEW KeyOwner : der::Choice<der::Utf8String, pkix::GeneralName> {
  using Choice::Choice;
};

/// Safe to show.
inline std::string to_string(const KeyOwner& owner) {
  const auto* const text = owner.get_if<der::Utf8String>();
  return text != nullptr ? pkix::safe_text(text->view()) : pkix::to_string(*owner.get_if<pkix::GeneralName>());
}

namespace detail::on_demand {

/// A copy in strict DER.
inline pkix::Result<der::Owned<KeyOwner>> canonical(const KeyOwner& owner);

template <class>
struct Canonical {
  [[gnu::cold]] friend pkix::Result<der::Owned<KeyOwner>> canonical(const KeyOwner& owner) {
    const auto* const name = owner.get_if<pkix::GeneralName>();
    if (name == nullptr) return pkix::detail::own(owner);
    return pkix::canonical(*name).and_then([](const auto& copy) { return pkix::detail::own(KeyOwner(*copy)); });
  }
};
static_assert(der::detail::defined_on_demand<Canonical>);

}  // namespace detail::on_demand

using detail::on_demand::canonical;

// EncKeyWithID ::= SEQUENCE
struct EncKeyWithId {
  pkix::PrivateKeyInfo private_key{};
  der::Optional<KeyOwner> identifier{};
};

}  // namespace derkit::crmf

template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::AsEnvelopedData> = true;
