// An OCSP responder on the loopback address: ocsp_responder CA_KEY CA_CERT FILE [RESPONDER_CERT]
//
// It prints its port. FILE is as for `derkit crl`, and is read again when it changes. A certificate is good only if
// FILE is OpenSSL's index and lists it as not revoked; one that FILE does not list is unknown. With RESPONDER_CERT,
// CA_KEY is the key of that delegated responder.
//
//   openssl ocsp -issuer CA_CERT -cert certificate.pem -url http://127.0.0.1:PORT -CAfile CA_CERT
#include "ca/ocsp_responder.h"

#include "examples/http.h"
#include "examples/issuer.h"
#include "examples/log.h"
#include "examples/revoked_file.h"
#include "pkix/certificate_bundle.h"

namespace example {
namespace {

/// CA_CERT may hold a chain. The CA is the one with the key, or the one that has issued the delegate's certificate.
ca::OcspResponder make_responder(const crypto::AnyPrivateKey& key, const std::string& ca_file,
                                 const char* delegate_file) {
  ca::OcspOptions options{.lifetime = std::chrono::hours(1)};
  if (delegate_file != nullptr) options.delegate = or_throw(pkix::OwnedCertificate::load(read_file(delegate_file)));
  pkix::Objection first;
  for (const pkix::OwnedCertificate& each : or_throw(pkix::read_certificates(read_file(ca_file)))) {
    const auto responder = ca::OcspResponder::make(key.backend(), key, each, options);
    if (responder) return *responder;
    if (!first) first = responder.error();
  }
  throw std::runtime_error(first.value().message());
}

void serve_ocsp(const ca::OcspResponder& responder, RevokedFile file) {
  file.rows();  // A bad file stops it now, and not at the first request.
  const ca::OcspHost host{
      .find_status = [&](const der::Integer& serial_number) { return file.status_of(serial_number); }};
  http::serve({[&](const http::Request& request) { return responder.serve(request.view(), host); }});
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) try {
  if (argc != 4 && argc != 5) throw std::runtime_error("usage: ocsp_responder CA_KEY CA_CERT FILE [RESPONDER_CERT]");
  example::serve_ocsp(example::make_responder(example::load_key(argv[1]), argv[2], argv[4]),
                      example::RevokedFile(argv[3]));
  return 0;
} catch (const std::exception& failure) {
  example::warn(failure.what());
  return 2;
}
