#pragma once

#include "pkix/detail/rules/hosts.h"
#include "pkix/display.h"
#include "pkix/extension.h"

namespace derkit::pkix {
namespace detail {

/// RFC 5280 appendix A, in characters.
constexpr std::size_t upper_bound_of(const der::Oid& type) {
  for (const der::Oid& id :
       {oid::common_name, oid::organization, oid::organizational_unit, oid::title, oid::serial_number}) {
    if (type == id) return 64;
  }
  if (type == oid::locality || type == oid::state || type == oid::pseudonym) return 128;
  return type == oid::email_address ? 255 : SIZE_MAX;
}

/// Whether X.520 or RFC 3739 gives the attribute another type than a string.
inline bool is_no_text(const der::Oid& type) {
  constexpr auto arcs = std::to_array<std::uint8_t>({0,  1,  14, 16, 21, 22, 23, 26, 28, 29, 30, 31, 32, 33, 34,
                                                     35, 36, 37, 38, 39, 40, 45, 47, 48, 49, 50, 52, 53, 58, 72});
  const Bytes id = type.bytes();
  const bool is_of_x520 = id.size() == 3 && id[0] == 0x55 && id[1] == 4;
  return is_of_x520 ? std::find(arcs.begin(), arcs.end(), id[2]) != arcs.end() : type == der::oid<"1.3.6.1.5.5.7.9.1">;
}

/// Whether a value has something like `/O=` or `,O=` in it.
inline bool holds_another_attribute(std::string_view value) {
  for (std::size_t equals = value.find('='); equals != std::string_view::npos; equals = value.find('=', equals + 1)) {
    const std::size_t separator = value.find_last_of("/,", equals);
    if (separator != std::string_view::npos &&
        !parse_attribute_type(trim_spaces(value.substr(separator + 1, equals - separator - 1))).empty())
      return true;
  }
  return false;
}

inline std::string mailbox_slip(std::string_view mailbox) {
  const std::size_t at = mailbox.find('@');
  if (at != mailbox.rfind('@')) return detail::quoted(mailbox) + " looks like two mail addresses as one";
  if (at == 0 || at == std::string_view::npos || !host_fault(mailbox.substr(at + 1)).empty())
    return detail::quoted(mailbox) + " is no mail address";
  return {};
}

inline std::string attribute_slip(const AttributeTypeAndValue& attribute) {
  const std::string value = attribute.value.to_utf8().value_or("");
  const std::string what = "the " + display_name(attribute.type) + " " + detail::quoted(value);
  if (der::is_string(attribute.value.tag()) && is_no_text(attribute.type))
    return what + " is written as text, and that attribute is no text; give '#' and its DER in hex";
  if (der::Utf8String(value).length() > upper_bound_of(attribute.type))
    return concat({what, " is longer than the ", upper_bound_of(attribute.type), " characters of RFC 5280"});
  if (holds_another_attribute(value)) return what + " looks like two attributes; write either CN=a,O=b or /O=b/CN=a";
  return attribute.type == oid::email_address ? mailbox_slip(value) : "";
}

inline std::string name_slip(const GeneralName& name) {
  if (const auto* mailbox = name.get_if<Rfc822Name>()) return mailbox_slip(mailbox->view());
  if (const auto* uri = name.get_if<Uri>()) {
    if (uri->view().find(':') == std::string_view::npos)
      return detail::quoted(uri->view()) + " is no URI, as it has no scheme";
    if (uri->view().find(",http") != std::string_view::npos)
      return detail::quoted(uri->view()) + " looks like two URIs as one";
  }
  const auto* const host = name.get_if<DnsName>();
  if (host == nullptr || host_fault(host->view()).empty()) return {};
  return concat({detail::quoted(host->view()), " is no host name: it ", host_fault(host->view())});
}

}  // namespace detail

/// What is allowed in a request but was probably not meant, as sentences for whoever makes it.
inline std::vector<std::string> likely_slips(const Name& subject, const GeneralNames& alt_names) {
  std::vector<std::string> slips;
  const auto add_parts = [&](const Name& name) {
    for (const auto& rdn : name) {
      for (const auto& attribute : rdn) slips.push_back(detail::attribute_slip(attribute));
    }
  };
  add_parts(subject);
  for (const GeneralName& name : alt_names) {
    slips.push_back(detail::name_slip(name));
    if (const auto* directory = name.get_if<DirectoryName>()) add_parts(*directory);
  }
  std::erase(slips, "");
  return slips;
}

}  // namespace derkit::pkix
