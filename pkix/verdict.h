#pragma once

#include <iosfwd>

#include "pkix/deviation.h"
#include "pkix/error.h"

namespace derkit::pkix {

enum class Status : std::uint8_t { verified, unproven, unsupported, rejected, malformed };

/// The kind of proof of possession that a request carries.
enum class Proof : std::uint8_t {
  none,
  signature,
  signature_with_sender,
  signature_with_mac,
  ra_verified,
  encrypted_key,
  this_message,
  subsequent_message,
  dh_mac,
  agree_mac,
};

constexpr std::string_view to_string(Status status) {
  constexpr auto names =
      std::to_array<std::string_view>({"verified", "unproven", "unsupported", "rejected", "malformed"});
  return names[static_cast<std::size_t>(status)];
}

constexpr std::string_view to_string(Proof proof) {
  constexpr auto names = std::to_array<std::string_view>({"none", "signature", "signature-with-sender",
                                                          "signature-with-mac", "ra-verified", "encrypted-key",
                                                          "this-message", "subsequent-message", "dh-mac", "agree-mac"});
  return names[static_cast<std::size_t>(proof)];
}

template <class Traits, class Word>
  requires std::same_as<Word, Status> || std::same_as<Word, Proof>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, Word word) {
  return out << to_string(word);
}

/// The status of a request that is not verified for this cause.
constexpr Status status_of(Cause cause) {
  switch (cause) {
    case Cause::no_proof:
    case Cause::needs_trusted_ra:
    case Cause::needs_sender:
    case Cause::needs_secret:
    case Cause::needs_ca_key:
    case Cause::needs_encrypted_certificate:
    case Cause::needs_envelope:
    case Cause::needs_challenge: return Status::unproven;
    case Cause::unknown_algorithm: return Status::unsupported;
    case Cause::unreadable:
    case Cause::bad_argument: return Status::malformed;
    default: return Status::rejected;
  }
}

/// The outcome of verifying one request. One that was never filled in is `rejected`.
struct [[nodiscard]] Verdict {
  Status status = Status::rejected;
  Cause cause = Cause::none;
  /// A sentence, unless verified. For `unproven` it says what is missing or what must happen next.
  std::string reason{};
  Proof proof = Proof::none;
  /// Those of parsing, and those met in keys, parameters and extension values.
  Deviations deviations{};

  static Verdict from(const Objection& objection, Proof proof = Proof::none, Deviations deviations = {}) {
    if (!objection) return {.status = Status::verified, .proof = proof, .deviations = deviations};
    return {status_of(objection->cause()), objection->cause(), objection->message(), proof, deviations};
  }

  bool verified() const { return status == Status::verified; }
  /// The cause and the reason, for a caller that returns a Result.
  Error error() const { return {cause, reason}; }
};

}  // namespace derkit::pkix
