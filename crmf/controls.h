#pragma once

#include "crmf/encrypted_key.h"

// Controls, RFC 4211 section 6
namespace derkit::crmf {

/// Values of `PkiPublicationInfo::action` and `SinglePubInfo::pub_method`.
namespace publication {
inline constexpr int dont_publish = 0;
inline constexpr int please_publish = 1;

inline constexpr int dont_care = 0;
inline constexpr int x500 = 1;
inline constexpr int web = 2;
inline constexpr int ldap = 3;
}  // namespace publication

// SinglePubInfo ::= SEQUENCE
struct SinglePubInfo {
  der::Integer pub_method{};
  der::Optional<pkix::GeneralName> pub_location{};
};

// PKIPublicationInfo ::= SEQUENCE
struct PkiPublicationInfo {
  der::Integer action{};
  der::Optional<der::Sized<der::SequenceOf<SinglePubInfo>, 1>> pub_infos{};
};

using EncryptedPrivKey = der::Named<"encrypted_priv_key", der::Tagged<0, EncryptedKey>>;
using KeyGenParameters = der::Named<"key_gen_parameters", der::Tagged<1, der::OctetString>>;
using ArchiveRemGenPrivKey = der::Named<"archive_rem_gen_priv_key", der::Tagged<2, der::Boolean>>;

// PKIArchiveOptions ::= CHOICE
struct DERKIT_VIEW PkiArchiveOptions : der::Choice<EncryptedPrivKey, KeyGenParameters, ArchiveRemGenPrivKey> {
  using Choice::Choice;
};

// CertId ::= SEQUENCE
struct CertId {
  pkix::GeneralName issuer{};
  der::Integer serial_number{};
};

// AttributeTypeAndValue ::= SEQUENCE, as a control
struct Control {
  using Value = der::DefinedBy<
      der::Case<pkix::oid::reg_token, der::Utf8String>, der::Case<pkix::oid::authenticator, der::Utf8String>,
      der::Case<pkix::oid::pki_publication_info, PkiPublicationInfo>,
      der::Case<pkix::oid::pki_archive_options, PkiArchiveOptions>, der::Case<pkix::oid::old_cert_id, CertId>,
      der::Case<pkix::oid::protocol_encr_key, pkix::SubjectPublicKeyInfo>, der::Otherwise<der::Any>>;

  der::Oid type{};
  Value value{};

  template <const der::Oid& Id, class T>
  static constexpr Control of(const T& value) {
    return {Id, Value::of<Id>(value)};
  }
};

// Controls ::= SEQUENCE SIZE (1..MAX) OF AttributeTypeAndValue
using Controls = pkix::Capped<der::Tolerant<der::Sized<der::SequenceOf<Control>, 1>, der::Errc::size_out_of_range,
                                            pkix::Deviation::empty_controls>,
                              &pkix::Limits::controls>;

}  // namespace derkit::crmf

template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::PkiPublicationInfo> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::PkiArchiveOptions> = true;
template <>
inline constexpr bool derkit::der::detail::is_rare<derkit::crmf::CertId> = true;
