#pragma once

#include "intake/http_answer.h"
#include "intake/request.h"

// The types of intake/scep_server.h, which its private code needs too.
namespace derkit::intake {

/// Superseded by intake::Host. What is the host's to do for a ScepServer. Messages of one client must take turns.
struct ScepHost {
  /// The challengePassword that a verified request must have, unless it is a renewal. An empty one matches none.
  std::function<pkix::Secret(const Request&)> find_password;
  /// It is asked only about a verified request that has that password, or an `old_certificate`. After a pkix::Later it
  /// is asked again each time that the client polls.
  std::function<pkix::Decision<>(const Request&)> decide;
  /// Keeps a waiting message, which is encrypted to the CA, a note of whose that is, or a certificate, under 64 hex
  /// digits. For as long as it is kept, a client can poll, and a repeated request gets the same certificate again. So
  /// it must not take effect before the answer's `issued` is on record.
  std::function<void(const std::string& key, der::Bytes value)> remember;
  /// Empty if nothing is kept.
  std::function<der::Buffer(const std::string& key)> recall;
  /// For GetCRL.
  std::function<pkix::Result<der::Buffer>()> current_crl{};
};

}  // namespace derkit::intake
