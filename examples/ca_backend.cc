// A CA backend: ca_backend CA_KEY CA_CERT DOMAIN < requests > certificates
//
// It takes requests of any format on all cores, verifies each, and issues a TLS certificate for names in DOMAIN.
// Possession of a key says nothing of the right to a name: cmp_ca.cc also authenticates the requester.
#include <cstdio>
#include <mutex>
#include <thread>

#include "examples/issuer.h"
#include "intake/verifier.h"

namespace example {
namespace {

/// False if any request was refused.
bool issue_all(const ca::Issuer& issuer, const ca::Right& domain) {
  const intake::Verifier verifier(crypto::libcrypto_backend());
  pkix::RequestReader reader = verifier.reader(
      [](std::span<std::uint8_t> buffer) { return std::fread(buffer.data(), 1, buffer.size(), stdin); });
  std::mutex input;
  std::mutex output;
  bool is_all_issued = true;
  const auto next = [&] {
    const std::scoped_lock lock(input);
    return reader.next();
  };
  const auto work = [&] {
    while (auto block = next()) {
      for (const intake::Checked& request : verifier.verify(*std::move(block))) {
        const pkix::Result<pkix::Granted> answer = issuer.issue(request, domain);
        const std::string text = answer ? pkix::to_pem("CERTIFICATE", answer->certificate)
                                        : "refused: " + pkix::safe_text(answer.error().message()) + "\n";
        const std::scoped_lock lock(output);
        if (std::fputs(text.c_str(), answer ? stdout : stderr) == EOF || !answer) is_all_issued = false;
      }
    }
  };
  std::vector<std::thread> pool(std::max(std::thread::hardware_concurrency(), 1U));
  for (std::thread& thread : pool) thread = std::thread(work);
  for (std::thread& thread : pool) thread.join();
  return is_all_issued;
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) try {
  if (argc != 4) throw std::runtime_error("usage: ca_backend CA_KEY CA_CERT DOMAIN < requests > certificates");
  const derkit::ca::Issuer issuer = example::load_issuer(example::load_key(argv[1]), argv[2]);
  return example::issue_all(issuer, or_throw(derkit::ca::AllowList::of({argv[3]}))) && std::fflush(stdout) == 0 ? 0 : 1;
} catch (const std::exception& failure) {
  static_cast<void>(std::fprintf(stderr, "%s\n", failure.what()));
  return 2;
}
