// A CA that speaks CMP over HTTP (RFC 6712) on the loopback address:
// cmp_ca CA_KEY CA_CERT DOMAIN SECRET_FILE [REDIS_SOCKET]
//
// It prints its port, and then a line for each certificate that is published or revoked. Whoever knows the secret gets
// any host in DOMAIN, and so does whoever an RA of this CA vouches for; whoever signs with a certificate from this CA
// gets the hosts of that certificate. An RA may revoke any that is published. Any number of these processes can share
// one Redis. Its CRL is at /crl, and is the answer to a genm; revocations.h says where the revocations are kept.
//
//   openssl cmp -cmd ir -server 127.0.0.1:PORT -ref me -secret file:SECRET_FILE -newkey key.pem
//               -subject /CN=www.DOMAIN -certout certificate.pem
#include "cmp/nested.h"
#include "examples/ca.h"
#include "examples/http.h"
#include "examples/ledger.h"
#include "intake/cmp_service.h"

namespace example {
namespace {

intake::CmpService make_service(const Ca& ca, const pkix::Secret& secret, const Ledger& ledger,
                                const Revocations& revocations) {
  // Many share the secret, so it is bound to no identity.
  const intake::Verifier verifier(
      crypto::libcrypto_backend(), {},
      {.envelope_password = secret,
       .check_signer = revocations.trust([&](const pkix::Certificate& each) { return ledger.is_revoked(each); }),
       .max_clock_skew = std::chrono::minutes(5)});
  // The processes of one CA share its key, and so this one. Stores in use are under it, so the label must not change.
  pkix::Secret store_key =
      verifier.backend().hmac(pkix::Hash::sha256, ca.key.info().private_key.bytes(), der::as_bytes("cmp_ca's vault"));
  return or_throw(intake::CmpService::make(verifier, ca.key, ca.issuer.chain(),
                                           {.store_key = std::move(store_key),
                                            .ca_certificates = ca.issuer.chain(),
                                            .ca_pubs = {ca.issuer.chain().back()}}));
}

/// RFC 9483 sections 5.1.3 and 5.3.2.
der::Result<der::Buffer, cmp::Refusal> decide_revocation(const Ledger& ledger, const intake::RevocationRequest& asked) {
  if (asked.is_from_holder) return der::to_buffer(asked.signer.certificate());
  const auto published = ledger.find_published(asked.serial_number);
  if (!published)
    return cmp::Refusal({pkix::Cause::policy, "this CA has published no such certificate, or it has expired"},
                        cmp::Failure::bad_cert_id);
  if (ledger.is_revoked(**published))
    return cmp::Refusal({pkix::Cause::policy, "the certificate is revoked already"}, cmp::Failure::cert_revoked);
  return der::to_buffer(published->encoded());
}

void serve_cmp(const Ca& ca, const pkix::Secret& secret, Store& store, Revocations& revocations) {
  Ledger ledger(store, revocations);
  const intake::CmpService service = make_service(ca, secret, ledger, revocations);
  const intake::Host host{
      .decide = [&](const intake::Cleared& cleared) { return ca.decide(cleared); },
      .record =
          [&](const intake::Record& record) {
            ledger.record(record);
            return intake::Done();
          },
      .recall = [&](const std::string& key) { return store.recall(key); },
      .take_turn = [&](const std::string& key) { return store.take_turn(key); },
      .has_room =
          [&] {
            ledger.tell();  // It throws while the log fails, so that nothing more is signed.
            return store.has_room();
          },
      .is_ra = cmp::is_marked_as_ra,
      .decide_revocation = [&](const intake::RevocationRequest& asked) { return decide_revocation(ledger, asked); },
      .current_crl = [&] { return revocations.crl(); }};

  // Tells what a process that died has left untold, and gives up on some silent clients.
  const auto tidy_up = [&] {
    bool has_done_some = ledger.tell_for_others();
    for (const std::string& key : store.overdue()) {
      const pkix::Result<intake::Done> done = service.abandon(key, host);
      if (!done) warn(done.error().message());
      has_done_some = has_done_some || done;
    }
    return has_done_some;
  };
  http::serve(
      {revocations.beside([&](const http::Request& request) { return service.serve(request.view(), host); }), tidy_up});
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) try {
  if (argc != 5 && argc != 6)
    throw std::runtime_error("usage: cmp_ca CA_KEY CA_CERT DOMAIN SECRET_FILE [REDIS_SOCKET]");
  const auto store = argc == 6 ? example::store_in_redis(argv[5]) : example::store_in_memory();
  const example::Ca ca(argv[1], argv[2], argv[3]);
  example::Revocations revocations(ca, argv[2]);
  example::serve_cmp(ca, example::read_secret(argv[4]), *store, revocations);
  return 0;
} catch (const std::exception& failure) {
  example::warn(failure.what());
  return 2;
}
