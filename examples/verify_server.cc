// A server on the loopback address that verifies the requests of concurrent clients together: verify_server
//
// It prints its port. A client posts a file of requests, and gets a line for each. examples/gatherer.h does the
// waiting.
//
//   curl --data-binary @request.pem http://127.0.0.1:PORT
#include "crypto/libcrypto_backend.h"
#include "examples/http.h"
#include "examples/log.h"
#include "intake/verifier.h"
#include "pkix/safe_text.h"

namespace example {
namespace {

using namespace derkit;  // NOLINT(google-build-using-namespace)

std::vector<http::Response> answer_all(const intake::Verifier& verifier, std::span<const http::Request> posted) {
  std::vector<intake::Submission> files;
  for (const http::Request& each : posted) files.push_back({der::as_bytes(each.body)});
  std::vector<http::Response> responses;
  for (const std::vector<intake::Checked>& requests : verifier.verify_all(files)) {
    http::Response response{.content_type = "text/plain", .headers = {{"Batch-Size", std::to_string(files.size())}}};
    for (const intake::Checked& request : requests) {
      if (!request) response.status = 422;
      response.body += request ? "verified\n" : "refused: " + pkix::safe_text(request.verdict().reason) + '\n';
    }
    responses.push_back(std::move(response));
  }
  return responses;
}

}  // namespace
}  // namespace example

int main() try {
  const derkit::intake::Verifier verifier(derkit::crypto::libcrypto_backend());
  example::http::serve({.answer_all = [&](auto posted) { return example::answer_all(verifier, posted); }});
  return 0;
} catch (const std::exception& failure) {
  example::warn(failure.what());
  return 2;
}
