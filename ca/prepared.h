#pragma once

#include <memory>
#include <string>
#include <vector>

#include "pkix/certificate.h"

namespace derkit::ca {

/// RFC 6962 sections 3.1 and 3.3.
inline constexpr der::Oid precertificate_poison = der::oid<"1.3.6.1.4.1.11129.2.4.3">;
inline constexpr der::Oid timestamp_list = der::oid<"1.3.6.1.4.1.11129.2.4.2">;

class Issuer;

namespace detail {

struct Authority;

}  // namespace detail

/// A certificate that lacks only its signature. Only an Issuer makes one, and only that one signs it. It has one serial
/// number, however often it is signed, and so do its copies: prepare again for another certificate.
class DERKIT_OWNER Prepared {
 public:
  /// The TBSCertificate: what is signed, for a lint, a log or an HSM.
  der::Bytes encoded() const DERKIT_BORROWED { return encoded_; }
  /// Its fields. They are decoded on each call.
  pkix::TbsCertificate fields() const DERKIT_BORROWED;
  /// What the request asked for and does not get, a sentence for each. They are safe to show.
  const std::vector<std::string>& changes() const DERKIT_BORROWED { return changes_; }

  /// The same certificate with the poison, for Certificate Transparency's logs.
  pkix::Result<Prepared> as_precertificate() const;

  /// The same certificate with what the logs returned: each a SignedCertificateTimestamp in its TLS encoding. They are
  /// not verified here.
  pkix::Result<Prepared> with_timestamps(std::span<const der::Bytes> timestamps) const;

 private:
  friend Issuer;

  Prepared(std::shared_ptr<const detail::Authority> authority, der::Buffer encoded, std::vector<std::string> changes)
      : authority_(std::move(authority)), encoded_(std::move(encoded)), changes_(std::move(changes)) {}

  /// With this as its last extension, in place of the poison or the timestamps.
  pkix::Result<Prepared> with(const pkix::Extension& last) const;

  std::shared_ptr<const detail::Authority> authority_;
  der::Buffer encoded_;
  std::vector<std::string> changes_;
};

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/prepared.impl.h"
#endif
