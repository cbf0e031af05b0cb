// Shows that derkit neither branches on an RSA PKCS#1 v1.5 plaintext nor indexes memory by it, from libcrypto's output
// to the content key. The output is marked undefined, and memcheck reports each such use of undefined memory.
//
// Build it header-only and optimized, on OpenSSL or BoringSSL, without a sanitizer. It runs itself under valgrind.
#include <openssl/evp.h>
#include <unistd.h>
#include <valgrind/memcheck.h>

#include <cstdio>

namespace {

int decrypt_and_mark_undefined(EVP_PKEY_CTX* context, unsigned char* output, std::size_t* output_size,
                               const unsigned char* input, std::size_t input_size) {
  const std::size_t capacity = *output_size;
  const int status = EVP_PKEY_decrypt(context, output, output_size, input, input_size);
  VALGRIND_MAKE_MEM_UNDEFINED(output, capacity);
  VALGRIND_MAKE_MEM_UNDEFINED(output_size, sizeof *output_size);
  return status;
}

}  // namespace

// NOLINTNEXTLINE(*-macro-usage,*-identifier-naming): it redirects the call in the backend's header.
#define EVP_PKEY_decrypt decrypt_and_mark_undefined

#if defined(OPENSSL_IS_BORINGSSL)
#include "crypto/boringssl.h"
using TestedBackend = derkit::crypto::BoringSsl;
#else
#include "crypto/openssl.h"
using TestedBackend = derkit::crypto::OpenSsl;
#endif
#include "crypto/detail/key_transport.h"
#include "tests/support/implicit_rejection.h"

namespace derkit::test {
namespace {

constexpr std::size_t content_key_size = 16;

unsigned count_memcheck_errors() { return VALGRIND_COUNT_ERRORS; }

/// Returns a description of the failure, or null.
const char* check_vector(const DecryptionVector& vector) {
  const TestedBackend backend;
  const auto key = crypto::BasicPrivateKey<TestedBackend>::load(vector.key_file).value();
  pkix::detail::Review review;
  const unsigned previous_error_count = count_memcheck_errors();
  pkix::Secret content_key = crypto::detail::recover_transported_key(backend, key, {pkix::oid::rsa_encryption},
                                                                     vector.ciphertext, content_key_size, review)
                                 .value();
  if (count_memcheck_errors() != previous_error_count) return "a branch or an address depends on the plaintext";
  if (content_key.size() != content_key_size) return "the content key has the wrong size";

  // Without this, the test would also pass if the marking had no effect.
  std::array<std::uint8_t, content_key_size> undefined_bits{};
  if (VALGRIND_GET_VBITS(content_key.data(), undefined_bits.data(), content_key_size) != 1 ||
      std::ranges::count(undefined_bits, 0) != 0)
    return "the content key is not derived from the marked memory";
  VALGRIND_MAKE_MEM_DEFINED(content_key.data(), content_key_size);
  if (vector.plaintext.size() == content_key_size && !der::equal(content_key, vector.plaintext))
    return "the content key is not OpenSSL's plaintext";
  return nullptr;
}

int run_vectors() {
  int failure_count = 0;
  for (const DecryptionVector& vector : read_decryption_vectors()) {
    const char* const failure = check_vector(vector);
    std::printf("%s: %s\n", vector.name.c_str(), failure != nullptr ? failure : "passed");
    failure_count += failure != nullptr ? 1 : 0;
  }
  return failure_count == 0 ? 0 : 1;
}

}  // namespace
}  // namespace derkit::test

// NOLINTNEXTLINE(bugprone-exception-escape): an exception fails the test.
int main(int /*argc*/, char** argv) {
  if (RUNNING_ON_VALGRIND != 0) return derkit::test::run_vectors();
  execlp("valgrind", "valgrind", "--quiet", "--tool=memcheck", argv[0], nullptr);
  std::perror("cannot run valgrind");
  return 1;
}
