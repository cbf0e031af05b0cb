#pragma once

#include <chrono>

#include "pkix/certificate_file.h"

namespace derkit::cmp {

struct ResponderOptions {
  /// Grants it where it is asked for, unless a certificate is sent encrypted.
  bool implicit_confirm = true;
  /// For reading the later messages of a transaction.
  pkix::Policy policy{};
  /// The chain of the certificates that it issues. It joins extraCerts, and is the answer to a genm for caCerts.
  std::vector<pkix::OwnedCertificate> ca_certificates{};
  /// Trust anchors for a new client: the caPubs of an ip that brings a certificate. A signer whose issuer is among
  /// these, `ca_certificates` or the responder's chain is not new.
  std::vector<pkix::OwnedCertificate> ca_pubs{};
  /// For how long the host waits for a certConf before it abandons the transaction. The client is told.
  std::chrono::seconds confirm_wait = std::chrono::minutes(5);
};

}  // namespace derkit::cmp
