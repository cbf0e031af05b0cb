#pragma once

#include "crypto/any_signer.h"
#include "intake/host.h"
#include "intake/verifier.h"

// SCEP, RFC 8894.
namespace derkit::intake {

struct ScepOptions {
  /// TTL of stored state: how long a request can stay pending, and how long a repeated request gets its certificate
  /// again. After that, a tombstone without expiry rejects the request.
  std::chrono::seconds memory = std::chrono::days(7);
  /// The CAs that issue this service's certificates. Only their certificates renew. By default it is the
  /// lowest CA of the signer's chain.
  std::vector<pkix::OwnedCertificate> issuing_cas{};
  /// Further CAs whose certificates renew, such as this CA's certificates from before a key rollover.
  std::vector<pkix::OwnedCertificate> previous_issuers{};
};

/// SCEP from a request to its response. It holds no state and serves any number of threads. Copies share it.
class ScepService {
 public:
  /// The verifier's `ca_key` opens the requests. A certificate is renewed only if the verifier's `check_signer` trusts
  /// it and this CA has issued it. `chain` starts with the signer's certificate.
  [[nodiscard]] static pkix::Result<ScepService> make(const Verifier& verifier, const crypto::AnySigner& signer,
                                                      std::vector<pkix::OwnedCertificate> chain,
                                                      ScepOptions options = {});

  /// GetCACaps, GetCACert and PKIOperation, which includes GetCRL, by GET or POST. The path and the content type are
  /// ignored.
  [[nodiscard]] HttpResponse serve(const HttpRequest& request, const Host& host) const;

 private:
  struct Parts;

  explicit ScepService(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/scep_service.impl.h"
#endif
