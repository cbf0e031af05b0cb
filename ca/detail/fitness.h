#pragma once

#include "ca/detail/uri.h"
#include "ca/profile.h"

// Which names and subject parts a certificate can hold at all, whoever asks.
namespace derkit::ca::detail {

inline constexpr NameKinds every_kind{true, true, true, true, true};

inline bool is_offered(const NameKinds& kinds, const pkix::GeneralName& name) {
  return (kinds.hosts && name.holds<pkix::DnsName>()) || (kinds.addresses && name.holds<pkix::IpAddress>()) ||
         (kinds.mailboxes && name.holds<pkix::Rfc822Name>()) || (kinds.uris && name.holds<pkix::Uri>()) ||
         (kinds.principals && name.holds<pkix::OtherName>() && text_of(name));
}

inline bool is_wildcard(const pkix::GeneralName& name) {
  const auto* const host = name.get_if<pkix::DnsName>();
  return host != nullptr && host->view().starts_with('*');
}

inline bool has(const std::vector<der::Oid>& list, const der::Oid& id) { return std::ranges::count(list, id) != 0; }

using Urls = std::vector<std::string_view>;

inline Urls urls_of(const std::string& first, const std::vector<std::string>& more) {
  Urls all(more.begin(), more.end());
  if (!first.empty()) all.insert(all.begin(), first);
  return all;
}

inline Urls issuer_urls(const Profile& profile) { return urls_of(profile.issuer_url, profile.more_issuer_urls); }
inline Urls crl_urls(const Profile& profile) { return urls_of(profile.crl_url, profile.more_crl_urls); }
inline Urls ocsp_urls(const Profile& profile) { return urls_of(profile.ocsp_url, profile.more_ocsp_urls); }

/// Without any purpose, a certificate has them all.
inline bool may_be_for_servers(const Profile& profile) {
  return profile.purposes.empty() || has(profile.purposes, pkix::oid::server_auth);
}

inline bool is_only_for_servers(const Profile& profile) {
  return profile.purposes.size() == 1 && profile.purposes[0] == pkix::oid::server_auth;
}

/// Why a name of a kind that can be granted is unfit for a certificate; empty if it is fit.
inline std::string_view name_fault(const pkix::GeneralName& name) {
  if (const auto* address = name.get_if<pkix::IpAddress>()) {
    if (address->size() != 4 && address->size() != 16) return "has neither 4 nor 16 bytes";
    // It would pass every rule on IPv4 addresses, and some clients take it for one.
    const bool is_mapped = address->size() == 16 &&
                           der::equal(address->bytes().first(12), der::detail::from_hex<"00000000000000000000ffff">);
    return is_mapped ? "is an IPv4 address in the form of IPv6" : "";
  }
  const std::string_view text = text_of(name).value_or("");
  if (name.holds<pkix::Uri>()) return uri_name_fault(text);
  if (!name.holds<pkix::DnsName>()) return is_mailbox(text) ? "" : "is not of the form user@domain";
  if (text.starts_with("*.") && text.rfind('.') == 1) return "is a wildcard for a whole top-level domain";
  return pkix::detail::host_fault(text);
}

/// The type of string in which a subject's part is written.
inline der::Tag string_tag_of(const der::Oid& type) {
  const auto* const known = pkix::detail::find_name_attribute(type);
  return known != nullptr ? known->tag : der::tags::utf8_string;
}

/// The same for the UTF-8 text of a subject's part.
inline std::string_view part_fault(const der::Oid& type, std::string_view text) {
  constexpr std::size_t usual_bound = 64;  // RFC 5280's, for a common name and most other parts.
  std::size_t length = 0;
  bool is_safe = true;
  pkix::for_each_character(text, [&](char32_t c, der::Bytes /*bytes*/) {
    ++length;
    is_safe = is_safe && !pkix::is_unsafe(c);
  });
  if (length == 0) return "is empty, or is no text";
  if (!is_safe) return "has a control character";
  if (length > (type == pkix::oid::locality || type == pkix::oid::state ? 2 * usual_bound : usual_bound))
    return "is too long";
  if (type == pkix::oid::country && length != 2) return "is not of two letters";
  const bool suits = der::detail::check_string(string_tag_of(type), der::as_bytes(text)) == der::Errc::none;
  return suits ? "" : "has a character that its type of string lacks";
}

}  // namespace derkit::ca::detail
