#pragma once

#include <functional>
#include <string>

#include "intake/http.h"

using SSL_CTX = struct ssl_ctx_st;

// The HTTP server of the example CAs. It listens on the loopback address only, and bounds what a client can make it
// hold: the connections, the time of each, the header and the body. It decompresses nothing.
namespace example::http {

struct Request {
  std::string method;
  /// The path and the query, as they came.
  std::string target;
  std::string body;
  std::string content_type;
  std::string authorization;
  std::string user_agent;
  /// The DER of the client's certificate and of each above it, if TLS has validated one.
  std::vector<derkit::der::Buffer> certificates;
  /// What tells this TLS connection from any other: tls-unique, or under TLS 1.3 tls-exporter (RFC 9266).
  derkit::der::Buffer channel_binding;

  derkit::intake::HttpRequest view() const { return {method, target, content_type, derkit::der::as_bytes(body)}; }
};

/// Its `errors` go to standard error.
using Response = derkit::intake::HttpResponse;

/// All are called on one thread. What they throw goes to standard error.
struct Service {
  std::function<Response(const Request&)> answer{};
  /// Every few seconds. It does a part of its work, and is called again at once if it returns that there may be more.
  std::function<bool()> tidy_up = [] { return false; };
  /// Null for plain HTTP. The server takes it over.
  SSL_CTX* tls = nullptr;
  /// In place of `answer`, for the requests that came within a millisecond. It returns a response for each.
  std::function<std::vector<Response>(std::span<const Request>)> answer_all{};
};

/// Prints the port, and serves until the process is ended.
void serve(const Service& service);

}  // namespace example::http
