// Compiled with -fno-exceptions -fno-rtti, which GoogleTest's library is not, so it has checks of its own.
#include <cstdio>
#include <fstream>
#include <iterator>

#include "ca/issuer.h"
#include "cmp/vault.h"
#include "crmf/prove.h"
#include "crypto/default_backend.h"
#include "crypto/openssl_trust.h"
#include "intake/cmp_server.h"
#include "intake/verifier.h"
#include "tests/host/throwing.h"

#if defined(__cpp_exceptions) || defined(__cpp_rtti) || !defined(DERKIT_COMPILED)
#error "this file is to be compiled without exceptions and RTTI, in the compiled mode"
#endif

namespace derkit::test {
namespace {

der::Buffer read(const std::string& name) {
  std::ifstream file("tests/fixtures/" + name, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>()};
}

int failures() {
  int count = 0;
  const auto expect = [&](bool holds, const char* what) { count += holds ? 0 : std::max(std::puts(what), 1); };
  const crypto::AnyBackend backend = crypto::default_backend();
  const der::Buffer chain = read("enrolment/keys/ca.pem");
  const auto time = pkix::OwnedCertificate::load(chain).value()->tbs.validity.not_before.date_time().time_point();
  const auto key = crypto::AnyPrivateKey::load(read("enrolment/keys/ca.key"), {}, backend).value();
  const ca::Issuer issuer = ca::Issuer::load(key, chain, ca::Profile::tls_client(), time).value();

  // The list is recognised inside the Right, though this file has no RTTI.
  const ca::Right right = ca::AllowList::of({"CN=Pump,serialNumber=1", "CN=Valve,serialNumber=2"}).value();
  const auto client = crypto::AnyPrivateKey::generate("p256", backend).value();
  const der::Buffer asked = crmf::Builder().subject("CN=Pump,serialNumber=1").sign(client).value();
  const intake::Verifier verifier(backend);
  const auto prepared = issuer.prepare(verifier.verify(asked).at(0), right, time);
  expect(prepared && issuer.sign(*prepared), "issuing");

  const der::Buffer ir = read("enrolment/cmp/ir-signed.der");
  const crypto::TrustStore anchors = crypto::TrustStore::load(read("enrolment/keys/root.pem")).value();
  expect(intake::Verifier(backend, {}, {.check_signer = anchors}).verify(ir).at(0)->verified(), "a trusted signer");
  const intake::Verifier throwing(backend, {}, {.check_signer = throw_at_signer});
  expect(throwing.verify(ir).at(0).verdict().reason.find("the host's") != std::string::npos,
         "an exception from the host");

  const intake::CmpServer server(backend, key, issuer.chain(), {}, {.check_signer = anchors});
  const cmp::Incoming incoming = server.receive(ir).value();
  const auto later = [](const intake::Cleared& /*request*/) -> cmp::Decision { return pkix::Later(); };
  const cmp::State state = server.respond(incoming, {}, {later}).value().state;
  const auto vault = cmp::Vault<crypto::AnyBackend>::with_key(backend, der::Buffer(32, 1)).value();
  expect(std::holds_alternative<cmp::Waiting>(vault.load("a", vault.save("a", state).value()).value()),
         "a saved transaction");

  // Each allocation fails in its turn, until none is left that can.
  long starved = 0;
  for (;; ++starved) {
    fail_allocation_after(starved);
    const std::vector<intake::Checked> requests = verifier.verify(asked);
    if (!fail_allocation_after(-1)) break;
    expect(requests.back().verdict().cause == pkix::Cause::backend_failure, "running out of memory");
  }
  expect(starved > 2, "no allocation was made to fail");

  der::Buffer forged = der::to_buffer(pkix::read_requests(asked).front().bytes);
  forged.back() ^= 1;
  std::vector<intake::Submission> batch(8, {asked});
  batch.push_back({forged});
  for (starved = 0;; ++starved) {
    fail_allocation_after(starved);
    const auto lists = verifier.verify_all(batch);
    const bool has_struck = fail_allocation_after(-1);
    expect(lists.size() == batch.size() && !lists.back().back(), "running out of memory in a batch");
    if (!has_struck) break;
  }
  return count;
}

}  // namespace
}  // namespace derkit::test

int main() { return derkit::test::failures() == 0 ? 0 : 1; }
