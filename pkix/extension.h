#pragma once

#include "pkix/general_name.h"

namespace derkit::pkix {

// Extension ::= SEQUENCE, RFC 5280 section 4.1. The value is decoded on demand, by find_extension.
struct Extension {
  der::Oid id{};
  LenientDefault<der::Boolean, false> critical{};
  der::OctetString value{};

  friend constexpr bool operator==(const Extension&, const Extension&) = default;
};

using ExtensionList = der::SequenceOf<Extension>;

// Extensions ::= SEQUENCE SIZE (1..MAX) OF Extension
using Extensions =
    Capped<der::Tolerant<der::Sized<ExtensionList, 1>, der::Errc::size_out_of_range, Deviation::empty_extensions>,
           &Limits::extensions>;

// RFC 5280 section 4.2.1.6
struct SubjectAltName : GeneralNames {
  using GeneralNames::GeneralNames;
  static constexpr der::Oid extension_id = oid::subject_alt_name;
};

// RFC 5280 section 4.2.1.3
enum class Usage : std::uint8_t {
  digital_signature,
  content_commitment,
  key_encipherment,
  data_encipherment,
  key_agreement,
  key_cert_sign,
  crl_sign,
  encipher_only,
  decipher_only,
};

/// The names of the bits, in order.
inline constexpr auto usage_names =
    std::to_array<std::string_view>({"digitalSignature", "nonRepudiation", "keyEncipherment", "dataEncipherment",
                                     "keyAgreement", "keyCertSign", "cRLSign", "encipherOnly", "decipherOnly"});

struct KeyUsage : der::Tolerant<der::NamedBits<Usage>, der::Errc::trailing_zero_bits, Deviation::trailing_zero_bits> {
  using Tolerant::Tolerant;
  static constexpr der::Oid extension_id = oid::key_usage;
};

// RFC 5280 section 4.2.1.12
struct ExtendedKeyUsage : der::Sized<der::SequenceOf<der::Oid>, 1> {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = oid::extended_key_usage;
};

// RFC 5280 section 4.2.1.9
struct BasicConstraints {
  LenientDefault<der::Boolean, false> ca{};
  der::Optional<der::Ranged<der::Integer, 0>> path_length{};

  static constexpr der::Oid extension_id = oid::basic_constraints;
};

// RFC 5280 section 4.2.1.2
struct SubjectKeyIdentifier : der::OctetString {
  using OctetString::OctetString;
  static constexpr der::Oid extension_id = oid::subject_key_identifier;
};

DERKIT_INLINE constexpr std::optional<Extension> find_extension(const ExtensionList& extensions, const der::Oid& id) {
  for (const Extension& extension : extensions) {
    if (extension.id == id) return extension;
  }
  return std::nullopt;
}

/// The value of the extension `T::extension_id`: nothing if it is absent, an error if it is unreadable.
template <class T>
constexpr der::Result<std::optional<T>> find_extension(const ExtensionList& extensions,
                                                       const Policy& policy = default_policy) {
  const auto extension = find_extension(extensions, T::extension_id);
  if (!extension) return std::optional<T>();
  const auto value = parse<T>(extension->value.bytes(), policy);
  if (!value) return value.error();
  return std::optional<T>(static_cast<const T&>(*value));
}

namespace detail::on_demand {

/// The DNS names of subjectAltName, in order; none if it is absent or unreadable. It is readable in a verified request.
inline std::vector<std::string_view> dns_names(const ExtensionList& extensions, const Policy& policy = default_policy);

template <class>
struct DnsNames {
  friend std::vector<std::string_view> dns_names(const ExtensionList& extensions, const Policy& policy) {
    std::vector<std::string_view> hosts;
    const auto names = find_extension<SubjectAltName>(extensions, policy).value_or(std::nullopt);
    for (const GeneralName& name : names.value_or(SubjectAltName())) {
      if (const auto* host = name.get_if<DnsName>()) hosts.push_back(host->view());
    }
    return hosts;
  }
};
static_assert(der::detail::defined_on_demand<DnsNames>);

}  // namespace detail::on_demand

using detail::on_demand::dns_names;

}  // namespace derkit::pkix
