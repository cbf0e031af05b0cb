#pragma once

#include "cms/detail/scep_request.h"
#include "cms/scep.h"

namespace derkit::cms {

DERKIT_CORE std::optional<std::string_view> scep_type(const Message& message) {
  for (const SignerInfo& signer : message.data.signers) {
    if (const auto type = find_signed_attribute(signer, scep_message_type)) return der::as_text(type->content());
  }
  return std::nullopt;
}

namespace detail {

DERKIT_CORE pkix::Result<pkix::Secret> open_scep(const crypto::detail::BackendRef& backend, const Message& message,
                                                 const crypto::Recipient& ca, const pkix::Policy& policy) {
  pkix::detail::Review review{&policy};
  return crypto::detail::guarded([&]() -> pkix::Result<pkix::Secret> {
    if (auto objection = detail::check_scep_form(message)) return *objection;
    if (const auto signer = detail::check_own_signature(backend, message, review); !signer) return signer.error();
    pkix::Result<pkix::Secret> plain = decrypt_request(backend, message, ca, review);
    if (plain && !is_intact(backend, *plain, review)) return crypto::detail::cannot_decrypt();
    return plain;
  });
}

}  // namespace detail
}  // namespace derkit::cms
