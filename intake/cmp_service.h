#pragma once

#include "crypto/any_signer.h"
#include "intake/host.h"
#include "intake/verifier.h"

// CMP, RFC 9810 and RFC 9483.
namespace derkit::intake {

struct CmpOptions {
  /// 32 or more random bytes, the same in each of the CA's processes. They encrypt and authenticate each Entry. Whoever
  /// has them can make the CA believe in any sender.
  pkix::Secret store_key{};
  /// Grants it where it is asked for, unless a certificate is sent encrypted.
  bool implicit_confirm = true;
  /// The chain of the certificates that the CA issues. It joins extraCerts, and is the answer to a genm for caCerts.
  std::vector<pkix::OwnedCertificate> ca_certificates{};
  /// Trust anchors for a new client: the caPubs of an ip that brings a certificate.
  std::vector<pkix::OwnedCertificate> ca_pubs{};
  /// How long a client may take for its next message, beyond any time that it was told to wait.
  std::chrono::seconds patience = std::chrono::minutes(5);
  /// The CAs that issue this service's certificates. Only their certificates renew, are revoked or act as RAs. By
  /// default it is the lowest CA of `ca_certificates`, or else of the signer's chain.
  std::vector<pkix::OwnedCertificate> issuing_cas{};
  /// Further CAs whose certificates renew and are revoked, such as this CA's certificates from before a key rollover.
  std::vector<pkix::OwnedCertificate> previous_issuers{};
  /// Further CAs that may appoint RAs. Each counts only as the direct issuer of an RA's certificate.
  std::vector<pkix::OwnedCertificate> ra_issuers{};
};

/// CMP from a request to its response. It holds no state and serves any number of threads. Copies share it.
class CmpService {
 public:
  /// The verifier must know how to authenticate senders: by an envelope's password, or by `check_signer`. `chain`
  /// starts with the signer's certificate.
  [[nodiscard]] static pkix::Result<CmpService> make(const Verifier& verifier, const crypto::AnySigner& signer,
                                                     std::vector<pkix::OwnedCertificate> chain, CmpOptions options);

  /// The target and the content type are ignored. With the status 200, the body is a CMP message for any transport.
  [[nodiscard]] HttpResponse serve(const HttpRequest& request, const Host& host) const;

  /// Ends the transaction of an Entry whose deadline has passed, and records its certificates as revoked.
  [[nodiscard]] pkix::Result<Done> abandon(const std::string& key, const Host& host) const;

 private:
  class Parts;

  explicit CmpService(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/cmp_service.impl.h"
#endif
