#pragma once

#include "pkix/crl.h"
#include "pkix/detail/concat.h"

namespace derkit::ca {

/// When and why a certificate was revoked.
struct Revocation {
  std::chrono::sys_seconds time{};
  /// `unspecified` is left out of a CRL and of an OCSP response. `remove_from_crl` is an error.
  pkix::Reason reason = pkix::Reason::unspecified;
  /// From when the key is thought to have been in the wrong hands. A CRL gives it as invalidityDate.
  std::optional<std::chrono::sys_seconds> invalid_since{};

  friend bool operator==(const Revocation&, const Revocation&) = default;
};

/// Clock difference that is tolerated between a CA, its database and its clients. It is the default backdating of
/// thisUpdate, and the most that a revocation time may be in the future.
inline constexpr std::chrono::seconds max_clock_skew = std::chrono::minutes(5);

/// Formats a serial number as hex with the prefix `0x`, which `read_revocations` reads in every SerialFormat.
inline std::string format_serial_number(const der::Integer& serial_number) {
  if (serial_number.is_negative()) return "0x" + der::to_hex(serial_number.bytes()) + " (negative)";
  return serial_number == 0 ? "0x00" : "0x" + der::to_hex(serial_number.unsigned_bytes());
}

/// Combines two revocations of one certificate, in either order. A permanent reason replaces certificateHold, and the
/// earlier time is retained, so the certificate is never valid in between. Returns nullopt if both are permanent.
inline std::optional<Revocation> merge_revocations(const Revocation& first, const Revocation& second) {
  const bool first_is_hold = first.reason == pkix::Reason::certificate_hold;
  if (!first_is_hold && second.reason != pkix::Reason::certificate_hold) return std::nullopt;
  Revocation merged = first_is_hold ? second : first;
  merged.time = std::min(first.time, second.time);
  if (!merged.invalid_since) merged.invalid_since = (first_is_hold ? first : second).invalid_since;
  return merged;
}

/// Rejects a `revocation_time` more than `max_clock_skew` after `current_time`: Java accepts the certificate until
/// then.
[[nodiscard]] inline pkix::Objection check_revocation_time(const der::Integer& serial_number,
                                                           std::chrono::sys_seconds revocation_time,
                                                           std::chrono::sys_seconds current_time) {
  if (revocation_time <= current_time + max_clock_skew) return std::nullopt;
  return pkix::Error(pkix::Cause::bad_argument,
                     pkix::detail::concat({"revocation time ", der::to_string(der::DateTime::from(revocation_time)),
                                           " of serial number ", format_serial_number(serial_number),
                                           " is in the future: the current time is ",
                                           der::to_string(der::DateTime::from(current_time))}));
}

namespace detail {

inline pkix::Objection check_revocation(const Revocation& revocation) {
  const auto number = static_cast<std::size_t>(revocation.reason);
  if (revocation.reason == pkix::Reason::remove_from_crl)
    return pkix::Error(pkix::Cause::bad_argument, "removeFromCRL is only for a delta CRL (RFC 5280 section 5.3.1)");
  if (number >= pkix::reason_names.size() || pkix::reason_names[number].empty())
    return pkix::Error(pkix::Cause::bad_argument, "the reason is none of RFC 5280 section 5.3.1");
  constexpr std::chrono::sys_seconds max_time = der::DateTime{9999, 12, 31, 23, 59, 59}.time_point();
  if (revocation.time < der::DateTime{1950}.time_point() || revocation.time > max_time)
    return pkix::Error(pkix::Cause::bad_argument, "the revocation time is not in the years 1950 to 9999");
  const std::chrono::sys_seconds invalidity_date = revocation.invalid_since.value_or(revocation.time);
  if (invalidity_date < der::DateTime{1}.time_point() || invalidity_date > max_time)
    return pkix::Error(pkix::Cause::bad_argument, "the invalidity date is not in the years 1 to 9999");
  return std::nullopt;
}

}  // namespace detail
}  // namespace derkit::ca
