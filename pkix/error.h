#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <utility>

#include "der/bytes.h"
#include "der/result.h"
#include "pkix/detail/concat.h"

namespace derkit::pkix {

using der::Buffer;
using der::Bytes;

/// Why a request is not verified, or why a call failed.
enum class Cause : std::uint8_t {
  none,
  // unproven
  no_proof,
  needs_trusted_ra,
  needs_sender,
  needs_secret,
  needs_ca_key,
  needs_encrypted_certificate,
  needs_challenge,
  // unsupported
  unknown_algorithm,
  // rejected
  wrong_proof,
  bad_key,
  policy,
  rule,
  limit,
  backend_failure,
  // malformed
  unreadable,
  bad_argument,
  // of an envelope: the first is unproven, and the others are rejected
  needs_envelope,
  wrong_protection,
  untrusted_sender,
};

constexpr std::string_view to_string(Cause cause) {
  constexpr auto names = std::to_array<std::string_view>({"none",
                                                          "no-proof",
                                                          "needs-trusted-ra",
                                                          "needs-sender",
                                                          "needs-secret",
                                                          "needs-ca-key",
                                                          "needs-encrypted-certificate",
                                                          "needs-challenge",
                                                          "unknown-algorithm",
                                                          "wrong-proof",
                                                          "bad-key",
                                                          "policy",
                                                          "rule",
                                                          "limit",
                                                          "backend-failure",
                                                          "unreadable",
                                                          "bad-argument",
                                                          "needs-envelope",
                                                          "wrong-protection",
                                                          "untrusted-sender"});
  return names[static_cast<std::size_t>(cause)];
}

template <class Traits, std::same_as<Cause> Word>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, Word cause) {
  return out << to_string(cause);
}

/// An error above the level of DER.
class Error {
 public:
  // None of these is inlined, as every check has a path that makes or passes on an error.
  DERKIT_COLD Error(Cause cause, std::string message) : cause_(cause), message_(std::move(message)) {}
  DERKIT_COLD Error(Cause cause, const char* message) : cause_(cause), message_(message) {}
  DERKIT_COLD Error(const der::Error& error) : Error(Cause::unreadable, error.message()) {}
  DERKIT_COLD Error(const Error&) = default;
  DERKIT_COLD Error(Error&&) noexcept = default;
  DERKIT_COLD Error& operator=(const Error&) = default;
  DERKIT_COLD Error& operator=(Error&&) noexcept = default;
  DERKIT_COLD ~Error() = default;

  Cause cause() const { return cause_; }
  const std::string& message() const DERKIT_BORROWED { return message_; }

 private:
  Cause cause_;
  std::string message_;
};

template <class Traits, std::same_as<Error> Fault>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const Fault& error) {
  return out << error.message();
}

template <class T>
using Result = der::Result<T, Error>;

/// What a check returns: nothing if it passes.
using Objection = std::optional<Error>;

}  // namespace derkit::pkix
