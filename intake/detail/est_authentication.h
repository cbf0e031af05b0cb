#pragma once

#include "intake/detail/request_fields.h"
#include "intake/detail/revocation_check.h"
#include "intake/est_options.h"

// From what TLS and HTTP have established of an EST client to its crypto::Identity.
namespace derkit::intake::detail {

class EstAuthenticator {
 public:
  /// `trust` must outlive this object. `chain` is the service's: TLS clients omit the intermediates that it has.
  EstAuthenticator(const Trust& trust, Certificates chain) : trust_(&trust), chain_(std::move(chain)) {}

  /// Returns no identity for a client that has neither a certificate nor a `password_holder`. An untrusted or revoked
  /// certificate is an error even beside a password, because the application may base its decision on either.
  pkix::Result<std::optional<crypto::Identity>> authenticate(const EstClient& client, Hosting& hosting) const {
    if (client.certificate.empty()) {
      if (!client.has_password || !client.password_holder) return std::optional<crypto::Identity>();
      return pkix::canonical(*client.password_holder).transform([](const der::Owned<pkix::GeneralName>& name) {
        return std::optional(crypto::detail::Establish::holder(name));
      });
    }
    const auto certificate = decode_certificate(client.certificate);
    if (!certificate) return certificate.error();
    std::vector<der::Bytes> intermediates(client.intermediates.begin(), client.intermediates.end());
    if (trust_->check_signer) {
      for (const pkix::OwnedCertificate& ca : chain_) intermediates.push_back(ca.encoded());
    }
    const pkix::Objection objection = crypto::detail::from_host("check of signers", [&] {
      return check_unrevoked_signer(trust_->check_signer, {*certificate, client.certificate, intermediates}, hosting);
    });
    if (!objection)
      return std::optional(crypto::detail::Establish::signer(client.certificate, permissive_policy.limits));
    if (objection->cause() == Cause::backend_failure) return *objection;
    return Error(Cause::untrusted_sender, "the TLS client is not trusted: " + objection->message());
  }

 private:
  const Trust* trust_;
  Certificates chain_;
};

/// Returns `request` with an envelope that names its authenticated client.
inline Request add_est_envelope(Request request, const std::optional<crypto::Identity>& identity) {
  request.envelope = Envelope{.kind = EnvelopeKind::est, .sender = crypto::Sender(), .identity = identity};
  if (!identity) return request;
  attach(request, *identity);
  request.envelope->sender = crypto::Sender{identity->name(), {}, identity->certificate()};
  return request;
}

}  // namespace derkit::intake::detail
