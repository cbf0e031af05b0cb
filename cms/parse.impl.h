#pragma once

#include "cms/parse.h"

namespace derkit::cms {
namespace detail {

DERKIT_CORE pkix::Result<pkix::Secret> to_der(der::Bytes bytes, std::string_view what, pkix::detail::Review& review) {
  const pkix::Limits& limits = review.policy->limits;
  if (bytes.size() > limits.request_bytes) return pkix::Error(der::Error(der::Errc::too_large, limits.request_bytes));
  if (der::check_elements(bytes, limits.nesting).code == der::Errc::none) return pkix::to_secret(bytes);
  auto converted = der::from_ber(bytes, {.max_depth = limits.nesting});
  if (!converted)
    return pkix::Error(pkix::Cause::unreadable,
                       pkix::detail::concat({what, " is unreadable: ", converted.error().message()}));
  if (auto objection = review.tolerate(pkix::Deviation::ber)) return *objection;
  pkix::Secret copy = pkix::to_secret(*converted);
  pkix::wipe(converted->data(), converted->size());
  return copy;
}

}  // namespace detail

DERKIT_CORE pkix::Result<Message> parse(der::Bytes bytes, const pkix::Policy& policy) {
  pkix::detail::Review review{&policy};
  auto converted = detail::to_der(bytes, "the CMS envelope", review);
  if (!converted) return converted.error();
  auto owned = std::make_shared<const pkix::Secret>(*std::move(converted));
  const auto info = review.decode<SignedContentInfo>(*owned, "the CMS envelope", pkix::Cause::unreadable);
  if (!info) return info.error();
  return Message{std::move(owned), *info->content.get_if<signed_data>(), review.deviations};
}

DERKIT_CORE std::string_view describe_other(der::Bytes container, const pkix::Limits& limits) {
  const std::string_view head = der::as_text(container).substr(0, 20);
  if (!pkix::detail::opens_content_info(container) ||
      head.find(der::as_text(signed_data.bytes())) == std::string_view::npos)
    return describe(pkix::Kind::cms);
  const auto message = parse(container, {.limits = limits});
  if (!message || message->data.encapsulated.type == pki_data) return {};
  if (message->data.signers.empty() && message->content().empty()) return "a PKCS#7 bundle of certificates";
  const pkix::Kind inside =
      message->data.encapsulated.type == pkix::oid::data ? pkix::identify(message->content()) : pkix::Kind::unknown;
  return is_request(inside) || inside == pkix::Kind::cms ? "" : "a CMS signature over something else";
}

}  // namespace derkit::cms
