#pragma once

#include "pkix/block_reader.h"
#include "pkix/certificate.h"

namespace derkit::pkix {

/// A certificate that owns its bytes, exactly as they were issued.
class DERKIT_OWNER OwnedCertificate {
 public:
  /// The first certificate in a file of DER, PEM or base64.
  static Result<OwnedCertificate> load(Bytes file);

  const Certificate& operator*() const DERKIT_BORROWED { return view_; }
  const Certificate* operator->() const DERKIT_BORROWED { return &view_; }
  Bytes encoded() const DERKIT_BORROWED { return *bytes_; }

 private:
  OwnedCertificate(std::shared_ptr<const Buffer> bytes, const Certificate& view)
      : bytes_(std::move(bytes)), view_(view) {}

  std::shared_ptr<const Buffer> bytes_;
  Certificate view_;
};

namespace detail {

/// Views of the certificates' bytes.
template <class View = Bytes>
std::vector<View> encodings_of(const std::vector<OwnedCertificate>& certificates) {
  std::vector<View> views;
  views.reserve(certificates.size());
  for (const OwnedCertificate& each : certificates) views.emplace_back(each.encoded());
  return views;
}

}  // namespace detail
}  // namespace derkit::pkix

#if !defined(DERKIT_COMPILED)
#include "pkix/certificate_file.impl.h"
#endif
