#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "pkix/error.h"

// What goes into a service and comes out of it. The transport is the host's.
namespace derkit::intake {

/// A view of what a client has sent.
struct HttpRequest {
  std::string_view method = "POST";
  /// The path and the query, as they came.
  std::string_view target{};
  /// The value of that header.
  std::string_view content_type{};
  der::Bytes body{};
};

/// It is ready to be sent: any certificate in it is on record.
struct [[nodiscard]] HttpResponse {
  int status = 200;
  std::string content_type{};
  std::string body{};
  std::vector<std::pair<std::string, std::string>> headers{};

  /// For the CA's log, and not to be sent: the CA's own trouble, and in SCEP and EST why a client was refused.
  std::vector<pkix::Error> errors{};
};

}  // namespace derkit::intake
