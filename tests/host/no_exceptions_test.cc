// Compiled with -fno-exceptions -fno-rtti, which GoogleTest's library is not, so it has checks of its own.
#include <cstdio>
#include <fstream>
#include <iterator>

#include "cmp/bodies.h"
#include "crmf/crmf.h"
#include "crypto/private_key.h"  // Including it needs no exceptions, though most of its calls do.
#include "intake/reader.h"
#include "intake/verify.h"
#include "pkcs10/pkcs10.h"
#include "tests/host/throwing.h"

#if defined(__cpp_exceptions) || defined(__cpp_rtti)
#error "this file is to be compiled without exceptions and RTTI"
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

  const der::Buffer pem = read("clients/openssl-rsa2048.pem");
  const pkix::Block block = intake::reader_of(pkix::source_of(pem)).next().value();
  const auto request = pkcs10::parse(block.bytes);
  expect(request && der::equal(der::encode(request->info).value(), request->info.received()), "PKCS#10's round trip");
  const der::Buffer messages = read("crmf/bc-three-requests.der");
  expect(crmf::parse(messages).value().size() == 3, "parsing CRMF");
  expect(der::decode<crmf::CertReqMessages>(der::Bytes(messages).first(99)).error().code == der::Errc::truncated,
         "an error from decoding");
  const der::Buffer ir = read("enrolment/cmp/ir-signed.der");
  expect(cmp::read_body<cmp::Ir>(cmp::parse(ir).value()).has_value(), "parsing CMP");

  expect(intake::verify(pem).at(0).verified() && intake::verify(block).at(0).verified(), "verifying");
  expect(intake::verify(read("invalid/other-key.der")).at(0).verdict.cause == pkix::Cause::wrong_proof, "a forgery");
  expect(intake::verify(read("clients/openssl-ed448.pem")).at(0).verdict.status == pkix::Status::unsupported,
         "what the backend lacks, for which it throws");
  expect(intake::verify(ir, {}, {.check_signer = throw_at_signer}).at(0).verdict.cause == pkix::Cause::backend_failure,
         "an exception from the host's function");

  // Each allocation fails in its turn, until none is left that can.
  long starved = 0;
  for (;; ++starved) {
    fail_allocation_after(starved);
    const std::vector<intake::Request> requests = intake::verify(pem);
    if (!fail_allocation_after(-1)) break;
    expect(requests.back().verdict.cause == pkix::Cause::backend_failure, "running out of memory");
  }
  expect(starved > 2, "no allocation was made to fail");
  return count;
}

}  // namespace
}  // namespace derkit::test

int main() { return derkit::test::failures() == 0 ? 0 : 1; }
