#include <gtest/gtest.h>
#include <malloc.h>
#include <openssl/core_dispatch.h>
#include <openssl/provider.h>
#include <pthread.h>

#include <mutex>
#include <set>

#include "crypto/cryptopp.h"
#include "crypto/openssl.h"
#include "pkcs10/verify_with.h"
#include "tests/host/header_only.h"
#include "tests/support/requests.h"

// derkit inside a program that has its own use of libcrypto. These tests change the whole process, so they have their
// own.
namespace derkit::test {
namespace {

using crypto::OpenSsl;
using pkix::Cause;

TEST(HeaderOnly, IssuesOnCryptoPp) { issue_header_only(crypto::allow_timing_leaks(crypto::CryptoPp())); }
TEST(HeaderOnly, IssuesOnOpenSsl) { issue_header_only(OpenSsl()); }

/// Follows all of libcrypto's memory.
struct Heap {
  static Heap& get() {
    static Heap& heap = *new Heap;
    return heap;
  }

  // NOLINTBEGIN(cppcoreguidelines-no-malloc): these stand in for malloc.
  static void* resize(void* old, std::size_t size, const char* file, int /*line*/) {
    const std::scoped_lock lock(get().mutex);
    if (!get().starved.empty() && file != nullptr &&
        std::string_view(file).find(get().starved) != std::string_view::npos)
      return nullptr;
    get().blocks.erase(old);
    void* const block = old == nullptr ? std::calloc(1, size) : std::realloc(old, size);
    get().blocks.insert(block);
    return block;
  }
  static void* allocate(std::size_t size, const char* file, int line) { return resize(nullptr, size, file, line); }
  static void release(void* block, const char* /*file*/, int /*line*/) {
    const std::scoped_lock lock(get().mutex);
    get().blocks.erase(block);
    pkix::wipe(block, malloc_usable_size(block));  // So that a later block does not inherit what this one held.
    std::free(block);
  }
  // NOLINTEND(cppcoreguidelines-no-malloc)

  /// In either byte order, and as the words of a SHA-256 state.
  bool holds(der::Bytes secret) const {
    Data words = der::to_buffer(secret.first(16));
    for (auto word = words.begin(); word != words.end(); word += 4) std::reverse(word, word + 4);
    for (const Data& form : {der::to_buffer(secret.first(16)), Data(secret.rbegin(), secret.rbegin() + 16), words}) {
      for (void* const block : blocks) {
        if (block != nullptr && memmem(block, malloc_usable_size(block), form.data(), form.size()) != nullptr)
          return true;
      }
    }
    return false;
  }

