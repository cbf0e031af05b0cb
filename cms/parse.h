#pragma once

#include "cms/cmc.h"
#include "pkix/detail/rules/review.h"
#include "pkix/kind.h"
#include "pkix/secret.h"

namespace derkit::cms {

/// SignedData, with the DER that it is a view of.
struct DERKIT_OWNER Message {
  std::shared_ptr<const pkix::Secret> bytes;
  SignedData data{};
  pkix::Deviations deviations{};

  /// Empty if it is detached.
  der::Bytes content() const DERKIT_BORROWED {
    return data.encapsulated.content ? data.encapsulated.content->bytes() : der::Bytes();
  }
};

namespace detail {

/// A copy, converted only if it has to be: what is signed inside DER must stay as it is.
pkix::Result<pkix::Secret> to_der(der::Bytes bytes, std::string_view what, pkix::detail::Review& review);

}  // namespace detail

/// Reads a ContentInfo with SignedData, in DER or BER. It verifies nothing.
pkix::Result<Message> parse(der::Bytes bytes, const pkix::Policy& policy = pkix::default_policy);

/// What a CMS container holds if that is no request, and otherwise nothing. Damaged SignedData may be a request.
std::string_view describe_other(der::Bytes container, const pkix::Limits& limits);

/// Superseded by the function above; its address was once taken as `describe_other<>`.
template <class = void>
std::string_view describe_other(der::Bytes container, const pkix::Limits& limits) {
  return describe_other(container, limits);
}

}  // namespace derkit::cms

#if !defined(DERKIT_COMPILED)
#include "cms/parse.impl.h"
#endif
