// A CA that speaks EST over TLS on the loopback address: est_ca CA_KEY CA_CERT DOMAIN SECRET_FILE
//
// It prints its port, and then a line for each client's certificate. Whoever has the secret as the password, under any
// user name, gets any host in DOMAIN; whoever has a certificate from this CA gets the hosts of that certificate.
// Its CRL is at /crl; revocations.h says where the revocations are kept.
//
//   pki --est --url https://127.0.0.1:PORT --cacert CA_CERT --in request.csr --userpass me:SECRET
#include <openssl/ssl.h>

#include "examples/ca.h"
#include "examples/http.h"
#include "examples/revocations.h"
#include "intake/est_service.h"
#include "pkcs10/builder.h"

namespace example {
namespace {

der::Buffer certify_itself(const Ca& ca, const intake::Verifier& verifier, const crypto::AnyPrivateKey& key) {
  const der::Buffer request = or_throw(pkcs10::Builder().subject("CN=127.0.0.1").sign(key));
  const auto granted = ca.issuer.issue(verifier.verify(request).front(), or_throw(ca::AllowList::of({"127.0.0.1"})));
  if (!granted) throw std::runtime_error("the server gets no certificate: " + granted.error().message());
  return granted->certificate;
}

SSL_CTX* make_tls(const Ca& ca, const intake::Verifier& verifier) {
  const auto check = [](auto status) {
    if (status <= 0) throw std::runtime_error("TLS cannot be set up");
  };
  const auto x509 = [](der::Bytes encoded) {
    const std::uint8_t* at = encoded.data();
    return std::shared_ptr<X509>(d2i_X509(nullptr, &at, static_cast<long>(encoded.size())), X509_free);
  };
  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> tls(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  check(tls ? 1 : 0);
  const auto key = or_throw(crypto::AnyPrivateKey::generate("p256", verifier.backend()));
  const der::Buffer certificate = certify_itself(ca, verifier, key);
  const der::Bytes secret = key.pkcs8();
  check(SSL_CTX_set_min_proto_version(tls.get(), TLS1_2_VERSION));
  check(SSL_CTX_use_certificate(tls.get(), x509(certificate).get()));
  check(SSL_CTX_use_PrivateKey_ASN1(EVP_PKEY_EC, tls.get(), secret.data(), static_cast<long>(secret.size())));
  for (const pkix::OwnedCertificate& each : ca.issuer.chain())
    check(SSL_CTX_add1_chain_cert(tls.get(), x509(each.encoded()).get()));

  // A client need not have a certificate, but one that it shows must be this CA's.
  check(X509_STORE_add_cert(SSL_CTX_get_cert_store(tls.get()), x509(ca.certificate()).get()));
  check(X509_STORE_set_flags(SSL_CTX_get_cert_store(tls.get()), X509_V_FLAG_PARTIAL_CHAIN));
  check(SSL_CTX_add_client_CA(tls.get(), x509(ca.certificate()).get()));
  SSL_CTX_set_verify(tls.get(), SSL_VERIFY_PEER, nullptr);
  // No session outlives its connection.
  SSL_CTX_set_session_cache_mode(tls.get(), SSL_SESS_CACHE_OFF);
  SSL_CTX_set_options(tls.get(), SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
  check(SSL_CTX_set_num_tickets(tls.get(), 0));
  return tls.release();
}

/// HTTP's Basic scheme, RFC 7617.
bool has_password(std::string_view authorization, der::Bytes secret) {
  constexpr std::string_view scheme = "Basic ";
  if (!pkix::equal_ignoring_case(authorization.substr(0, scheme.size()), scheme)) return false;
  const der::Bytes digits = der::as_bytes(authorization).subspan(scheme.size());
  pkix::Secret pair(digits.size());
  const int size = EVP_DecodeBlock(pair.data(), digits.data(), static_cast<int>(digits.size()));
  pair.resize(static_cast<std::size_t>(std::max(size - static_cast<int>(std::ranges::count(digits, '=')), 0)));
  const auto colon = std::ranges::find(pair, ':');
  const crypto::AnyBackend backend = crypto::libcrypto_backend();
  const auto hash = [&](der::Bytes text) { return backend.digest(pkix::Hash::sha256, {text}, 1); };
  return colon != pair.end() && backend.equal(hash({colon + 1, pair.end()}), hash(secret));
}

http::Response answer_est(const Ca& ca, const intake::EstService& service, der::Bytes secret, Revocations& revocations,
                          const http::Request& request) {
  // libest can read base64 only in lines, and strongSwan only in one.
  const bool is_libest = request.user_agent.starts_with("libest") || request.user_agent.starts_with("Cisco EST");
  const std::vector<der::Bytes> path(request.certificates.begin(), request.certificates.end());
  const intake::EstClient client{.certificate = path.empty() ? der::Bytes() : path.front(),
                                 .has_password = has_password(request.authorization, secret),
                                 .channel_binding = request.channel_binding,
                                 .breaks_lines = is_libest,
                                 .intermediates = std::span(path).subspan(path.empty() ? 0 : 1)};
  const intake::Host host{
      .decide = [&](const intake::Cleared& cleared) { return ca.decide(cleared, client.has_password); },
      .record =
          [&](const intake::Record& record) {
            revocations.add(record);
            announce(record);
            return intake::Done();
          }};
  return service.serve(request.view(), host, client);
}

void serve_est(const Ca& ca, const pkix::Secret& secret, Revocations& revocations) {
  const intake::Verifier verifier(
      crypto::libcrypto_backend(), {},
      {.check_signer = revocations.trust([&](const pkix::Certificate& each) { return revocations.has(each); })});
  const auto service = or_throw(intake::EstService::make(
      verifier, ca.issuer.chain(), {.csr_attributes = {or_throw(der::encode(pkix::oid::extension_request))}}));
  http::serve({.answer = revocations.beside(
                   [&](const http::Request& request) { return answer_est(ca, service, secret, revocations, request); }),
               .tls = make_tls(ca, intake::Verifier(verifier.backend()))});
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) try {
  if (argc != 5) throw std::runtime_error("usage: est_ca CA_KEY CA_CERT DOMAIN SECRET_FILE");
  const example::Ca ca(argv[1], argv[2], argv[3]);
  example::Revocations revocations(ca, argv[2]);
  example::serve_est(ca, example::read_secret(argv[4]), revocations);
  return 0;
} catch (const std::exception& failure) {
  example::warn(failure.what());
  return 2;
}
