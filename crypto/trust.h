#pragma once

#include <chrono>
#include <functional>

#include "crypto/sender.h"

namespace derkit::crypto {

/// A certificate whose key has signed an envelope, and the DER of all those that came along, in no order.
struct SignerQuery {
  pkix::Certificate certificate{};
  Bytes encoded{};
  std::span<const Bytes> came_along{};
  /// Null, or a flag that a check may set if its only objection is that it knows no issuer. A trusted RA can vouch for
  /// such a signer.
  bool* has_unknown_issuer = nullptr;
  /// Null, or a flag that a check may set if it objects because the certificate is revoked. CMP's answer then says so.
  bool* is_revoked = nullptr;
};

/// The way from a signer's certificate up to a trust anchor, which has been validated but for revocation.
struct ValidPath {
  /// The signer's first, and the anchor's last. They may be one and the same. Of a chain of anchors, the topmost is
  /// last.
  std::span<const pkix::Certificate> certificates{};
  /// As in SignerQuery.
  bool* is_revoked = nullptr;
};

/// A view of a secret that remembers whether one was given, so that an empty one does not pass for none.
class GivenSecret : public Bytes {
 public:
  GivenSecret() = default;

  template <class T>
    requires(std::convertible_to<T, Bytes> && !std::same_as<std::remove_cvref_t<T>, GivenSecret>)
  GivenSecret(T&& secret) : Bytes(std::forward<T>(secret)), is_given_(true) {}

  template <class Start, class End>
    requires std::constructible_from<Bytes, Start, End>
  GivenSecret(Start start, End end) : Bytes(start, end), is_given_(true) {}

  bool is_given() const { return is_given_; }

 private:
  bool is_given_ = false;
};

/// A shared secret, and to whom the CA gave it.
struct Credential {
  /// Empty if the CA knows none.
  Secret secret{};
  /// It becomes the sender's Identity. Leave it out for a secret that several share.
  std::optional<der::Owned<pkix::GeneralName>> holder{};
};

/// Superseded by intake::Knowledge.
/// How a CA knows who sent an envelope. If it is given a secret, even an empty one, or any of the functions, only a
/// request in an authenticated envelope is verified; otherwise only a wrong signature is rejected. Calls may come from
/// many threads at once.
struct Trust {
  /// The password of CMP's MAC, in UTF-8. An empty one authenticates nobody.
  GivenSecret secret{};
  /// Asked when `secret` is empty, with what the header claims. It returns an empty secret if it knows none.
  std::function<Secret(Bytes sender_key_id, const pkix::GeneralName& sender)> find_secret{};
  /// Validates a signer's path, and objects unless it is trusted. crypto::TrustStore is one. If it cannot tell for now,
  /// it throws, or objects with Cause::backend_failure.
  std::function<Objection(const SignerQuery&)> check_signer{};
  /// The DER of certificates that signers may leave out. They are checked like any other.
  std::span<const Bytes> known_certificates{};
  /// If set, a CMP message needs a messageTime that is this close to now.
  std::optional<std::chrono::seconds> max_clock_skew{};
  /// As `find_secret`, and asked before it, for secrets that stand for someone.
  std::function<Credential(const Claim&)> find_credential{};
  /// As in intake::Knowledge.
  std::span<const std::string> handled_cmc_controls{};

  bool takes_macs() const { return !secret.empty() || find_secret || find_credential; }
  bool is_required() const { return secret.is_given() || takes_macs() || check_signer; }
};

}  // namespace derkit::crypto
