#pragma once

#include <vector>

#include "crypto/detail/libcrypto/handles.h"

#if !defined(OPENSSL_IS_BORINGSSL)
#error "these headers are OpenSSL's: use crypto::OpenSsl, or put BoringSSL's first on the include path"
#endif

// derkit as a guest of BoringSSL.
namespace derkit::crypto::detail::libcrypto {

/// Lasts for one operation of the backend. The host's pending errors survive it, and none of its own do. They are
/// taken out and put back, as BoringSSL's marks do not nest, and some of its functions clear the whole queue.
class Session {
 public:
  Session() : outer_(innermost()) {
    while (ERR_peek_error() != 0) {
      Pending& pending = hosts_errors_.emplace_back();
      const char* data = nullptr;
      int flags = 0;
      pending.code = ERR_get_error_line_data(&pending.file, &pending.line, &data, &flags);
      if ((flags & ERR_FLAG_STRING) != 0) pending.data = data;
    }
    innermost() = this;
  }

  ~Session() {
    innermost() = outer_;
    scratch_.reset();
    if (ERR_peek_error() != 0) ERR_clear_error();
    for (const Pending& pending : hosts_errors_) {
      ERR_put_error(ERR_GET_LIB(pending.code), 0, ERR_GET_REASON(pending.code), pending.file,
                    static_cast<unsigned>(pending.line));
      if (!pending.data.empty()) ERR_add_error_data(1, pending.data.c_str());
    }
  }

  Session(const Session&) = delete;
  Session(Session&&) = delete;
  Session& operator=(const Session&) = delete;
  Session& operator=(Session&&) = delete;

  /// BoringSSL never shuts down.
  static bool is_running() { return true; }

  /// Freed when the session ends, as it keeps the numbers that passed through it. Null if there is no memory.
  static BN_CTX* scratch() {
    NumberContext& numbers = innermost()->scratch_;
    if (!numbers) numbers.reset(BN_CTX_new());
    return numbers.get();
  }

 private:
  struct Pending {
    std::uint32_t code = 0;
    const char* file = nullptr;
    int line = 0;
    std::string data;
  };

  static Session*& innermost() {
    thread_local Session* session = nullptr;  // NOLINT(misc-const-correctness): a session lends out its members.
    return session;
  }

  Session* outer_;
  std::vector<Pending> hosts_errors_;
  NumberContext scratch_;
};

[[noreturn]] inline void fail(int /*status*/ = 0) {
  const std::uint32_t error = ERR_peek_error();
  const char* const reason = error != 0 ? ERR_reason_error_string(error) : nullptr;
  throw std::runtime_error(reason != nullptr ? reason : "BoringSSL gave no reason");
}

[[noreturn]] inline void lacks(std::string_view what) {
  throw Unsupported(pkix::detail::concat({what, " is not supported by BoringSSL"}));
}

/// For calls that bad input can fail. BoringSSL's own trouble is thrown, so that nobody blames the input for it.
inline bool succeeded(int status) {
  if (status != 1 && ERR_GET_REASON(ERR_peek_error()) == ERR_R_MALLOC_FAILURE) fail();
  return status == 1;
}

}  // namespace derkit::crypto::detail::libcrypto
