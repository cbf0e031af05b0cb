#pragma once

#include <stdexcept>

#include "crypto/detail/libcrypto/handles.h"
#include "crypto/detail/pool.h"

#if defined(OPENSSL_IS_BORINGSSL)
#error "these headers are BoringSSL's: use crypto::BoringSsl, from crypto/boringssl.h"
#endif

// derkit as a guest of libcrypto: whose library context it works in, and what it leaves behind.
namespace derkit::crypto::detail::libcrypto {

/// What is costly to set up. It never holds a secret, or a digest, which the host's properties may forbid later.
struct Cache {
  /// A key on one curve whose point is replaced for each request, and its verifier: building the group is slow.
  struct CurveSlot {
    Key key;
    KeyContext verifier;
  };

  std::array<KeyContext, 5> importers;
  std::array<KeyContext, pkix::parameter_sets.size()> post_quantum_importers;
  std::array<CurveSlot, pkix::curves.size()> curves;
  /// For public numbers only.
  NumberContext numbers;
};

/// Where algorithms come from. Null stands for libcrypto's default.
struct Library {
  OSSL_LIB_CTX* context = nullptr;
  const char* properties = nullptr;
  Pool<Cache> caches{};
};

inline constinit Library default_library{};

/// Lasts for one operation of the backend. The host's pending errors survive it, and none of its own do.
class Session {
 public:
  /// A session inside another is in the same library.
  Session() : Session(innermost() != nullptr ? *innermost()->library_ : default_library) {}

  explicit Session(Library& library) : library_(&library), outer_(innermost()) {
    if (!is_running()) {
      throw std::runtime_error(
          "libcrypto has shut down; to use it while the program ends, initialise it with OPENSSL_INIT_NO_ATEXIT");
    }
    hosts_error_ = ERR_peek_last_error();
    ERR_set_mark();
    innermost() = this;
  }

  ~Session() {
    innermost() = outer_;
    ERR_pop_to_mark();
  }

  Session(const Session&) = delete;
  Session(Session&&) = delete;
  Session& operator=(const Session&) = delete;
  Session& operator=(Session&&) = delete;

  /// False once OPENSSL_cleanup has run, after which no other call is safe.
  static bool is_running() { return OPENSSL_init_crypto(0, nullptr) == 1; }

  static Library& library() { return *innermost()->library_; }
  static OSSL_LIB_CTX* context() { return innermost()->library_->context; }
  static const char* properties() { return innermost()->library_->properties; }

  /// Whether the host has given no context and no properties, to the backend or to this thread.
  static bool is_plain() { return innermost()->library_ == &default_library && is_in_global_context(); }

  static Cache& cache() {
    Session& session = *innermost();
    if (!session.cache_) {
      // A context that the host has made this thread's default may be freed without notice, so nothing of it is kept.
      const bool lasts = context() != nullptr || is_in_global_context();
      session.cache_ = lasts ? session.library_->caches.borrow() : Pool<Cache>::Loan(new Cache());
    }
    return *session.cache_;
  }

  /// Wiped when the session ends, as it keeps the numbers that passed through it. Null if there is no memory.
  static BN_CTX* scratch() {
    NumberContext& numbers = innermost()->scratch_;
    if (!numbers) numbers.reset(BN_CTX_secure_new_ex(context()));
    return numbers.get();
  }

  /// The first error since the session began. Behind the host's errors, only the last can be seen.
  static unsigned long error() {
    const unsigned long hosts = innermost()->hosts_error_;
    if (hosts == 0) return ERR_peek_error();
    return ERR_peek_last_error() != hosts ? ERR_peek_last_error() : 0;
  }

 private:
  static bool is_in_global_context() {
    return OSSL_LIB_CTX_set0_default(nullptr) == OSSL_LIB_CTX_get0_global_default();
  }

  static Session*& innermost() {
    thread_local Session* session = nullptr;  // NOLINT(misc-const-correctness): a session lends out its members.
    return session;
  }

  Library* library_;
  Session* outer_;
  unsigned long hosts_error_ = 0;
  Pool<Cache>::Loan cache_;
  NumberContext scratch_;
};

[[noreturn]] inline void fail(int status = 0) {
  const unsigned long error = Session::error();
  if (status == -2 || ERR_GET_REASON(error) == ERR_R_UNSUPPORTED)
    throw Unsupported("libcrypto, as it is configured, lacks an algorithm that is needed");
  const char* const reason = ERR_reason_error_string(error);
  throw std::runtime_error(reason != nullptr ? reason : "libcrypto gave no reason");
}

/// For calls that bad input can fail. libcrypto's own trouble is thrown, so that nobody blames the input for it.
inline bool succeeded(int status) {
  if (status == 1) return true;
  const unsigned long error = Session::error();
  const int reason = ERR_GET_REASON(error);
  // ECDSA gives a negative status for one kind of wrong signature, too.
  const bool at_infinity =
      ERR_GET_LIB(error) == ERR_LIB_EC && (reason == EC_R_POINT_AT_INFINITY || reason == ERR_R_EC_LIB);
  if (reason == ERR_R_MALLOC_FAILURE || (status < 0 && !at_infinity)) fail(status);
  return false;
}

}  // namespace derkit::crypto::detail::libcrypto
