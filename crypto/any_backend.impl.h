#pragma once

#include "crypto/any_backend.h"
#include "crypto/detail/guard.h"

namespace derkit::crypto::detail {

DERKIT_CORE void lacks_ability([[maybe_unused]] std::string_view what) {
#if defined(__cpp_exceptions)
  throw Unsupported(pkix::detail::concat({what, " is not supported by this backend"}));
#else
  needs_exceptions();
#endif
}

}  // namespace derkit::crypto::detail
