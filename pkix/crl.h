#pragma once

#include "pkix/certificate.h"
#include "pkix/certificate_extensions.h"

// The certificate revocation list (CRL), RFC 5280 section 5
namespace derkit::pkix {

/// Why a certificate is revoked. The values are those of CRLReason, in which 7 is not used.
enum class Reason : std::uint8_t {
  unspecified,
  key_compromise,
  ca_compromise,
  affiliation_changed,
  superseded,
  cessation_of_operation,
  certificate_hold,
  remove_from_crl = 8,
  privilege_withdrawn,
  aa_compromise,
};

/// The names of the reasons, by number.
inline constexpr auto reason_names = std::to_array<std::string_view>(
    {"unspecified", "keyCompromise", "cACompromise", "affiliationChanged", "superseded", "cessationOfOperation",
     "certificateHold", "", "removeFromCRL", "privilegeWithdrawn", "aACompromise"});

// CRLReason ::= ENUMERATED, section 5.3.1
struct ReasonCode
    : der::Enumerated<Reason::unspecified, Reason::key_compromise, Reason::ca_compromise, Reason::affiliation_changed,
                      Reason::superseded, Reason::cessation_of_operation, Reason::certificate_hold,
                      Reason::remove_from_crl, Reason::privilege_withdrawn, Reason::aa_compromise> {
  using Enumerated::Enumerated;
  static constexpr der::Oid extension_id = der::oid<"2.5.29.21">;
};

// InvalidityDate ::= GeneralizedTime, section 5.3.2
struct InvalidityDate : der::GeneralizedTime {
  using GeneralizedTime::GeneralizedTime;
  static constexpr der::Oid extension_id = der::oid<"2.5.29.24">;
};

// CRLNumber ::= INTEGER (0..MAX), section 5.2.3
struct CrlNumber : der::Ranged<der::Integer, 0> {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = der::oid<"2.5.29.20">;
};

// BaseCRLNumber ::= CRLNumber, section 5.2.4
struct DeltaCrlIndicator : der::Ranged<der::Integer, 0> {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = der::oid<"2.5.29.27">;
};

// IssuingDistributionPoint ::= SEQUENCE, section 5.2.5
struct IssuingDistributionPoint {
  der::Optional<der::Tagged<0, der::Choice<FullName, RelativeName>>> name{};
  LenientDefault<der::Tagged<1, der::Boolean>, false> only_user_certificates{};
  LenientDefault<der::Tagged<2, der::Boolean>, false> only_ca_certificates{};
  der::Optional<der::Tagged<3, der::BitString>> only_some_reasons{};
  LenientDefault<der::Tagged<4, der::Boolean>, false> indirect{};
  LenientDefault<der::Tagged<5, der::Boolean>, false> only_attribute_certificates{};

  static constexpr der::Oid extension_id = der::oid<"2.5.29.28">;
};

/// One entry of a CRL.
struct RevokedCertificate {
  der::Integer serial_number{};
  Time revocation_date{};
  der::Optional<Extensions> extensions{};
};

// TBSCertList ::= SEQUENCE
struct TbsCertList {
  /// 1 stands for version 2.
  der::Optional<der::Integer> version{};
  AlgorithmIdentifier signature{};
  der::Received<Name> issuer{};
  Time this_update{};
  der::Optional<Time> next_update{};
  der::Optional<der::SequenceOf<RevokedCertificate>> revoked{};
  der::Optional<der::Explicit<0, Extensions>> extensions{};
};

// CertificateList ::= SEQUENCE
struct DERKIT_VIEW CertificateList {
  der::Received<TbsCertList> tbs{};
  AlgorithmIdentifier signature_algorithm{};
  der::BitString signature{};

  constexpr ExtensionList extensions() const {
    return tbs.extensions ? ExtensionList(*tbs.extensions) : ExtensionList();
  }
};

}  // namespace derkit::pkix
