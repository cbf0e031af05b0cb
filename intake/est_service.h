#pragma once

#include "intake/est_options.h"
#include "intake/host.h"
#include "intake/verifier.h"

// EST, RFC 7030 and RFC 8951.
namespace derkit::intake {

/// EST from a request to its response. It holds no state and serves any number of threads. Copies share it.
class EstService {
 public:
  /// `chain` is the answer to cacerts. TLS authenticates both sides, so it takes no signer. If the verifier
  /// has a `check_signer`, each client certificate must pass that too.
  [[nodiscard]] static pkix::Result<EstService> make(const Verifier& verifier,
                                                     std::vector<pkix::OwnedCertificate> chain,
                                                     EstOptions options = {});

  /// cacerts, csrattrs, simpleenroll and simplereenroll below /.well-known/est/, under any label or none. What names
  /// the client may have, by its password or its certificate, is for `host.decide` to say.
  [[nodiscard]] HttpResponse serve(const HttpRequest& request, const Host& host, const EstClient& client) const;

 private:
  struct Parts;

  explicit EstService(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/est_service.impl.h"
#endif
