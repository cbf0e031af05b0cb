#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "der/bytes.h"

namespace derkit::pkix {
namespace detail {

inline constexpr std::string_view base64_alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Appends lines of 64 characters, each with its line end; or one line without.
template <class Out>
void append_base64(Out& text, der::Bytes bytes, bool in_lines) {
  std::size_t end = text.size();
  text.resize(end + (bytes.size() + 2) / 3 * 4 + (in_lines ? (bytes.size() + 47) / 48 : 0));
  const std::span<typename Out::value_type> room(text);
  const auto put = [&](char c) { room[end++] = static_cast<typename Out::value_type>(c); };
  const auto put_group = [&](auto part) {
    const std::size_t size = part.size();
    const std::uint32_t group =
        std::uint32_t{part[0]} << 16 | (size > 1 ? std::uint32_t{part[1]} << 8 : 0U) | (size > 2 ? part[2] : 0U);
    put(base64_alphabet[group >> 18]);
    put(base64_alphabet[group >> 12 & 63]);
    put(size > 1 ? base64_alphabet[group >> 6 & 63] : '=');
    put(size > 2 ? base64_alphabet[group & 63] : '=');
  };
  while (!bytes.empty()) {
    der::Bytes line = bytes.first(std::min<std::size_t>(bytes.size(), 48));
    bytes = bytes.subspan(line.size());
    for (; line.size() >= 3; line = line.subspan(3)) put_group(line.first<3>());
    if (!line.empty()) put_group(line);
    if (in_lines) put('\n');
  }
}

}  // namespace detail

/// A PEM block in the strict form of RFC 7468. For a private key, let `Out` be pkix::Secret.
template <class Out = std::string>
Out to_pem(std::string_view label, der::Bytes bytes) {
  Out text;
  text.reserve(2 * label.size() + bytes.size() * 65 / 48 + 40);
  const auto append = [&text](auto... parts) {
    (text.insert(text.end(), std::string_view(parts).begin(), std::string_view(parts).end()), ...);
  };
  append("-----BEGIN ", label, "-----\n");
  detail::append_base64(text, bytes, true);
  append("-----END ", label, "-----\n");
  return text;
}

/// The same text in pieces, each given to `put` as a std::string_view, for a value that is too large to hold twice.
template <class Put>
void write_pem(std::string_view label, der::Bytes bytes, Put put) {
  constexpr std::size_t piece = std::size_t{48} << 10;  // Whole lines.
  put(std::string("-----BEGIN ").append(label).append("-----\n"));
  for (std::string text; !bytes.empty(); bytes = bytes.subspan(std::min(bytes.size(), piece)), text.clear()) {
    detail::append_base64(text, bytes.first(std::min(bytes.size(), piece)), true);
    put(text);
  }
  put(std::string("-----END ").append(label).append("-----\n"));
}

}  // namespace derkit::pkix
