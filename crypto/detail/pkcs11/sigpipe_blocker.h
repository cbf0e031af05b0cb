#pragma once

#include <pthread.h>

#include <csignal>

namespace derkit::crypto::detail::pkcs11 {

/// Blocks SIGPIPE in this thread, and discards one that is raised meanwhile. p11-kit's client module raises it when it
/// writes to a server that has exited, which would terminate the application.
class SigpipeBlocker {
 public:
  SigpipeBlocker() {
    sigemptyset(&sigpipe_);
    sigaddset(&sigpipe_, SIGPIPE);
    sigset_t previous_mask;
    pthread_sigmask(SIG_BLOCK, &sigpipe_, &previous_mask);
    was_blocked_ = sigismember(&previous_mask, SIGPIPE) == 1;
  }
  SigpipeBlocker(const SigpipeBlocker&) = delete;
  SigpipeBlocker& operator=(const SigpipeBlocker&) = delete;

  ~SigpipeBlocker() {
    if (was_blocked_) return;
    const timespec no_wait{};
    sigtimedwait(&sigpipe_, nullptr, &no_wait);
    pthread_sigmask(SIG_UNBLOCK, &sigpipe_, nullptr);
  }

 private:
  sigset_t sigpipe_{};
  bool was_blocked_ = false;
};

}  // namespace derkit::crypto::detail::pkcs11
