#pragma once

#include "intake/http_answer.h"
#include "pkix/safe_text.h"

namespace derkit::intake::detail {

using pkix::Cause;
using pkix::Error;

/// The CA's own trouble is not for the client to read.
inline HttpAnswer http_refusal(int status, const Error& why) {
  const bool is_own = why.cause() == Cause::backend_failure || why.cause() == Cause::bad_argument;
  return {.status = is_own ? 500 : status,
          .content_type = "text/plain; charset=utf-8",
          .body = (is_own ? "the CA has failed" : pkix::safe_text(why.message())) + '\n',
          .refusal = why};
}

/// For what the host has thrown, whatever its type.
inline HttpAnswer host_failure(const Error& why) { return http_refusal(500, {Cause::backend_failure, why.message()}); }

inline std::string as_body(der::Bytes bytes) { return std::string(der::as_text(bytes)); }

inline Error lacks_certificate() { return {Cause::bad_argument, "the server has no certificate"}; }

}  // namespace derkit::intake::detail
