#pragma once

#include "crypto/backend.h"
#include "pkix/certificate.h"

// Who sent an envelope: what it says, and what the checks have shown.
namespace derkit::crypto {

namespace detail {
struct Establish;
}

/// What a CMP header says of its sender. Anyone could have written it.
struct Claim {
  pkix::GeneralName name{};
  /// The senderKID, or empty.
  Bytes key_id{};
};

/// Who is known to have sent an envelope: a trusted signer, or the one to whom the CA has bound a secret. Only derkit's
/// checks make one. It owns its bytes, and copies share them.
class DERKIT_OWNER Identity {
 public:
  const pkix::GeneralName& name() const DERKIT_BORROWED { return name_; }
  /// The signer's; empty for the holder of a secret.
  Bytes certificate() const DERKIT_BORROWED { return certificate_; }

 private:
  friend detail::Establish;

  Identity(std::shared_ptr<const void> owner, const pkix::GeneralName& name, Bytes certificate)
      : owner_(std::move(owner)), name_(name), certificate_(certificate) {}

  std::shared_ptr<const void> owner_;
  pkix::GeneralName name_;
  Bytes certificate_;
};

/// Who authenticated an envelope, for showing. Base decisions on the Identity beside it.
struct Sender {
  /// The Identity's; or under a secret that is bound to none, only the name that its holder claims.
  pkix::GeneralName name{};
  /// CMP's senderKID, which under a MAC names the secret.
  Bytes key_id{};
  /// Empty under a MAC.
  Bytes certificate{};
};

namespace detail {

struct Establish {
  static Identity holder(const der::Owned<pkix::GeneralName>& name);
  /// For a certificate that has been read before.
  static Identity signer(Bytes certificate, const pkix::Limits& limits);
};

/// A protection that is right.
struct Authenticated {
  Sender sender;
  std::optional<Identity> identity{};
};

/// Why a protection does not count.
struct Unauthenticated {
  Error error;
  /// The CA lacks the secret, certificate, anchor or algorithm, and has found no fault. Another may know better.
  bool is_uncheckable;
  bool is_revoked = false;

  Unauthenticated(const Error& why)
      : error(why), is_uncheckable(why.cause() == Cause::needs_envelope || why.cause() == Cause::unknown_algorithm) {}
  Unauthenticated(const Error& why, bool lacks_means) : error(why), is_uncheckable(lacks_means) {}
};

using Authentication = der::Result<Authenticated, Unauthenticated>;

}  // namespace detail
}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/sender.impl.h"
#endif
