#pragma once

#include "crypto/blocklist.h"
#include "pkix/detail/files/narrower.h"
#include "pkix/safe_text.h"

namespace derkit::crypto::detail {

/// What is no text stays as it is, and so is refused with its line.
inline std::string narrowed(std::string_view text) {
  const pkix::detail::Encoding first = pkix::detail::Encoding::at(text).value_or(pkix::detail::Encoding());
  text.remove_prefix(first.mark_size);
  std::string narrow;
  pkix::detail::Narrower(first).run(text, true, [&](std::string_view part) { narrow += part; });
  return text.find_first_not_of('\0') == std::string_view::npos ? narrow : narrow.append(text);
}

inline bool read_digest(std::string_view hex, std::span<std::uint8_t> digest) {
  for (std::uint8_t& byte : digest) {
    const int value = pkix::detail::hex_pair(hex);
    if (value < 0) return false;
    byte = static_cast<std::uint8_t>(value);
    hex.remove_prefix(hex.substr(2).starts_with(':') ? 3 : 2);
  }
  return hex.empty();
}

DERKIT_CORE Objection BlockedKeys::add(std::string_view text) {
  std::vector<Digest> added;
  const bool is_ascii = text.find('\0') == std::string_view::npos && der::detail::is_ascii(der::as_bytes(text));
  const std::string narrow = is_ascii ? std::string() : narrowed(text);
  if (!is_ascii) text = narrow;
  for (std::size_t number = 1; !text.empty(); ++number) {
    std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(std::min(line.size() + (text.substr(line.size()).starts_with("\r\n") ? 2 : 1), text.size()));
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    if (line.empty() || line[0] == '#') continue;
    if (!read_digest(line.substr(0, line.find_first_of(" \t#")), added.emplace_back()))
      return Error(Cause::bad_argument,
                   pkix::detail::concat({"line ", number, " is no SHA-256 in hex: ", pkix::detail::quoted(line)}));
  }
  digests_.insert(digests_.end(), added.begin(), added.end());
  std::sort(digests_.begin(), digests_.end());
  return std::nullopt;
}

DERKIT_CORE Objection BlockedKeys::check(const pkix::SubjectPublicKeyInfo& spki) const {
  bool listed = has(spki);
  if (auto key = pkix::read_public_key(spki); key && key->type == pkix::KeyType::rsa) {
    // It is the modulus that is weak, whatever exponent and algorithm come with it.
    key->pss.reset();
    for (const Bytes exponent : {key->exponent, Bytes(der::detail::from_hex<"010001">)}) {
      key->exponent = exponent;
      const auto usual = pkix::detail::write_public_key({pkix::oid::rsa_encryption}, *key);
      listed = listed || !usual || has(**usual);
    }
  } else if (key && key->type == pkix::KeyType::ec && key->value[0] != 4) {
    return Error(Cause::policy, "the key's point is compressed, so it cannot be looked up in the blocklist");
  }
  return listed ? Objection(Error(Cause::policy, "the key is on the blocklist (Baseline Requirements 6.1.1.3)"))
                : std::nullopt;
}

DERKIT_CORE bool BlockedKeys::has(const pkix::SubjectPublicKeyInfo& spki) const {
  const auto encoded = pkix::detail::write_der(spki);
  if (!encoded) return true;
  Digest digest{};
  std::ranges::copy(backend_.digest(Hash::sha256, {*encoded}, 1), digest.begin());
  return std::binary_search(digests_.begin(), digests_.end(), digest);
}

}  // namespace derkit::crypto::detail
