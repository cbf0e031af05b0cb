#pragma once

#include "cmp/message.h"

namespace derkit::cmp {

DERKIT_CORE pkix::Result<pkix::Parsed<Message>> parse(der::Input bytes, const pkix::Policy& policy) {
  if (bytes.size() > policy.limits.request_bytes) return der::Error(der::Errc::too_large, policy.limits.request_bytes);
  pkix::detail::Review review{&policy};
  const auto message = review.decode<Message>(bytes, "the CMP message", pkix::Cause::unreadable);
  if (!message) return message.error();
  pkix::Parsed<Message> parsed(*message);
  parsed.deviations = review.deviations;
  return parsed;
}

}  // namespace derkit::cmp
