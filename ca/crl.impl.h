#pragma once

#include "ca/crl.h"
#include "ca/detail/signing.h"

namespace derkit::ca {
namespace detail {

/// TBSCertList as it is written. The issuer's name is an Any, so that it stays byte for byte.
struct TbsList {
  der::Integer version = 1;
  der::Any signature{};
  der::Any issuer{};
  pkix::Time this_update{};
  pkix::Time next_update{};
  der::Optional<der::SequenceOf<pkix::RevokedCertificate>> revoked{};
  der::Explicit<0, pkix::ExtensionList> extensions{};
};

inline Objection check_signs_crls(const pkix::Certificate& certificate) {
  const auto usage = own_extension<pkix::KeyUsage>(certificate);
  const auto basic = own_extension<pkix::BasicConstraints>(certificate);
  const auto key_id = own_extension<pkix::SubjectKeyIdentifier>(certificate);
  if (!usage || !basic || !key_id) return !usage ? usage.error() : !basic ? basic.error() : key_id.error();
  if (*usage && !(*usage)->has(pkix::Usage::crl_sign))
    return mistake({called(certificate), " may not sign CRLs: its keyUsage lacks cRLSign"});
  if (!*usage && !(*basic && (*basic)->ca)) return mistake({called(certificate), " has neither cRLSign nor CA:TRUE"});
  if (certificate.tbs.subject.empty()) return mistake({"the CA's certificate has an empty subject"});
  if (!*key_id || (*key_id)->empty())
    return mistake({called(certificate), " has no subjectKeyIdentifier for a CRL to name (RFC 5280 section 5.2.1)"});
  return std::nullopt;
}

/// The entry's reasonCode; `unspecified` if it is absent or malformed.
inline pkix::Reason get_reason(const pkix::RevokedCertificate& entry) {
  if (!entry.extensions) return pkix::Reason::unspecified;
  const auto extension = pkix::find_extension(*entry.extensions, pkix::ReasonCode::extension_id);
  const der::Bytes value = extension ? extension->value.bytes() : der::Bytes();
  return value.size() == 3 ? static_cast<pkix::Reason>(value[2]) : pkix::Reason::unspecified;
}

inline Revocation get_revocation(const pkix::RevokedCertificate& entry) {
  Revocation revocation{entry.revocation_date.date_time().time_point(), get_reason(entry)};
  const auto extension =
      entry.extensions ? pkix::find_extension(*entry.extensions, pkix::InvalidityDate::extension_id) : std::nullopt;
  if (!extension) return revocation;
  if (const auto date = der::decode<der::GeneralizedTime>(extension->value.bytes()))
    revocation.invalid_since = date->time_point();
  return revocation;
}

inline Objection append_entry(der::ListWriter<der::SequenceOf<pkix::RevokedCertificate>>& list,
                              const der::Integer& serial_number, const Revocation& revocation) {
  const std::array<std::uint8_t, 3> reason{der::tags::enumerated.first_octet(), 1,
                                           static_cast<std::uint8_t>(revocation.reason)};
  der::Buffer invalidity;
  std::array<pkix::Extension, 2> extensions;
  std::size_t count = 0;
  if (revocation.reason != pkix::Reason::unspecified)
    extensions[count++] = {pkix::ReasonCode::extension_id, false, der::OctetString(reason)};
  if (revocation.invalid_since) {
    invalidity =
        pkix::detail::write_der(der::GeneralizedTime(der::DateTime::from(*revocation.invalid_since))).value_or({});
    extensions.at(count++) = {pkix::InvalidityDate::extension_id, false, der::OctetString(invalidity)};
  }
  pkix::RevokedCertificate entry{serial_number, pkix::Time::from(revocation.time)};
  if (count != 0) entry.extensions = pkix::ExtensionList(extensions.data(), count);
  const auto added = list.add(entry);
  return added ? Objection() : mistake({added.error().message()});
}

inline Objection check_crl_terms(const CrlTerms& terms, Seconds now) {
  if (terms.number.is_negative() || terms.number.bytes().size() > 20)
    return mistake({"a CRL's number is not negative, and has at most 20 bytes (RFC 5280 section 5.2.3)"});
  if (terms.lifetime.count() <= 0 || terms.lifetime > der::DateTime{9999, 12, 31}.time_point() - now)
    return mistake({"a CRL's lifetime must be over 0, and end before the year 10000"});
  if (terms.backdating.count() < 0)
    return mistake({"CrlTerms::backdating must not be negative, got ", std::to_string(terms.backdating.count()), "s"});
  return std::nullopt;
}

inline pkix::Result<pkix::CertificateList> decode_previous_crl(der::Bytes encoded, const pkix::Certificate& ca) {
  auto crl = pkix::detail::Review().decode<pkix::CertificateList>(encoded, "the previous CRL", Cause::unreadable);
  if (!crl || pkix::same_name(crl->tbs.issuer, ca.tbs.subject)) return crl;
  return mistake({"the previous CRL is another CA's: expected issuer ",
                  shown(static_cast<const pkix::Name&>(ca.tbs.subject)), ", got ",
                  shown(static_cast<const pkix::Name&>(crl->tbs.issuer))});
}

/// RFC 5280 section 5.2.3. Any `number` may follow a CRL without a cRLNumber.
inline Objection check_number_increases(const pkix::CertificateList& previous, const der::Integer& number) {
  const auto extension = pkix::find_extension(previous.extensions(), pkix::CrlNumber::extension_id);
  if (!extension) return std::nullopt;
  const auto previous_number = pkix::detail::Review().decode<der::Integer>(
      extension->value.bytes(), "the cRLNumber of the previous CRL", Cause::unreadable);
  if (!previous_number) return previous_number.error();
  if (std::is_gt(number <=> *previous_number)) return std::nullopt;
  return mistake({"CrlTerms::number must be greater than ", der::to_string(*previous_number),
                  ", the number of the previous CRL, got ", der::to_string(number)});
}

}  // namespace detail

DERKIT_CORE pkix::Result<std::size_t> CrlEntries::add(const der::Integer& serial_number, const Revocation& revocation) {
  const pkix::Objection objection = append(serial_number, revocation);
  if (!objection) return size();
  if (!fault_) fault_ = objection;
  return *objection;
}

DERKIT_CORE pkix::Objection CrlEntries::append(const der::Integer& serial_number, const Revocation& revocation) {
  if (auto objection = detail::check_revocation(revocation)) return objection;
  if (4 * size() >= 3 * slots_.size()) grow_index();
  std::uint32_t& slot = slot_for(serial_number.bytes());
  const std::optional<Revocation> merged =
      slot == 0 ? revocation : merge_revocations(detail::get_revocation(decode_entry(slot - 1)), revocation);
  if (!merged)
    return detail::mistake(
        {"duplicate serial number ", format_serial_number(serial_number), ": neither reason is certificateHold"});
  const std::size_t offset = list_.encoded_elements().size();
  if (auto objection = detail::append_entry(list_, serial_number, *merged)) return objection;
  if (slot != 0) ++replaced_count_;
  slot = static_cast<std::uint32_t>(offset + 1);
  max_revocation_time_ = std::max(max_revocation_time_, merged->time);
  return std::nullopt;
}

/// Of several entries with one serial number, the last gets the slot.
DERKIT_CORE void CrlEntries::grow_index() {
  const std::size_t slot_count = std::max(2 * slots_.size(), std::size_t{16});
  slots_ = std::vector<std::uint32_t>();  // Frees the old table before the new one is allocated.
  slots_.resize(slot_count);
  const der::Bytes encoded = list_.encoded_elements();
  for (std::size_t offset = 0; offset != encoded.size(); offset += der::detail::element_at(encoded, offset).size())
    slot_for(serial_at(offset)) = static_cast<std::uint32_t>(offset + 1);
}

DERKIT_CORE pkix::Objection CrlEntries::compact() {
  if (replaced_count_ != 0) {
    decltype(list_) compacted;
    const der::Bytes encoded = list_.encoded_elements();
    for (std::size_t offset = 0; offset != encoded.size(); offset += der::detail::element_at(encoded, offset).size()) {
      if (slot_for(serial_at(offset)) != offset + 1) continue;
      if (const auto added = compacted.add(decode_entry(offset)); !added)
        return detail::mistake({added.error().message()});
    }
    list_ = std::move(compacted);
    replaced_count_ = 0;
  }
  slots_ = std::vector<std::uint32_t>();
  return std::nullopt;
}

/// One hash table lookup for each entry of `previous`.
DERKIT_CORE pkix::Objection CrlEntries::check_retains(const pkix::CertificateList& previous,
                                                      const std::function<bool(const der::Integer&)>& allows_removal) {
  if (!previous.tbs.revoked) return std::nullopt;
  std::size_t violation_count = 0;
  std::string first_violation;
  for (const pkix::RevokedCertificate& entry : *previous.tbs.revoked) {
    const std::uint32_t slot = slots_.empty() ? 0 : slot_for(entry.serial_number.bytes());
    const bool is_weakened = slot != 0 &&
                             detail::get_reason(decode_entry(slot - 1)) == pkix::Reason::certificate_hold &&
                             detail::get_reason(entry) != pkix::Reason::certificate_hold;
    if (slot != 0 && !is_weakened) continue;
    if (allows_removal &&
        crypto::detail::from_host("allows_removal", [&] { return allows_removal(entry.serial_number); }))
      continue;
    if (violation_count++ != 0) continue;
    first_violation =
        detail::concat({format_serial_number(entry.serial_number),
                        is_weakened ? " changes from a permanent reason to certificateHold" : " is missing"});
  }
  if (violation_count == 0) return std::nullopt;
  return detail::mistake({"the new CRL would undo ", violation_count, " of the ", previous.tbs.revoked->size(),
                          " revocations in the previous CRL: serial number ", first_violation,
                          "; if that is intended, use CrlTerms::allows_removal"});
}

/// Call it after `compact`.
DERKIT_CORE pkix::Objection CrlEntries::check_revocation_times(std::chrono::sys_seconds current_time) {
  if (max_revocation_time_ <= current_time) return std::nullopt;
  for (const pkix::RevokedCertificate& entry : list_.list()) {
    const std::chrono::sys_seconds revocation_time = entry.revocation_date.date_time().time_point();
    if (auto objection = check_revocation_time(entry.serial_number, revocation_time, current_time)) return objection;
  }
  return std::nullopt;
}

/// `append_entry` wrote the bytes, so decoding cannot fail.
DERKIT_CORE pkix::RevokedCertificate CrlEntries::decode_entry(std::size_t offset) const {
  return *der::decode<pkix::RevokedCertificate>(der::detail::element_at(list_.encoded_elements(), offset));
}

DERKIT_CORE der::Bytes CrlEntries::serial_at(std::size_t offset) const {
  return der::first_element(der::first_element(list_.encoded_elements().subspan(offset)).content).content;
}

/// The one that has it, or else the empty one where it belongs.
DERKIT_CORE std::uint32_t& CrlEntries::slot_for(der::Bytes serial_number) {
  for (std::size_t at = std::hash<std::string_view>()(der::as_text(serial_number));; ++at) {
    std::uint32_t& slot = slots_[at & (slots_.size() - 1)];
    if (slot == 0 || der::equal(serial_at(slot - 1), serial_number)) return slot;
  }
}

struct CrlIssuer::Parts {
  detail::Signing signing;
  pkix::OwnedCertificate certificate;
  der::Buffer authority_key_id;
};

DERKIT_CORE pkix::Result<CrlIssuer> CrlIssuer::load(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                                    der::Bytes certificates, std::chrono::sys_seconds time,
                                                    const CrlIssuerOptions& options) {
  return crypto::detail::guarded([&]() -> pkix::Result<CrlIssuer> {
    const auto signing = detail::Signing::of(backend, signer);
    if (!signing) return signing.error();
    const auto check_certificate = [&](const pkix::Certificate& certificate) {
      const pkix::Objection objection = detail::check_signs_crls(certificate);
      return objection ? objection : signing->check_algorithm(certificate, options.allows_weak_hash);
    };
    const auto own = detail::certificate_for(signer.public_key(), certificates, time, check_certificate);
    if (!own) return own.error();
    const der::OctetString key_id = **detail::own_extension<pkix::SubjectKeyIdentifier>(**own);
    return pkix::detail::write_der(pkix::AuthorityKeyIdentifier{key_id}).transform([&](const der::Buffer& encoded) {
      return CrlIssuer(std::make_shared<const Parts>(Parts{*signing, *own, encoded}));
    });
  });
}

DERKIT_CORE pkix::Objection CrlIssuer::check_previous(der::Bytes crl) const {
  return crypto::detail::guarded([&]() -> pkix::Objection {
    const auto previous = detail::decode_previous_crl(crl, *parts_->certificate);
    return previous ? pkix::Objection() : previous.error();
  });
}

DERKIT_CORE pkix::Result<der::Buffer> CrlIssuer::sign(CrlEntries entries, const CrlTerms& terms,
                                                      std::chrono::sys_seconds time) const {
  return crypto::detail::guarded([&]() -> pkix::Result<der::Buffer> {
    const pkix::Certificate& own = *parts_->certificate;
    if (entries.fault_) return detail::mistake({"the CRL would lack an entry: ", entries.fault_->message()});
    if (!detail::is_valid_at(own, time)) return detail::not_valid(detail::called(own), own);
    if (auto objection = detail::check_crl_terms(terms, time)) return *objection;
    std::chrono::sys_seconds this_update = detail::get_this_update(time, terms.lifetime, terms.backdating);
    if (terms.previous) {
      const auto previous = detail::decode_previous_crl(*terms.previous, own);
      if (!previous) return previous.error();
      if (auto objection = detail::check_number_increases(*previous, terms.number)) return *objection;
      if (auto objection = entries.check_retains(*previous, terms.allows_removal)) return *objection;
      // Clients select the CRL with the latest thisUpdate, so backdating must not order this one before `previous`.
      this_update =
          std::clamp(previous->tbs.this_update.date_time().time_point() + std::chrono::seconds(1), this_update, time);
    }
    if (auto objection = entries.compact()) return *objection;
    if (auto objection = entries.check_revocation_times(time)) return *objection;
    const auto number = pkix::detail::write_der(terms.number);
    if (!number) return number.error();
    const std::array extensions{
        pkix::Extension{pkix::oid::authority_key_identifier, false, der::OctetString(parts_->authority_key_id)},
        pkix::Extension{pkix::CrlNumber::extension_id, false, der::OctetString(*number)}};
    detail::TbsList list{.signature = der::Any(parts_->signing.algorithm.encoded()),
                         .issuer = der::Any(own.tbs.subject.received()),
                         .this_update = pkix::Time::from(this_update),
                         .next_update = pkix::Time::from(this_update + terms.lifetime),
                         .extensions = pkix::ExtensionList(extensions)};
    if (entries.size() != 0) list.revoked = entries.list_.list();  // RFC 5280 section 5.1.2.6
    // No more than two copies of the entries exist at a time.
    const pkix::Result<der::Buffer> tbs = pkix::detail::write_der(list);
    entries = CrlEntries();
    return tbs ? parts_->signing.sign(*tbs) : tbs.error();
  });
}

}  // namespace derkit::ca
