#pragma once

#include "ca/detail/tbs.h"
#include "ca/prepared.h"
#include "pkix/detail/rules/review.h"

namespace derkit::ca {

namespace detail {

inline void put_length(std::size_t length, std::span<std::uint8_t, 2> place) {
  place[0] = static_cast<std::uint8_t>(length >> 8);
  place[1] = static_cast<std::uint8_t>(length);
}

}  // namespace detail

DERKIT_CORE pkix::TbsCertificate Prepared::fields() const {
  const pkix::Policy any_size{.limits = {.request_bytes = SIZE_MAX}};
  return *pkix::detail::Review{&any_size}.decode<pkix::TbsCertificate>(encoded_, "");
}

DERKIT_CORE pkix::Result<Prepared> Prepared::as_precertificate() const {
  return with({precertificate_poison, true, der::OctetString(der::detail::from_hex<"0500">)});
}

DERKIT_CORE pkix::Result<Prepared> Prepared::with_timestamps(std::span<const der::Bytes> timestamps) const {
  constexpr std::size_t shortest = 47;  // With no extension and an empty signature.
  der::Buffer list(2);
  for (const der::Bytes timestamp : timestamps) {
    if (timestamp.size() < shortest || timestamp[0] != 0)
      return pkix::Error(pkix::Cause::bad_argument, "a timestamp is no SCT of version 1");
    list.resize(list.size() + 2);
    detail::put_length(timestamp.size(), std::span(list).last<2>());
    list.insert(list.end(), timestamp.begin(), timestamp.end());
  }
  if (timestamps.empty() || list.size() - 2 > UINT16_MAX)
    return pkix::Error(pkix::Cause::bad_argument, "a list of timestamps needs one at least, and 65535 bytes at most");
  detail::put_length(list.size() - 2, std::span(list).first<2>());
  return pkix::detail::write_der(der::OctetString(list)).and_then([&](const der::Buffer& value) {
    return with({timestamp_list, false, der::OctetString(value)});
  });
}

DERKIT_CORE pkix::Result<Prepared> Prepared::with(const pkix::Extension& last) const {
  pkix::Result<detail::Tbs> tbs = pkix::detail::decode_strictly<detail::Tbs>(encoded_, "the prepared certificate");
  if (!tbs) return tbs.error();
  std::vector<pkix::Extension> extensions;
  for (const pkix::Extension& extension : tbs->extensions) {
    if (extension.id != precertificate_poison && extension.id != timestamp_list) extensions.push_back(extension);
  }
  extensions.push_back(last);
  tbs->extensions = pkix::ExtensionList(extensions);
  return pkix::detail::write_der(*tbs).transform(
      [&](const der::Buffer& encoded) { return Prepared(authority_, encoded, changes_); });
}

}  // namespace derkit::ca
