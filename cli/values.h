#pragma once

#include <charconv>
#include <deque>

#include "cli/keys.h"
#include "pkix/display.h"

// Values that are typed alike in a flag and in a profile file. All of this throws Failure.
namespace derkit::cli {

/// Takes this text off the front of `rest`, in either case, if it is there.
inline bool take_prefix(std::string_view& rest, std::string_view prefix) {
  if (!pkix::equal_ignoring_case(rest.substr(0, prefix.size()), prefix)) return false;
  rest = rest.substr(prefix.size());
  return true;
}

/// `where` begins a message.
inline pkix::Usage parse_usage(const std::string& name, const std::string& where) {
  const auto* const found = std::ranges::find(pkix::usage_names, name);
  if (found == pkix::usage_names.end())
    throw Failure(where + ": '" + name + "' is no key usage, such as digitalSignature");
  return static_cast<pkix::Usage>(found - pkix::usage_names.begin());
}

inline pkix::KeyUsage parse_key_usage(const std::vector<std::string>& names) {
  pkix::KeyUsage usage;
  for (const std::string& name : names) usage.set(parse_usage(name, "--key-usage"));
  return usage;
}

/// `DER:hex` or `UTF8:text`.
inline der::Buffer parse_extension_value(std::string_view text, const std::string& where) {
  if (take_prefix(text, "UTF8:") || take_prefix(text, "ASN1:UTF8:") || take_prefix(text, "ASN1:UTF8String:"))
    return require(der::encode(der::Utf8String(text)), where + "the text");
  if (!take_prefix(text, "DER:")) throw Failure(where + "the value must be DER:hex or UTF8:text");
  der::Buffer value;
  for (std::uint8_t byte = 0; text.size() >= 2; take_prefix(text, ":")) {
    const std::array pair{text[0], text[1]};
    if (std::from_chars(pair.data(), pair.data() + 2, byte, 16).ptr != pair.data() + 2) break;
    value.push_back(byte);
    text.remove_prefix(2);
  }
  if (!text.empty() || !der::decode<der::Any>(value))
    throw Failure(where + "what follows DER: is not one DER value in hex");
  return value;
}

/// For an `--extension` of the form `OID=none`, returns the text of the OID.
inline std::optional<std::string> parse_suppressed_extension(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || std::string_view(text).substr(equals) != "=none") return std::nullopt;
  return text.substr(0, equals);
}

/// `OID=[critical,]` and then the value.
inline der::Owned<pkix::Extension> parse_extension(const std::string& text) {
  const std::string where = "--extension: in '" + text + "', ";
  const std::size_t equals = text.find('=');
  const der::Buffer id = pkix::find_oid(text.substr(0, equals));
  if (equals == std::string::npos || id.empty())
    throw Failure(where + "an OID or an extension's name must come first, and then '='");
  std::string_view rest = std::string_view(text).substr(equals + 1);
  const bool critical = take_prefix(rest, "critical,");
  const der::Buffer value = parse_extension_value(rest, where);
  return require(der::Owned<pkix::Extension>::from({der::Oid::from_bytes(id), critical, der::OctetString(value)}),
                 "--extension");
}

/// Reads OIDs, and owns what they point to.
class Oids {
 public:
  der::Oid policy(const std::string& text, const std::string& where) {
    return keep(der::parse_oid(text == "anyPolicy" ? "2.5.29.32.0" : text), text, where, "OID");
  }

  /// Many other things have a name too, and none of those is a purpose.
  der::Oid purpose(const std::string& text, const std::string& where) {
    const der::Buffer named = pkix::find_oid(text == "anyExtendedKeyUsage" ? "2.5.29.37.0" : text);
    const bool is_purpose =
        der::Oid::from_bytes(named).is_under(der::oid<"1.3.6.1.5.5.7.3">) || text == "anyExtendedKeyUsage";
    return keep(is_purpose ? named : der::parse_oid(text), text, where, "OID, and no purpose such as serverAuth");
  }

  /// As a distinguished name has it, such as `CN`.
  der::Oid subject_part(const std::string& text, const std::string& where) {
    const auto name = pkix::parse_name(text + "=AA");
    const bool is_one = name && text.find_first_of("=/") == std::string::npos;
    return keep(is_one ? der::to_buffer((*name)->front().front().type.bytes()) : der::Buffer(), text, where,
                "OID, and no part of a subject such as CN");
  }

  der::Oid extension(const std::string& text, const std::string& where) {
    return keep(pkix::find_oid(text), text, where, "OID");
  }

 private:
  der::Oid keep(der::Buffer content, const std::string& text, const std::string& where, const std::string& wanted) {
    if (content.empty()) throw Failure(where + ": '" + text + "' is no " + wanted);
    return der::Oid::from_bytes(kept_.emplace_back(std::move(content)));
  }

  std::deque<der::Buffer> kept_;
};

}  // namespace derkit::cli
