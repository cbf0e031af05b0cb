#pragma once

#include "pkix/general_name_text.h"
#include "pkix/signature_scheme.h"

// Text for people. Unlike that of `to_string` and `oid_name`, it may change as more things get names.
namespace derkit::pkix {
namespace detail {

inline constexpr auto displayed_oids = std::to_array<NamedOid>({
    {der::oid<"1.3.6.1.5.5.7.48.1">, "OCSP"},
    {der::oid<"1.3.6.1.5.5.7.48.2">, "caIssuers"},
    {der::oid<"1.3.6.1.5.5.7.2.1">, "CPS"},
    {der::oid<"1.3.6.1.5.5.7.2.2">, "userNotice"},
    {der::oid<"2.5.29.32.0">, "anyPolicy"},
    {der::oid<"2.5.29.37.0">, "anyExtendedKeyUsage"},
    {der::oid<"2.23.140.1.2.1">, "domainValidated"},
    {der::oid<"2.23.140.1.2.2">, "organizationValidated"},
    {der::oid<"2.23.140.1.2.3">, "individualValidated"},
    {der::oid<"2.23.140.1.1">, "extendedValidation"},
    {der::oid<"1.3.6.1.5.5.7.3.17">, "ipsecIKE"},
    {der::oid<"1.3.6.1.5.5.7.3.28">, "cmcRA"},
    {der::oid<"1.3.6.1.4.1.311.20.2.2">, "msSmartcardLogin"},
    {der::oid<"1.3.6.1.4.1.311.10.3.4">, "msEFS"},
    {der::oid<"1.3.6.1.4.1.311.21.10">, "msApplicationPolicies"},
    {der::oid<"1.3.6.1.4.1.311.13.1">, "msRenewalCertificate"},
    {der::oid<"1.3.6.1.4.1.311.13.2.1">, "msEnrollmentNameValuePair"},
    {der::oid<"1.3.6.1.4.1.311.10.10.1">, "msCmcAddAttributes"},
    {der::oid<"2.16.840.1.113730.1.13">, "netscapeComment"},
    {oid::statement_of_possession, "statementOfPossession (RFC 9883)"},
    {oid::des_cbc, "DES-CBC"},
    {der::oid<"1.3.6.1.5.5.7.7.2">, "identification"},
    {der::oid<"1.3.6.1.5.5.7.7.3">, "identityProof"},
    {der::oid<"1.3.6.1.5.5.7.7.4">, "dataReturn"},
    {der::oid<"1.3.6.1.5.5.7.7.5">, "transactionId"},
    {der::oid<"1.3.6.1.5.5.7.7.6">, "senderNonce"},
    {der::oid<"1.3.6.1.5.5.7.7.7">, "recipientNonce"},
    {der::oid<"1.3.6.1.5.5.7.7.8">, "addExtensions"},
    {der::oid<"1.3.6.1.5.5.7.7.9">, "encryptedPOP"},
    {der::oid<"1.3.6.1.5.5.7.7.10">, "decryptedPOP"},
    {der::oid<"1.3.6.1.5.5.7.7.11">, "lraPOPWitness"},
    {der::oid<"1.3.6.1.5.5.7.7.15">, "getCert"},
    {der::oid<"1.3.6.1.5.5.7.7.16">, "getCRL"},
    {der::oid<"1.3.6.1.5.5.7.7.17">, "revokeRequest"},
    {der::oid<"1.3.6.1.5.5.7.7.18">, "regInfo"},
    {der::oid<"1.3.6.1.5.5.7.7.21">, "queryPending"},
    {der::oid<"1.3.6.1.5.5.7.7.22">, "popLinkRandom"},
    {der::oid<"1.3.6.1.5.5.7.7.23">, "popLinkWitness"},
    {der::oid<"1.3.6.1.5.5.7.7.24">, "confirmCertAcceptance"},
    {der::oid<"1.3.6.1.5.5.7.7.31">, "modCertTemplate"},
    {der::oid<"1.3.6.1.5.5.7.7.33">, "popLinkWitnessV2"},
    {der::oid<"1.3.6.1.5.5.7.7.34">, "identityProofV2"},
    {der::oid<"1.3.6.1.5.5.7.6.37">, "composite MLDSA44-RSA2048-PSS-SHA256"},
    {der::oid<"1.3.6.1.5.5.7.6.38">, "composite MLDSA44-RSA2048-PKCS15-SHA256"},
    {der::oid<"1.3.6.1.5.5.7.6.39">, "composite MLDSA44-Ed25519-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.40">, "composite MLDSA44-ECDSA-P256-SHA256"},
    {der::oid<"1.3.6.1.5.5.7.6.41">, "composite MLDSA65-RSA3072-PSS-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.42">, "composite MLDSA65-RSA3072-PKCS15-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.43">, "composite MLDSA65-RSA4096-PSS-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.44">, "composite MLDSA65-RSA4096-PKCS15-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.45">, "composite MLDSA65-ECDSA-P256-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.46">, "composite MLDSA65-ECDSA-P384-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.47">, "composite MLDSA65-ECDSA-brainpoolP256r1-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.48">, "composite MLDSA65-Ed25519-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.49">, "composite MLDSA87-ECDSA-P384-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.50">, "composite MLDSA87-ECDSA-brainpoolP384r1-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.51">, "composite MLDSA87-Ed448-SHAKE256"},
    {der::oid<"1.3.6.1.5.5.7.6.52">, "composite MLDSA87-RSA3072-PSS-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.53">, "composite MLDSA87-RSA4096-PSS-SHA512"},
    {der::oid<"1.3.6.1.5.5.7.6.54">, "composite MLDSA87-ECDSA-P521-SHA512"},
});

}  // namespace detail

inline std::string display_name(const der::Oid& id) {
  if (const auto* row = detail::find_row(detail::displayed_oids, &detail::NamedOid::id, id))
    return std::string(row->name);
  const auto* const attribute = detail::find_row(detail::more_name_attributes, &detail::NameAttribute::type, id);
  return attribute != nullptr ? std::string(attribute->keyword) : algorithm_name(id);
}

/// As `to_string`, with keywords such as `unstructuredName` and `jurisdictionC`.
inline std::string display(const Name& name) {
  return detail::name_text(name, default_policy.limits, detail::Keywords::all);
}

/// As `to_string`, with `UPN:`, and a name constraint's address with its mask.
inline std::string display(const GeneralName& name) {
  if (const auto* directory = name.get_if<DirectoryName>())
    return "dirName:" + display(static_cast<const Name&>(*directory));
  const auto* const other = name.get_if<OtherName>();
  if (other != nullptr && other->type_id == oid::user_principal_name && other->value.tag() == der::tags::utf8_string)
    return "UPN:" + safe_text(der::as_text(other->value.content()));
  const auto* const address = name.get_if<IpAddress>();
  if (address == nullptr || (address->size() != 8 && address->size() != 32)) return to_string(name);
  const std::size_t half = address->size() / 2;
  return "IP:" + detail::ip_text(address->bytes().first(half)) + "/" + detail::ip_text(address->bytes().last(half));
}

}  // namespace derkit::pkix
