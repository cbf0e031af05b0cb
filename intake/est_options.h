#pragma once

#include "intake/http_answer.h"
#include "intake/request.h"
#include "pkix/certificate_file.h"

// What the host tells an EST service: of each client, and once.
namespace derkit::intake {

/// What the host has established of a client, by TLS or by HTTP's authentication.
struct EstClient {
  /// The DER of the certificate that TLS has validated, or empty.
  der::Bytes certificate{};
  /// The host has checked a password, or the like.
  bool has_password = false;
  /// The connection's tls-unique (RFC 5929), or under TLS 1.3 its tls-exporter (RFC 9266). A request that is bound to a
  /// channel is refused unless that is this one.
  der::Bytes channel_binding{};
  /// For this answer, in place of the options'.
  std::optional<bool> breaks_lines{};
  /// The DER of the CA certificates in the path that TLS has validated for `certificate`.
  std::span<const der::Bytes> intermediates{};
  /// With `has_password`, the account that the password belongs to. It is the identity of a client without a
  /// certificate.
  std::optional<pkix::GeneralName> password_holder{};
};

struct EstOptions {
  /// Some clients need base64 in lines, and others in one. This is for an answer whose call does not say.
  bool breaks_lines = false;
  /// The answer to csrattrs: the DER of each OID or Attribute.
  std::vector<der::Buffer> csr_attributes{};
  /// The CAs that issue this service's certificates. Only their certificates renew. By default it is the
  /// lowest CA of the service's chain.
  std::vector<pkix::OwnedCertificate> issuing_cas{};
  /// Further CAs whose certificates renew, such as this CA's certificates from before a key rollover.
  std::vector<pkix::OwnedCertificate> previous_issuers{};
};

}  // namespace derkit::intake
