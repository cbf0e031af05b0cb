#pragma once

#include "crypto/sender.h"

namespace derkit::crypto::detail {

DERKIT_CORE Identity Establish::holder(const der::Owned<pkix::GeneralName>& name) {
  return {std::make_shared<const der::Owned<pkix::GeneralName>>(name), *name, {}};
}

DERKIT_CORE Identity Establish::signer(Bytes certificate, const pkix::Limits& limits) {
  const auto copy = std::make_shared<const Buffer>(der::to_buffer(certificate));
  const pkix::Policy lenient{.limits = limits};
  const pkix::Name subject = Review{&lenient}.decode<pkix::Certificate>(*copy, "").value().tbs.subject;
  return {copy, pkix::DirectoryName(subject), *copy};
}

}  // namespace derkit::crypto::detail
