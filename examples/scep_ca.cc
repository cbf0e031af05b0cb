// A CA that speaks SCEP over HTTP on the loopback address: scep_ca CA_KEY CA_CERT DOMAIN SECRET_FILE
//
// It prints its port, and then a line for each certificate. Whoever has the secret as the challenge password gets any
// host in DOMAIN; whoever signs with a certificate from this CA renews it. Clients encrypt to CA_KEY, so that is RSA.
// Its CRL is at /crl, and is the answer to GetCRL; revocations.h says where the revocations are kept.
//
//   pki --scep --url http://127.0.0.1:PORT/ --in rsa.key --dn CN=www.DOMAIN --password SECRET
//       --cacert-enc CA_CERT --cacert-sig CA_CERT
#include "examples/ca.h"
#include "examples/http.h"
#include "examples/revocations.h"
#include "examples/store.h"
#include "intake/scep_service.h"

namespace example {
namespace {

void serve_scep(const Ca& ca, const pkix::Secret& secret, Revocations& revocations) {
  if (ca.key.public_key().algorithm.algorithm != pkix::oid::rsa_encryption)
    throw std::runtime_error("SCEP's clients need the CA's key to be RSA");
  const intake::Verifier verifier(
      crypto::libcrypto_backend(), {},
      {.ca_key = ca.key,
       .ca_certificate = ca.issuer.chain().front(),
       .check_signer = revocations.trust([&](const pkix::Certificate& each) { return revocations.has(each); })});
  const auto service = or_throw(intake::ScepService::make(verifier, ca.key, ca.issuer.chain()));
  const std::unique_ptr<Store> store = store_in_memory();
  const intake::Host host{.decide = [&](const intake::Cleared& cleared) { return ca.decide(cleared); },
                          .record =
                              [&](const intake::Record& record) {
                                // A certificate in an entry goes out again with a repeated request, so what can fail
                                // comes first.
                                revocations.add(record);
                                announce(record);
                                store->commit({record.entries});
                                return intake::Done();
                              },
                          .recall = [&](const std::string& key) { return store->recall(key); },
                          .take_turn = [&](const std::string& key) { return store->take_turn(key); },
                          .has_room = [&] { return store->has_room(); },
                          .find_password = [&](const intake::Request& /*request*/) { return secret; },
                          .current_crl = [&] { return revocations.crl(); }};
  http::serve({revocations.beside([&](const http::Request& request) { return service.serve(request.view(), host); }),
               [&] { return !store->overdue().empty(); }});
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) try {
  if (argc != 5) throw std::runtime_error("usage: scep_ca CA_KEY CA_CERT DOMAIN SECRET_FILE");
  const example::Ca ca(argv[1], argv[2], argv[3]);
  example::Revocations revocations(ca, argv[2]);
  example::serve_scep(ca, example::read_secret(argv[4]), revocations);
  return 0;
} catch (const std::exception& failure) {
  example::warn(failure.what());
  return 2;
}
