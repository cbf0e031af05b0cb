#pragma once

#include "crypto/detail/signature_check.h"
#include "intake/request.h"

namespace derkit::intake::detail {

/// The signature of a proof of possession, whose arithmetic waits for others.
struct Postponed {
  /// Which list of a batch's results has the request, and at which place.
  std::size_t list = 0;
  std::size_t place = 0;
  crypto::detail::AdmittedSignature signature;
};

}  // namespace derkit::intake::detail
