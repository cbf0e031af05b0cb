// A long-running user of crypto::Pkcs11Signer, for token_test.py. It does not ignore SIGPIPE.
// Usage: token_driver PIN URI...
// It opens a signer for each URI, and writes one line for that and for each command on standard input:
//   sign INDEX       "signature HEX" for the text "message", or "CAUSE: MESSAGE"
//   parallel COUNT   the number of signatures that COUNT threads made, 20 each, with the signers in turn
//   fork-sign        the line of "sign 0" in a child process, which then destroys the signers
//   fork-exit        "exited", from a child process that only destroys the signers
#include <sys/wait.h>

#include <atomic>
#include <iostream>
#include <thread>

#include "crypto/default_backend.h"
#include "crypto/pkcs11.h"

namespace derkit::test {
namespace {

using Signers = std::vector<crypto::Pkcs11Signer>;

void print_line(const std::string& line) { std::cout << line << '\n' << std::flush; }

std::string describe_error(const pkix::Error& error) {
  return std::string(to_string(error.cause())) + ": " + error.message();
}

std::string sign_message(const crypto::Pkcs11Signer& signer) {
  const auto signature = signer.sign(der::as_bytes("message"));
  return signature ? "signature " + der::to_hex(*signature) : describe_error(signature.error());
}

int sign_in_parallel(const Signers& signers, std::size_t thread_count) {
  std::atomic<int> signature_count = 0;
  std::vector<std::jthread> threads;
  threads.reserve(thread_count);
  for (std::size_t index = 0; index < thread_count; ++index) {
    threads.emplace_back([&, index] {
      for (int i = 0; i < 20; ++i) {
        const auto signature = signers[index % signers.size()].sign(der::as_bytes("message"));
        if (signature) ++signature_count;
        if (!signature) std::cerr << describe_error(signature.error()) + '\n';
      }
    });
  }
  threads.clear();
  return signature_count;
}

void run_in_child(Signers& signers, bool signs) {
  if (const pid_t child = fork(); child != 0) {
    waitpid(child, nullptr, 0);
    return;
  }
  const std::string line = signs ? sign_message(signers.front()) : "exited";
  signers.clear();
  print_line(line);
  _exit(0);
}

int run_commands(std::span<char*> arguments) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no thread has started yet.
  const bool allows_final_try = std::getenv("ALLOW_FINAL_PIN_TRY") != nullptr;
  const crypto::Pkcs11Options options{.pin = der::as_bytes(std::string_view(arguments[1])),
                                      .allow_final_pin_try = allows_final_try};
  Signers signers;
  for (const char* const uri : arguments.subspan(2)) {
    const auto signer = crypto::Pkcs11Signer::open(crypto::default_backend(), uri, options);
    if (!signer) {
      print_line(describe_error(signer.error()));
      return 1;
    }
    signers.push_back(*signer);
  }
  print_line("ready");
  std::size_t number = 0;
  for (std::string command; std::cin >> command;) {
    if (command == "sign" && std::cin >> number) print_line(sign_message(signers.at(number)));
    if (command == "parallel" && std::cin >> number) print_line(std::to_string(sign_in_parallel(signers, number)));
    if (command.starts_with("fork-")) run_in_child(signers, command == "fork-sign");
  }
  return 0;
}

}  // namespace
}  // namespace derkit::test

// NOLINTNEXTLINE(bugprone-exception-escape): an exception fails the test.
int main(int argc, char** argv) { return derkit::test::run_commands({argv, static_cast<std::size_t>(argc)}); }
