#pragma once

#include "ca/detail/names.h"
#include "crypto/any_backend.h"
#include "intake/http.h"
#include "pkix/ocsp.h"
#include "pkix/pem.h"

// OCSP over HTTP: RFC 6960 appendix A, and RFC 5019 sections 5 and 6.
namespace derkit::ca::detail {

/// The base64 of a GET's path, escaped or not, and in either alphabet. Clients differ in how many slashes they put
/// before it.
inline std::optional<der::Buffer> request_in_path(std::string_view text) {
  while (text.starts_with('/')) text.remove_prefix(1);
  der::Buffer bytes;
  std::uint32_t bits = 0;
  unsigned count = 0;
  for (bool is_padded = false; !text.empty();) {
    const int escaped = text[0] == '%' ? pkix::detail::hex_pair(text.substr(1)) : -1;
    const char c = escaped >= 0 ? static_cast<char>(escaped) : text[0];
    text.remove_prefix(escaped >= 0 ? 3 : 1);
    is_padded = is_padded || c == '=';
    if (c == '=') continue;
    const std::size_t digit = pkix::detail::base64_alphabet.find(c == '-' || c == ' ' ? '+' : c == '_' ? '/' : c);
    if (digit == std::string_view::npos || is_padded) return std::nullopt;
    bits = bits << 6 | static_cast<std::uint32_t>(digit);
    count += 6;
    if (count >= 8) count -= 8, bytes.push_back(static_cast<std::uint8_t>(bits >> count));
  }
  return bytes;
}

/// RFC 9110 section 5.6.7.
inline std::string http_date(std::chrono::sys_seconds time) {
  const std::size_t weekday = std::chrono::weekday(std::chrono::floor<std::chrono::days>(time)).c_encoding();
  const der::DateTime fields = der::DateTime::from(time);
  const std::string text = der::to_string(fields);
  return concat({std::string_view("SunMonTueWedThuFriSat").substr(3 * weekday, 3), ", ", text.substr(8, 2), " ",
                 std::string_view("JanFebMarAprMayJunJulAugSepOctNovDec")
                     .substr(3 * static_cast<std::size_t>(fields.month - 1), 3),
                 " ", text.substr(0, 4), " ", text.substr(11, 8), " GMT"});
}

/// A signed OCSPResponse.
struct OcspAnswer {
  der::Buffer encoded;
  std::chrono::sys_seconds produced_at;
  std::chrono::sys_seconds next_update;
  /// It calls a certificate unknown, which may be on record a moment later.
  bool is_provisional = false;
};

inline intake::HttpResponse ocsp_refusal(pkix::ocsp::Outcome outcome, const Error& why) {
  const std::array<std::uint8_t, 5> encoded{0x30, 3, der::tags::enumerated.first_octet(), 1,
                                            static_cast<std::uint8_t>(outcome)};
  return {200, "application/ocsp-response", std::string(der::as_text(encoded)), {{"Cache-Control", "no-cache"}}, {why}};
}

inline intake::HttpResponse ocsp_success(const OcspAnswer& answer, const crypto::AnyBackend& backend,
                                         std::chrono::sys_seconds now) {
  intake::HttpResponse response{
      200, "application/ocsp-response", std::string(der::as_text(answer.encoded)), {{"Date", http_date(now)}}};
  // RFC 5019 section 6.2 forbids no-cache here.
  if (answer.is_provisional)
    return response.headers.emplace_back("Cache-Control", "max-age=0, must-revalidate"), response;
  // Half of what is left, so that caches ask again well before nextUpdate.
  const auto age = static_cast<std::size_t>((answer.next_update - now).count() / 2);
  response.headers.insert(response.headers.end(),
                          {{"Last-Modified", http_date(std::min(answer.produced_at, now))},
                           {"Expires", http_date(answer.next_update)},
                           {"ETag", '"' + der::to_hex(backend.digest(pkix::Hash::sha1, {answer.encoded}, 1)) + '"'},
                           {"Cache-Control", concat({"max-age=", age, ", public, no-transform, must-revalidate"})}});
  return response;
}

}  // namespace derkit::ca::detail
