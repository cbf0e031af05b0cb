#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "intake/cleared.h"
#include "intake/http.h"
#include "pkix/decision.h"

// What CmpService, ScepService and EstService leave to the program that uses them, which is called their host.
namespace derkit::intake {

/// A pkix::Granted, a pkix::Later or a pkix::Error. A cmp::Refusal is an error with a failInfo of your choice.
using Decision = pkix::Decision<cmp::Refusal>;

/// The value of a Result that has nothing more to say.
struct Done {};

/// Bytes that a service needs again with a later message. They replace what was kept under the key.
struct Entry {
  /// 64 hex digits.
  std::string key{};
  /// Never empty.
  der::Buffer value{};
  /// After this it may be forgotten. Without one, it must stay until it is replaced.
  std::optional<std::chrono::sys_seconds> expiry{};
  /// If it has not been replaced by then, give the key to CmpService::abandon.
  std::optional<std::chrono::sys_seconds> deadline{};
};

struct Revoked {
  der::Buffer certificate{};
  /// CRLReason, RFC 5280 section 5.3.1. It is 0 for a certificate that its client never got, or never accepted.
  int reason = 0;
};

/// All that one message changes.
struct Record {
  /// Transaction state, and a tombstone for each certificate in `revoked`.
  std::vector<Entry> entries{};
  /// The DER of certificates that are now their clients'.
  std::vector<der::Buffer> published{};
  std::vector<Revoked> revoked{};
};

/// Whatever holds a lock, and gives it up when it is destroyed. It may be null.
using Turn = std::shared_ptr<void>;

/// A view of an rr. Its signer is an RA, or holds the certificate and this CA has issued that. `issuer` is the name of
/// this CA or of one of CmpOptions::previous_issuers.
struct RevocationRequest {
  crypto::Identity signer;
  /// If so, the certificate is `signer.certificate()`.
  bool is_from_holder = false;
  pkix::Name issuer{};
  der::Integer serial_number{};
  /// CRLReason.
  int reason = 0;
};

/// A service calls these on the thread that has called it. An exception from one is the CA's own trouble, and so is an
/// error from `record`, `recall` or `take_turn`: the client gets no certificate, and may try again.
struct Host {
  /// It is asked only about a request that has passed, from an authenticated client. After a pkix::Later it is asked
  /// again when the client comes back. It publishes nothing: what it grants comes back in a Record.
  std::function<Decision(const Cleared&)> decide{};
  /// Makes all of it last, or none of it. The service makes its response only afterwards. An error may also mean that
  /// the outcome is not known.
  std::function<pkix::Result<Done>(const Record&)> record{};

  // CMP and SCEP need the next two. EST uses them if they are set, to reject certificates that are recorded as revoked.

  /// The value of the last Entry with this key, or an empty one.
  std::function<pkix::Result<der::Buffer>(const std::string& key)> recall{};
  /// Waits until no other thread or process has a turn for this key. A service holds one turn at a time, and may take
  /// several for one message. It calls any of the other functions during a turn, `recall` also for other keys, and
  /// `record` at most once. If the turn is a lease that has expired, `record` must fail.
  std::function<pkix::Result<Turn>(const std::string& key)> take_turn{};

  /// Asked before a certificate is signed or a transaction begun. If it is false, the client is told to try later.
  /// `record` is still called to end a transaction and to revoke. Without it, there is always room.
  std::function<bool()> has_room{};

  /// SCEP: the challengePassword that a request must have, unless it is a renewal. An empty one matches none, and
  /// without this function only renewals pass.
  std::function<pkix::Secret(const Request&)> find_password{};

  /// CMP: whether an authenticated sender is an RA. It may then approve others' messages, claim raVerified, and ask to
  /// revoke others' certificates. Without it, nobody is. It is asked about a signer only if this CA or one of
  /// CmpOptions::ra_issuers has directly issued the signer's certificate.
  std::function<bool(const crypto::Identity&)> is_ra{};
  /// CMP: returns the DER of the certificate to accept the rr. It revokes nothing: the certificate comes back in a
  /// Record. Without it, every rr is rejected.
  std::function<der::Result<der::Buffer, cmp::Refusal>(const RevocationRequest&)> decide_revocation{};

  /// CMP and SCEP: the DER of the CA's current CRL, for a genm or a GetCRL. Without it, those are refused. After an
  /// error the client is told that the CA has failed.
  std::function<pkix::Result<der::Buffer>()> current_crl{};
};

}  // namespace derkit::intake
