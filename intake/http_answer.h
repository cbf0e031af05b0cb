#pragma once

#include "pkix/decision.h"

namespace derkit::intake {

/// What ScepServer and EstServer give their host to send. Superseded by intake::HttpResponse.
struct HttpAnswer {
  int status = 200;
  std::string content_type{};
  std::string body{};
  std::vector<std::pair<std::string, std::string>> headers{};

  /// The certificate that the host has just granted, if it has. Publish it if `is_delivered`, and revoke it if not.
  /// Send the answer only afterwards.
  der::Buffer issued{};
  bool is_delivered = false;
  /// Why the client gets no certificate, for the CA's log.
  pkix::Objection refusal{};
};

}  // namespace derkit::intake
