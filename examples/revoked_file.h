#pragma once

#include <map>

#include "ca/ocsp_responder.h"

namespace example {

/// A file of revocations, as `derkit crl` reads it, which any number of processes share. It is read again when it has
/// changed, so an operator revokes by adding a line. Each call throws while the file is missing, has a bad row, or has
/// lost all its rows.
class RevokedFile {
 public:
  using Rows = std::map<derkit::der::Buffer, derkit::ca::CertificateStatus>;

  explicit RevokedFile(std::string path) : path_(std::move(path)) {}

  /// Makes an empty one, unless there is one. False if this process could not add to it.
  bool create() const;

  /// By the content of the serial number.
  const Rows& rows();
  /// It grows each time that the file is read.
  std::size_t version() const { return version_; }

  derkit::ca::CertificateStatus status_of(const derkit::der::Integer& serial_number);

  /// It is on disk when this returns. A certificate that is revoked already stays as it is.
  void revoke(const derkit::der::Integer& serial_number, derkit::pkix::Reason reason);

 private:
  class Locked;

  void read(const Locked& file);

  std::string path_;
  /// What tells whether the file has changed.
  std::string stamp_;
  std::size_t version_ = 0;
  Rows rows_;
};

}  // namespace example
