#pragma once

#include "intake/request.h"
#include "pkix/signer.h"

namespace derkit::intake {

namespace detail {
class CmpServing;
class Hosting;
}  // namespace detail

/// A request that a service is ready to answer with a certificate. In CMP its verdict may be `unproven` all the same:
/// its challenge has been met, or the certificate will go out encrypted to its key. Only a service makes one, nobody
/// can change it, and it lasts for one call.
class Cleared {
 public:
  ~Cleared() = default;
  Cleared(const Cleared&) = delete;
  Cleared(Cleared&&) = delete;
  Cleared& operator=(const Cleared&) = delete;
  Cleared& operator=(Cleared&&) = delete;

  const Request& request() const { return *request_; }

  /// The authenticated client, in any protocol: `request().envelope->identity`. It is empty under a password that is
  /// bound to no name, and for a message that an RA vouches for.
  std::optional<crypto::Identity> identity() const {
    return request_->envelope ? request_->envelope->identity : std::nullopt;
  }

  /// The DER of the identity's certificate if this CA or one of `previous_issuers` has issued it, and otherwise empty.
  /// The names in any other certificate were chosen by another CA.
  der::Bytes own_certificate() const { return own_certificate_; }

  /// If so, nobody else may see the certificate until the client has confirmed it: not even a log, as a precertificate.
  bool is_sent_encrypted() const { return request_->verdict.cause == pkix::Cause::needs_encrypted_certificate; }

 private:
  friend detail::CmpServing;
  friend detail::Hosting;

  explicit Cleared(const Request& request, der::Bytes own_certificate = {})
      : request_(&request), own_certificate_(own_certificate) {}

  const Request* request_;
  der::Bytes own_certificate_;
};

}  // namespace derkit::intake
