#pragma once

#include "ca/detail/names.h"

// URIs, by the grammar of RFC 3986.
namespace derkit::ca::detail {

struct UriAuthority {
  bool has_user = false;
  /// An IPv6 address keeps its brackets.
  std::string_view host{};
};

struct UriParts {
  std::string_view scheme{};
  std::optional<UriAuthority> authority{};
};

/// Of unreserved characters, sub-delimiters, whole percent-escapes and these marks.
constexpr bool is_uri_text(std::string_view text, std::string_view marks) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view one = text.substr(i, 1);
    const bool fits = one == "%" ? pkix::detail::hex_pair(text.substr(i + 1)) >= 0
                                 : consists_of(one, "-._~!$&'()*+,;=") || consists_of(one, marks);
    if (!fits) return false;
  }
  return true;
}

inline std::optional<UriAuthority> read_uri_authority(std::string_view text) {
  const std::size_t at = text.find('@');
  const bool has_user = at != std::string_view::npos;
  if (has_user && !is_uri_text(text.substr(0, at), ":")) return std::nullopt;
  text.remove_prefix(at + 1);
  const bool is_literal = text.starts_with('[');
  const std::string_view host = text.substr(0, is_literal ? text.find(']') + 1 : text.find(':'));
  const std::string_view port = text.substr(host.size());
  if (!port.empty() && (port[0] != ':' || port.find_first_not_of("0123456789", 1) != std::string_view::npos))
    return std::nullopt;
  const bool fits = is_literal ? host.size() > 2 && pkix::detail::parse_ip(host.substr(1, host.size() - 2)).size() == 16
                               : is_uri_text(host, "");
  return fits ? std::optional(UriAuthority{has_user, host}) : std::nullopt;
}

/// Nothing unless it has a scheme and something after it.
inline std::optional<UriParts> read_uri(std::string_view text) {
  UriParts parts{text.substr(0, text.find(':'))};
  if (parts.scheme.empty() || parts.scheme.size() == text.size() || parts.scheme[0] <= '9' ||
      !consists_of(parts.scheme, "+-."))
    return std::nullopt;
  text.remove_prefix(parts.scheme.size() + 1);
  const std::size_t hash = std::min(text.find('#'), text.size());
  const std::string_view fragment = text.substr(std::min(hash + 1, text.size()));
  text = text.substr(0, hash);
  if (text.empty()) return std::nullopt;
  if (text.starts_with("//")) {
    const std::size_t end = std::min(text.find_first_of("/?", 2), text.size());
    parts.authority = read_uri_authority(text.substr(2, end - 2));
    if (!parts.authority) return std::nullopt;
    text.remove_prefix(end);
  }
  return is_uri_text(text, ":@/?") && is_uri_text(fragment, ":@/?") ? std::optional(parts) : std::nullopt;
}

/// Why a URI is unfit as an alternative name; empty if it is fit.
inline std::string_view uri_name_fault(std::string_view text) {
  const std::optional<UriParts> parts = read_uri(text);
  if (!parts) return "is no absolute URI of RFC 3986";
  if (!parts->authority) return "";
  const std::string_view host = parts->authority->host;
  const bool has_host = is_domain(host) || host.starts_with('[') || !pkix::detail::parse_ip(host).empty();
  return has_host ? "" : "has neither a domain nor an address as its host (RFC 5280 section 4.2.1.6)";
}

/// Segments between slashes that every reader takes as they stand: none is empty or only dots, and none has an escape,
/// a parameter after a semicolon, a wildcard, a query or a fragment.
constexpr bool is_plain_path(std::string_view path) {
  for (std::size_t start = 0; start <= path.size();) {
    const std::string_view segment = path.substr(start, path.find('/', start) - start);
    if (segment.find_first_not_of('.') == std::string_view::npos || !consists_of(segment, "-._~!$&'()+,=:@"))
      return false;
    start += segment.size() + 1;
  }
  return true;
}

/// Why no URI can be granted below a prefix, which ends with a slash; empty if one can.
inline std::string_view uri_prefix_fault(std::string_view prefix) {
  if (const std::string_view fault = uri_name_fault(prefix); !fault.empty()) return fault;
  const std::size_t host = prefix.find(':') + 3;
  if (prefix.substr(host - 3, 3) != "://") return "has no host after '://'";
  const std::size_t slash = prefix.find_first_of("/?#", host);
  const bool is_plain = prefix[slash] == '/' && (slash + 1 == prefix.size() ||
                                                 is_plain_path(prefix.substr(slash + 1, prefix.size() - slash - 2)));
  return is_plain ? "" : "has a query, an escape, or a segment that is empty or not plain";
}

/// By one whole segment or more.
constexpr bool is_below_prefix(std::string_view uri, std::string_view prefix) {
  return uri.starts_with(prefix) && is_plain_path(uri.substr(prefix.size()));
}

/// Where a certificate points to. LDAP may leave the host to the client (RFC 5280 section 4.2.1.13), and so may a file.
inline bool is_url(std::string_view text) {
  const std::optional<UriParts> parts = read_uri(text);
  if (!parts) return false;
  const bool is_http = equal_ignoring_case(parts->scheme, "http") || equal_ignoring_case(parts->scheme, "https");
  if (!parts->authority) return !is_http;
  return !parts->authority->host.empty() || equal_ignoring_case(parts->scheme, "ldap") ||
         equal_ignoring_case(parts->scheme, "file");
}

/// Empty unless the URI has a domain and no user before it.
inline std::string_view domain_of_uri(std::string_view text) {
  const std::optional<UriParts> parts = read_uri(text);
  if (!parts || !parts->authority || parts->authority->has_user) return {};
  return is_domain(parts->authority->host) ? parts->authority->host : std::string_view();
}

}  // namespace derkit::ca::detail
