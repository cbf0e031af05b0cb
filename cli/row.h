#pragma once

#include "cli/chosen_backend.h"
#include "crypto/private_key.h"
#include "intake/request.h"
#include "pkix/general_name_text.h"

// What `verify` and `inspect` both say of a request.
namespace derkit::cli {

/// A JSON string of valid UTF-8 that is also safe on a terminal. A byte that is not UTF-8 becomes U+FFFD.
inline void append_json(std::string& out, std::string_view text) {
  out += '"';
  static constexpr std::array needs_care = [] {
    std::array<std::uint8_t, 256> table{};
    for (std::size_t c = 0; c < table.size(); ++c) table[c] = c < ' ' || c > '~' || c == '"' || c == '\\' ? 1 : 0;
    return table;
  }();
  unsigned found = 0;
  for (const std::uint8_t byte : der::as_bytes(text)) found |= needs_care[byte];
  if (found == 0) {
    out += text;
  } else {
    pkix::for_each_character(text, [&](char32_t c, der::Bytes bytes) {
      const char32_t shown = c == der::not_a_character ? 0xFFFD : c;
      const std::array code{static_cast<std::uint8_t>(shown >> 8), static_cast<std::uint8_t>(shown)};
      if (c == '"' || c == '\\') out += '\\';
      out += pkix::is_unsafe(c) ? "\\u" + der::to_hex(code) : std::string(der::as_text(bytes));
    });
  }
  out += '"';
}

/// The members of a JSON object, each after a comma. Building a tree for each would take as long as verifying does.
class Members {
 public:
  Members() { text_.reserve(512); }

  Members& raw(std::string_view key, std::string_view json) {
    text_.append(",\"").append(key).append("\":").append(json);
    return *this;
  }

  Members& text(std::string_view key, std::string_view value) {
    append_json(raw(key, "").text_, value);
    return *this;
  }

  Members& texts(std::string_view key, const std::vector<std::string_view>& values) {
    raw(key, "[");
    for (const std::string_view value : values) append_json(text_.back() == '[' ? text_ : text_ += ',', value);
    text_ += ']';
    return *this;
  }

  Members& flag(std::string_view key, bool value) { return raw(key, value ? "true" : "false"); }

  /// As a whole object. There must be a member.
  std::string object() const { return '{' + text_.substr(1) + '}'; }
  std::string take() && { return std::move(text_); }

 private:
  std::string text_;
};

/// As `--sender` takes it.
inline std::string sender_text(const crypto::Sender& sender) {
  const auto* const name = sender.name.get_if<pkix::DirectoryName>();
  return name != nullptr ? pkix::to_string(static_cast<const pkix::Name&>(*name)) : pkix::to_string(sender.name);
}

inline void add_format(Members& row, const intake::Request& request) {
  request.format == intake::Format::unknown ? row.raw("format", "null") : row.text("format", to_string(request.format));
}

/// What a request lacks is null.
inline void add_summary(Members& row, const intake::Request& request, const crypto::AnyBackend& backend) {
  request.subject ? row.text("subject", pkix::to_string(*request.subject)) : row.raw("subject", "null");
  row.texts("dns_names", pkix::dns_names(request.extensions));
  const std::string fingerprint = request.key ? crypto::fingerprint(backend, *request.key).value_or("") : "";
  fingerprint.empty() ? row.raw("spki_sha256", "null") : row.text("spki_sha256", fingerprint);
  row.texts("deviations", request.verdict.deviations.names());
  if (!request.envelope) return;
  const intake::Envelope& envelope = *request.envelope;
  if (envelope.cmp_body)
    row.raw("cmp", Members()
                       .text("body", to_string(*envelope.cmp_body))
                       .flag("protection_checked", envelope.authenticated())
                       .object());
  Members members;
  members.text("kind", to_string(envelope.kind)).flag("authenticated", envelope.authenticated());
  if (envelope.sender) members.text("sender", sender_text(*envelope.sender));
  if (envelope.sender && !envelope.identity && envelope.sender->certificate.empty())
    members.flag("sender_is_claimed", true);
  if (envelope.sender && !envelope.sender->key_id.empty())
    members.text("sender_key_id", der::to_hex(envelope.sender->key_id));
  if (envelope.is_vouched_for) members.flag("vouched_for", true);
  row.raw("envelope", members.object());
}

inline void add_verdict(Members& row, const intake::Request& request, const crypto::AnyBackend& backend) {
  const pkix::Verdict& verdict = request.verdict;
  add_format(row, request);
  row.text("status", to_string(verdict.status));
  if (!verdict.verified()) row.text("reason", verdict.reason).text("cause", to_string(verdict.cause));
  row.text("proof", to_string(verdict.proof));
  add_summary(row, request, backend);
  if (request.crmf) row.text("cert_req_id", der::to_string(request.crmf->cert_req.cert_req_id));
  if (request.key_owner) row.text("key_owner", to_string(**request.key_owner));
}

/// For example `CMP ir, protection not checked`.
inline std::string envelope_text(const intake::Envelope& envelope, bool was_checked) {
  constexpr std::array names{"CMP", "CMC", "PKCS#7", "SCEP", "EST"};
  std::string text = names.at(static_cast<std::size_t>(envelope.kind));
  if (envelope.cmp_body) text += " " + to_string(*envelope.cmp_body);
  if (envelope.sender) {
    const char* const how = envelope.is_vouched_for ? ", vouched for by "
                            : envelope.identity     ? ", from "
                                                    : ", from a holder of the secret, as ";
    return text + how + pkix::quoted(sender_text(*envelope.sender));
  }
  return text + (was_checked ? ", not authenticated" : ", protection not checked");
}

/// A line of output is this, the request's index in its file, and the rest.
inline std::string line_start(const std::string& file, bool json) {
  if (!json) return pkix::safe_text(file);
  std::string start = "{\"file\":";
  append_json(start, file);
  return start + ",\"index\":";
}

/// In text, `#2` for the third request of a file, and nothing for the first.
inline std::string index_text(std::size_t index, bool json) {
  return json ? std::to_string(index) : index != 0 ? "#" + std::to_string(index) : "";
}

}  // namespace derkit::cli
