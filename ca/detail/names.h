#pragma once

#include "pkix/detail/rules/hosts.h"
#include "pkix/display.h"
#include "pkix/name_match.h"

// The syntax of hosts and mailboxes, and how names lie within each other.
namespace derkit::ca::detail {

using pkix::Cause;
using pkix::Error;
using pkix::Objection;
using pkix::detail::concat;
using pkix::detail::equal_ignoring_case;

inline Error refusal(std::initializer_list<pkix::detail::Piece> words) { return {Cause::policy, concat(words)}; }
inline Error mistake(std::initializer_list<pkix::detail::Piece> words) { return {Cause::bad_argument, concat(words)}; }

inline Error mailbox_in_subject() {
  return mistake({"a mailbox belongs among the alternative names, not in the subject (RFC 5280 section 4.1.2.6)"});
}

inline std::string shown(const pkix::GeneralName& name) { return pkix::detail::quoted(pkix::to_string(name)); }

inline std::string shown(const pkix::Name& name) { return pkix::detail::quoted(pkix::display(name)); }

inline std::string shown(const pkix::AttributeTypeAndValue& part) {
  const pkix::RelativeDistinguishedName alone(&part, 1);
  return shown(pkix::Name(&alone, 1));
}

/// Whether a host lies below a domain, by whole labels.
constexpr bool is_below(std::string_view host, std::string_view domain) {
  return host.size() > domain.size() && host[host.size() - domain.size() - 1] == '.' &&
         equal_ignoring_case(host.substr(host.size() - domain.size()), domain);
}

constexpr bool is_within(std::string_view host, std::string_view domain) {
  return equal_ignoring_case(host, domain) || is_below(host, domain);
}

/// Without a wildcard.
constexpr bool is_domain(std::string_view text) {
  return !text.starts_with('*') && pkix::detail::host_fault(text).empty();
}

/// `range` is an address and then its mask, as in a name constraint.
constexpr bool is_in_range(der::Bytes address, der::Bytes range) {
  if (range.size() != 2 * address.size()) return false;
  for (std::size_t i = 0; i < address.size(); ++i) {
    if (((address[i] ^ range[i]) & range[address.size() + i]) != 0) return false;
  }
  return true;
}

constexpr std::string_view host_of_mailbox(std::string_view mailbox) { return mailbox.substr(mailbox.rfind('@') + 1); }

/// Of letters, digits and these marks.
constexpr bool consists_of(std::string_view text, std::string_view marks) {
  return std::all_of(text.begin(), text.end(),
                     [marks](char c) { return pkix::detail::is_alphanumeric(c) || marks.find(c) < marks.size(); });
}

/// RFC 5321's Mailbox, without quotes and without an address in place of the host.
constexpr bool is_mailbox(std::string_view text) {
  const std::string_view local = text.substr(0, text.rfind('@'));
  return local.size() != text.size() && local.size() - 1 < 64 && consists_of(local, ".!#$%&'*+-/=?^_`{|}~") &&
         !local.starts_with('.') && !local.ends_with('.') && local.find("..") == std::string_view::npos &&
         is_domain(host_of_mailbox(text));
}

/// The text of a host, a mailbox, a URI or a principal name.
inline std::optional<std::string_view> text_of(const pkix::GeneralName& name) {
  if (const auto* host = name.get_if<pkix::DnsName>()) return host->view();
  if (const auto* mailbox = name.get_if<pkix::Rfc822Name>()) return mailbox->view();
  if (const auto* uri = name.get_if<pkix::Uri>()) return uri->view();
  const auto* const other = name.get_if<pkix::OtherName>();
  if (other == nullptr || other->type_id != pkix::oid::user_principal_name) return std::nullopt;
  return other->value.tag() == der::tags::utf8_string ? der::as_text(other->value.content()) : std::string_view();
}

}  // namespace derkit::ca::detail
