#pragma once

#include "crmf/schema.h"

namespace derkit::crmf {
namespace detail {

/// The first entry of a list of controls or of regInfo that has this type.
template <const der::Oid& Id, class List>
constexpr auto find_entry(const der::Optional<List>& entries) {
  using Entry = typename List::value_type;
  std::optional<std::remove_cvref_t<decltype(*std::declval<const Entry&>().value.template get_if<Id>())>> found;
  for (const Entry& entry : entries.value_or(List())) {
    if (const auto* value = entry.value.template get_if<Id>()) return found = *value;
  }
  return found;
}

/// NSS sends the NUL that ends its C string.
inline std::optional<std::string_view> token_text(const std::optional<der::Utf8String>& token) {
  if (!token) return std::nullopt;
  const std::string_view text = token->view();
  return text.ends_with('\0') ? text.substr(0, text.size() - 1) : text;
}

}  // namespace detail

/// The first control of this type: `find_control<pkix::oid::old_cert_id>(message.cert_req)` is an optional CertId.
template <const der::Oid& Id>
constexpr auto find_control(const CertRequest& request) {
  return detail::find_entry<Id>(request.controls);
}

namespace detail::on_demand {

/// From the controls, or else from regInfo.
inline std::optional<std::string_view> reg_token(const CertReqMsg& message);

template <class>
struct RegToken {
  friend std::optional<std::string_view> reg_token(const CertReqMsg& message) {
    const auto control = find_control<pkix::oid::reg_token>(message.cert_req);
    return detail::token_text(control ? control : detail::find_entry<pkix::oid::reg_token>(message.reg_info));
  }
};
static_assert(der::detail::defined_on_demand<RegToken>);

inline std::optional<std::string_view> authenticator(const CertReqMsg& message);

template <class>
struct Authenticator {
  friend std::optional<std::string_view> authenticator(const CertReqMsg& message) {
    return detail::token_text(find_control<pkix::oid::authenticator>(message.cert_req));
  }
};
static_assert(der::detail::defined_on_demand<Authenticator>);

/// The template to issue from. No proof covers regInfo, so one there counts only from a trusted RA (RFC 4211
/// section 7.2).
constexpr CertTemplate template_in_effect(const CertReqMsg& message, bool from_trusted_ra);

template <class>
struct TemplateInEffect {
  friend constexpr CertTemplate template_in_effect(const CertReqMsg& message, bool from_trusted_ra) {
    const auto replacement = detail::find_entry<pkix::oid::cert_req>(message.reg_info);
    return replacement && from_trusted_ra ? replacement->cert_template : message.cert_req.cert_template;
  }
};
static_assert(der::detail::defined_on_demand<TemplateInEffect>);

}  // namespace detail::on_demand

using detail::on_demand::authenticator;
using detail::on_demand::reg_token;
using detail::on_demand::template_in_effect;

/// Empty if the template has none.
DERKIT_INLINE constexpr pkix::ExtensionList extensions(const CertTemplate& fields) {
  return fields.extensions ? pkix::ExtensionList(*fields.extensions) : pkix::ExtensionList();
}

}  // namespace derkit::crmf