  std::mutex mutex;
  std::set<void*> blocks;
  /// Allocations fail in the source files of libcrypto whose names have this in them.
  std::string_view starved;
};

const int heap_is_followed = CRYPTO_set_mem_functions(Heap::allocate, Heap::resize, Heap::release);

template <class Backend = OpenSsl>
pkix::Verdict verdict_on(const std::string& name, const Backend& backend = {}) {
  const Data bytes = request_der(name);
  return pkcs10::verify_with(backend, *pkcs10::parse(bytes), {.policy = pkix::Policy::legacy()});
}

constexpr std::array good{"clients/openssl-rsa2048.pem", "clients/openssl-p-256.pem", "clients/openssl-ed25519.pem"};

TEST(Host, KeepsItsPendingErrorsAndGetsNoneOfOurs) {
  for (const char* name : {"invalid/other-key.der", "invalid/point-off-curve.der", good[0]}) {
    ERR_raise(ERR_LIB_USER, 42);
    EXPECT_EQ(verdict_on(name).verified(), name == good[0]);
    EXPECT_EQ(ERR_get_error(), ERR_PACK(ERR_LIB_USER, 0, 42)) << name;
    EXPECT_EQ(ERR_get_error(), 0U) << name;
    EXPECT_NE(verdict_on(name).cause, Cause::backend_failure);
    EXPECT_EQ(ERR_get_error(), 0U) << name;
  }
}

TEST(Host, MayFreeAContextThatWasTheThreadsDefault) {
  for (int round = 0; round < 2; ++round) {
    OpenSsl::release_caches();
    OSSL_LIB_CTX* const own = OSSL_LIB_CTX_new();
    OSSL_LIB_CTX* const before = OSSL_LIB_CTX_set0_default(own);
    for (const char* name : good) EXPECT_TRUE(verdict_on(name).verified());
    OSSL_LIB_CTX_set0_default(before);
    OSSL_LIB_CTX_free(own);
    for (const char* name : good) EXPECT_TRUE(verdict_on(name).verified());
  }
}

TEST(Host, ChoosesTheContextAndTheProperties) {
  OSSL_LIB_CTX* const own = OSSL_LIB_CTX_new();
  OSSL_PROVIDER* const nothing = OSSL_PROVIDER_load(own, "null");
  const OpenSsl::Hosted backend = OpenSsl::in(own, "provider=default");
  const OpenSsl::Hosted elsewhere = OpenSsl::in(nullptr, "provider=absent");
  for (const OpenSsl::Hosted& barren : {backend, elsewhere}) {
    for (const char* name : good) EXPECT_EQ(verdict_on(name, barren).cause, Cause::unknown_algorithm) << name;
    const Data key(16);
    EXPECT_THROW(barren.digest(pkix::Hash::sha256, {}, 1), crypto::Unsupported);
    EXPECT_THROW(barren.hmac(pkix::Hash::sha256, key, key), crypto::Unsupported);
    EXPECT_THROW(barren.pbkdf2(pkix::Hash::sha256, key, key, 1, 16), crypto::Unsupported);
    EXPECT_THROW(barren.gmac(key, key, key), crypto::Unsupported);
    EXPECT_THROW(barren.cbc(crypto::Cipher::aes, crypto::Direction::encrypt, key, key, key), crypto::Unsupported);
    EXPECT_THROW(barren.aes_key_wrap(crypto::Direction::encrypt, key, key), crypto::Unsupported);
    EXPECT_THROW(barren.generate_rsa(2048), crypto::Unsupported);
  }
  OSSL_PROVIDER* const usual = OSSL_PROVIDER_load(own, "default");
  for (const char* name : good) EXPECT_TRUE(verdict_on(name, backend).verified()) << name;
  using Key = crypto::BasicPrivateKey<OpenSsl::Hosted>;
  const auto rsa = *Key::load(fixture("keys/rsa.pem"), {}, backend);
  const auto spki = rsa.public_key();
  const pkix::Secret secret = backend.random(16);
  EXPECT_TRUE(backend.equal(*rsa.decrypt({}, backend.rsa_encrypt(*pkix::read_public_key(spki), {}, secret)), secret));
  const auto ec = *Key::generate("p256", backend);
  const pkix::PublicKey point = *pkix::read_public_key(ec.public_key());
  EXPECT_EQ(backend.check_key(point), crypto::Outcome::valid);
  EXPECT_TRUE(ec.agree(point) && ec.sign(secret));
  backend.release_caches();
  OSSL_PROVIDER_unload(usual);
  OSSL_PROVIDER_unload(nothing);
  OSSL_LIB_CTX_free(own);
}

TEST(Host, SwitchesFipsOnForWhatIsCachedToo) {
  for (const char* name : good) EXPECT_TRUE(verdict_on(name).verified());
  EXPECT_EQ(OpenSsl::digest(pkix::Hash::md5, {}, 1), pkix::to_secret(hex("d41d8cd98f00b204e9800998ecf8427e")));
  ASSERT_EQ(EVP_default_properties_enable_fips(nullptr, 1), 1);
  EXPECT_THROW(OpenSsl::digest(pkix::Hash::md5, {}, 1), crypto::Unsupported);
  for (const char* name : good) EXPECT_EQ(verdict_on(name).cause, Cause::unknown_algorithm) << name;
  ASSERT_EQ(EVP_default_properties_enable_fips(nullptr, 0), 1);
  for (const char* name : good) EXPECT_TRUE(verdict_on(name).verified());
}

TEST(Host, GetsNoLanesUnderFipsOrInAContextOfItsOwn) {
  static_assert(!crypto::LaneBackend<OpenSsl::Hosted>);
  if (OpenSsl::lanes() == nullptr) GTEST_SKIP() << "crypto_mb is not built in, or this processor lacks AVX-512 IFMA";
  ASSERT_EQ(EVP_default_properties_enable_fips(nullptr, 1), 1);
  EXPECT_EQ(OpenSsl::lanes(), nullptr);
  ASSERT_EQ(EVP_default_properties_enable_fips(nullptr, 0), 1);
  OSSL_LIB_CTX* const own = OSSL_LIB_CTX_new();
  OSSL_LIB_CTX* const before = OSSL_LIB_CTX_set0_default(own);
  EXPECT_EQ(OpenSsl::lanes(), nullptr);
  OSSL_LIB_CTX_set0_default(before);
  OSSL_LIB_CTX_free(own);
  EXPECT_NE(OpenSsl::lanes(), nullptr);
}

/// A provider that offers one kind of signature, which it cannot do.
const OSSL_ALGORITHM* offer_signature(void* name, int operation, int* may_not_be_cached) {
  static constexpr void (*never_called)() = [] { std::abort(); };
  static constexpr std::array<OSSL_DISPATCH, 5> methods{{{OSSL_FUNC_SIGNATURE_NEWCTX, never_called},
                                                         {OSSL_FUNC_SIGNATURE_FREECTX, never_called},
                                                         {OSSL_FUNC_SIGNATURE_VERIFY_INIT, never_called},
                                                         {OSSL_FUNC_SIGNATURE_VERIFY, never_called}}};
  static std::array<OSSL_ALGORITHM, 2> offered{};
  offered[0] = {static_cast<std::string*>(name)->c_str(), "provider=hsm", methods.data(), nullptr};
  *may_not_be_cached = 0;
  return operation == OSSL_OP_SIGNATURE ? offered.data() : nullptr;
}

TEST(Host, GetsNoLanesIfItPrefersAProviderOfItsOwn) {
  if (OpenSsl::lanes() == nullptr) GTEST_SKIP() << "crypto_mb is not built in, or this processor lacks AVX-512 IFMA";
  static std::string algorithm;
  const auto start = [](const OSSL_CORE_HANDLE* /*core*/, const OSSL_DISPATCH* /*in*/, const OSSL_DISPATCH** out,
                        void** context) {
    static const std::array<OSSL_DISPATCH, 2> methods{
        {{OSSL_FUNC_PROVIDER_QUERY_OPERATION, reinterpret_cast<void (*)()>(offer_signature)}}};
    *out = methods.data();
    *context = &algorithm;
    return 1;
  };
  for (const char* each : {"ECDSA", "RSA"}) {
    algorithm = each;
    ASSERT_EQ(OSSL_PROVIDER_add_builtin(nullptr, each, start), 1);
    OSSL_PROVIDER* const provider = OSSL_PROVIDER_try_load(nullptr, each, 1);
    ASSERT_EQ(EVP_set_default_properties(nullptr, "?provider=hsm"), 1);
    EXPECT_EQ(OpenSsl::lanes(), nullptr) << each;
    ASSERT_EQ(OSSL_PROVIDER_unload(provider), 1);
    ASSERT_EQ(EVP_set_default_properties(nullptr, ""), 1);
    EXPECT_NE(OpenSsl::lanes(), nullptr) << each;
  }
}

TEST(Host, KeepsNoSecretAfterItsOwner) {
  ASSERT_EQ(heap_is_followed, 1);
  const auto key = *crypto::BasicPrivateKey<OpenSsl>::load(fixture("keys/rsa.pem"));
  ASSERT_TRUE(key.sign(text("a")));
  const auto numbers = *der::decode<pkix::detail::RsaPrivateKey>(key.info().private_key.bytes());
  const pkix::Secret derived = OpenSsl::digest(pkix::Hash::sha256, {text("a password")}, 100);
  for (const der::Bytes secret : {numbers.prime1.unsigned_bytes(), numbers.prime2.unsigned_bytes(),
                                  numbers.exponent2.unsigned_bytes(), der::Bytes(derived)})
    EXPECT_FALSE(Heap::get().holds(secret));
  const crypto::detail::libcrypto::BigNumber planted(BN_bin2bn(derived.data(), 32, nullptr));
  EXPECT_TRUE(Heap::get().holds(derived));
}

TEST(Host, OutOfMemoryIsNoWrongProof) {
  for (const char* name : {good[0], good[1]}) {
    ASSERT_TRUE(verdict_on(name).verified());
    Heap::get().starved = name == good[0] ? "bn_mont.c" : "bn_ctx.c";
    const pkix::Verdict verdict = verdict_on(name);
    Heap::get().starved = {};
    EXPECT_EQ(verdict.cause, Cause::backend_failure) << name << ": " << verdict.reason;
  }
}

struct Waiting : OpenSsl {
  static crypto::Outcome verify(const pkix::PublicKey& /*key*/, const pkix::SignatureScheme& /*scheme*/,
                                der::Bytes /*message*/, const crypto::Signature& /*signature*/) {
    pthread_cancel(pthread_self());
    pthread_testcancel();
    return crypto::Outcome::invalid;
  }
};

TEST(Host, MayCancelAThreadThatVerifies) {
  pthread_t thread{};
  const auto work = [](void*) -> void* { return static_cast<void>(verdict_on<Waiting>(good[0])), nullptr; };
  ASSERT_EQ(pthread_create(&thread, nullptr, work, nullptr), 0);
  void* outcome = nullptr;
  pthread_join(thread, &outcome);
  EXPECT_EQ(outcome, PTHREAD_CANCELED);  // NOLINT(performance-no-int-to-ptr,cppcoreguidelines-pro-type-cstyle-cast)
}

/// The handler is registered first, so it runs after every destructor. It exits with 7 if all is as expected.
template <class Backend, Cause Expected>
[[noreturn]] void verify_while_exiting(std::uint64_t libcrypto_options) {
  static_cast<void>(std::atexit([] {
    for (const char* name : {good[0], good[1], good[2], "clients/openssl-p-384.pem"}) {
      if (verdict_on<Backend>(name).cause != Expected) std::_Exit(1);
    }
    std::_Exit(7);
  }));
  OPENSSL_init_crypto(libcrypto_options, nullptr);
  for (const char* name : good) static_cast<void>(verdict_on<Backend>(name));
  std::exit(2);  // NOLINT(concurrency-mt-unsafe): there is one thread.
}

TEST(HostDeathTest, VerifiesWhileTheProgramEnds) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto as_expected = testing::ExitedWithCode(7);
  EXPECT_EXIT((verify_while_exiting<crypto::CryptoPp, Cause::none>(0)), as_expected, "");
  EXPECT_EXIT((verify_while_exiting<OpenSsl, Cause::none>(OPENSSL_INIT_NO_ATEXIT)), as_expected, "");
  // OpenSSL 3 cleans up in an exit handler. OpenSSL 4 is still usable in every exit handler.
  constexpr Cause default_cause = OPENSSL_VERSION_MAJOR < 4 ? Cause::backend_failure : Cause::none;
  EXPECT_EXIT((verify_while_exiting<OpenSsl, default_cause>(0)), as_expected, "");
}

}  // namespace
}  // namespace derkit::test
