#pragma once

#include <functional>

#include "ca/clock.h"
#include "ca/revocation.h"
#include "crypto/any_signer.h"

// Signing a certificate revocation list (CRL), RFC 5280 section 5.
namespace derkit::ca {

class CrlIssuer;

/// The entries of one CRL. Each is encoded as it is added, so a million take little more room than their DER.
class DERKIT_OWNER CrlEntries {
 public:
  /// Returns the new entry count. A repeated serial number is combined by `merge_revocations`, and is an error if both
  /// reasons are permanent. After any error, these entries cannot be signed, as one would be missing.
  pkix::Result<std::size_t> add(const der::Integer& serial_number, const Revocation& revocation);

  [[nodiscard]] std::size_t size() const { return list_.size() - replaced_count_; }

 private:
  friend CrlIssuer;

  pkix::Objection append(const der::Integer& serial_number, const Revocation& revocation);
  void grow_index();
  /// Drops the replaced entries from `list_`, and frees the index.
  pkix::Objection compact();
  pkix::Objection check_retains(const pkix::CertificateList& previous,
                                const std::function<bool(const der::Integer&)>& allows_removal);
  pkix::Objection check_revocation_times(std::chrono::sys_seconds current_time);
  pkix::RevokedCertificate decode_entry(std::size_t offset) const;
  der::Bytes serial_at(std::size_t offset) const;
  std::uint32_t& slot_for(der::Bytes serial_number);

  der::ListWriter<der::SequenceOf<pkix::RevokedCertificate>> list_;
  /// A hash table of the entries by serial number. Each slot is 0, or one more than the entry's offset in the list.
  std::vector<std::uint32_t> slots_;
  /// Entries of `list_` that a later entry has replaced; no slot refers to them.
  std::size_t replaced_count_ = 0;
  /// Upper bound of the entries' revocation times.
  std::chrono::sys_seconds max_revocation_time_ = std::chrono::sys_seconds::min();
  pkix::Objection fault_;
};

struct CrlTerms {
  /// cRLNumber, which must be greater than that of the CA's last CRL. It has at most 20 bytes.
  der::Integer number{};
  /// From thisUpdate to nextUpdate. Sign the next CRL well before it is over.
  std::chrono::seconds lifetime = std::chrono::days(7);
  /// How long before the signing time thisUpdate is, for clients with slow clocks. It is part of `lifetime`, and is
  /// limited to half of it.
  std::chrono::seconds backdating = max_clock_skew;
  /// DER of the CRL that the new one replaces. Signing then fails unless `number` is greater, every entry is retained,
  /// and no permanent reason becomes certificateHold. The check takes linear time.
  std::optional<der::Bytes> previous{};
  /// Optional. Returns true if the entry of `previous` with this serial number may be dropped or become a hold, for
  /// example because the certificate has expired.
  std::function<bool(const der::Integer& serial_number)> allows_removal{};
};

struct CrlIssuerOptions {
  /// Accepts a signer that uses SHA-1 or MD5.
  bool allows_weak_hash = false;
};

/// A CA's key and certificate, for signing complete CRLs. It serves any number of threads if its signer does.
class DERKIT_OWNER CrlIssuer {
 public:
  /// `certificates` is a file in the forms of `pkix::read_certificates`. The signer's must be among them, be valid,
  /// have a subjectKeyIdentifier, and have cRLSign if it has a keyUsage. The signer's algorithm must suit it: see
  /// `select_signature_scheme`.
  [[nodiscard]] static pkix::Result<CrlIssuer> load(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                                    der::Bytes certificates, std::chrono::sys_seconds time = now(),
                                                    const CrlIssuerOptions& options = {});

  /// Checks that `crl` is the DER of a CRL with this CA's name as its issuer, as `CrlTerms::previous` must be. Its
  /// signature is not verified: a CRL from before a key rollover counts too.
  [[nodiscard]] pkix::Objection check_previous(der::Bytes crl) const;

  /// Returns the DER of a CRL signed at `time`. Fails if a revocation time is more than `max_clock_skew` after `time`.
  /// Move the entries in, so that their memory is freed early.
  [[nodiscard]] pkix::Result<der::Buffer> sign(CrlEntries entries, const CrlTerms& terms,
                                               std::chrono::sys_seconds time = now()) const;

 private:
  struct Parts;

  explicit CrlIssuer(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/crl.impl.h"
#endif
