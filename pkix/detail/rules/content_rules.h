#pragma once

#include "pkix/detail/rules/review.h"
#include "pkix/detail/sort.h"
#include "pkix/extension.h"
#include "pkix/oid_names.h"
#include "pkix/safe_text.h"

// The rules on names and extensions that hold in both formats.
namespace derkit::pkix::detail {

DERKIT_COLD inline Error broken(std::string_view rule) { return {Cause::rule, std::string(rule)}; }

/// A value that stands twice, found without comparing every pair. It sorts them.
inline std::optional<Bytes> find_repeat(std::span<Bytes> values) {
  sort(values);
  const auto repeat =
      std::adjacent_find(values.begin(), values.end(), [](Bytes a, Bytes b) { return der::equal(a, b); });
  return repeat == values.end() ? std::nullopt : std::optional(*repeat);
}

using der::detail::is_visible;

DERKIT_COLD inline Objection check_characters(std::string_view text, std::string_view what) {
  bool found = false;
  for_each_character(text, [&](char32_t c, Bytes /*bytes*/) { found = found || is_unsafe(c); });
  if (found) return broken(concat({what, " ", quoted(text), " holds a NUL or another control character"}));
  return std::nullopt;
}

inline Objection check_no_controls(std::string_view text, std::string_view what) {
  return is_visible(der::as_bytes(text)) ? Objection() : check_characters(text, what);
}

inline Objection check_name(const Name& name) {
  for (const auto& rdn : name) {
    for (const auto& attribute : rdn) {
      if (attribute.type != oid::email_address) continue;
      if (const auto text = attribute.value.view(); text && is_visible(der::as_bytes(*text))) continue;
      if (auto objection = check_characters(attribute.value.to_utf8().value_or(""), "the mail address"))
        return objection;
    }
  }
  return std::nullopt;
}

inline Objection check_general_name(const GeneralName& name) {
  if (const auto* host = name.get_if<DnsName>()) return check_no_controls(host->view(), "the DNS name");
  if (const auto* mail = name.get_if<Rfc822Name>()) return check_no_controls(mail->view(), "the mail address");
  if (const auto* uri = name.get_if<Uri>()) return check_no_controls(uri->view(), "the URI");
  if (const auto* directory = name.get_if<DirectoryName>()) return check_name(*directory);
  const auto* const address = name.get_if<IpAddress>();
  if (address != nullptr && address->size() != 4 && address->size() != 16) {
    return broken("an IP address has neither 4 nor 16 bytes (RFC 5280 section 4.2.1.6)");
  }
  return std::nullopt;
}

template <class T>
Objection check_readable(Bytes value, std::string_view what, Review& review) {
  const Result<T> decoded = review.decode<T, Pace::quick>(value, what);
  return decoded ? Objection() : decoded.error();
}

template <class = void>
Objection check_extension(const Extension& extension, Review& review) {
  const Bytes value = extension.value.bytes();
  if (extension.id == oid::key_usage) return check_readable<KeyUsage>(value, "keyUsage", review);
  if (extension.id == oid::extended_key_usage) return check_readable<ExtendedKeyUsage>(value, "extKeyUsage", review);
  if (extension.id == oid::basic_constraints)
    return check_readable<BasicConstraints>(value, "basicConstraints", review);
  if (extension.id == oid::subject_key_identifier)
    return check_readable<SubjectKeyIdentifier>(value, "subjectKeyIdentifier", review);
  if (extension.id != oid::subject_alt_name) return std::nullopt;
  const auto names = review.decode<SubjectAltName, Pace::quick>(value, "subjectAltName");
  if (!names) return names.error();
  for (const GeneralName& name : *names) {
    if (auto objection = check_general_name(name)) return objection;
  }
  return std::nullopt;
}

template <class = void>
DERKIT_COLD Objection check_repeats(const ExtensionList& extensions, const Limits& limits) {
  std::array<Bytes, 32> few;
  std::vector<Bytes> many(extensions.size() > few.size() ? extensions.size() : 0);
  const std::span<Bytes> ids = many.empty() ? std::span(few).first(extensions.size()) : many;
  auto id = ids.begin();
  for (const Extension& extension : extensions) *id++ = extension.id.bytes();
  const auto repeat = find_repeat(ids);
  if (!repeat) return std::nullopt;
  return broken(concat(
      {"the extension ", oid_name(der::Oid::from_bytes(*repeat), limits), " is repeated (RFC 5280 section 4.2)"}));
}

template <class = void>
Objection check_extensions(const ExtensionList& extensions, Review& review) {
  // The usual extensions differ in their last six bits, and then none can stand twice.
  std::uint64_t endings = 0;
  bool may_repeat = false;
  for (const Extension& extension : extensions) {
    const Bytes id = extension.id.bytes();
    const std::uint64_t ending = std::uint64_t{1} << (id.empty() ? 0 : id.back() & 63);
    may_repeat = may_repeat || (endings & ending) != 0;
    endings |= ending;
    if (auto objection = check_extension(extension, review)) return objection;
  }
  return may_repeat ? check_repeats(extensions, review.policy->limits) : Objection();
}

}  // namespace derkit::pkix::detail
