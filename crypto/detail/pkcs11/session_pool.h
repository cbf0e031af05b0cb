#pragma once

#include <condition_variable>
#include <map>
#include <mutex>

#include "crypto/detail/pkcs11/session.h"

namespace derkit::crypto::detail::pkcs11 {

/// The sessions that this process has with one token. All signers on the token share the pool, as they share the
/// token's session limit. `owner` identifies a signer. The caller of any method holds a ModuleLock.
class SessionPool {
 public:
  /// Returns an idle session of `owner`, or else the result of `open_session`. If the token cannot open another, this
  /// closes another owner's idle session or waits for one that is in use. Give the result to a SessionLease.
  template <class OpenSession>
  TokenResult<Session> acquire(const void* owner, OpenSession open_session) {
    // Only one thread waits on the condition, so a thread that releases a session cannot take it back first.
    const std::scoped_lock queue_lock(queue_mutex_);
    std::unique_lock lock(mutex_);
    for (;;) {
      if (const auto entry = idle_.find(owner); entry != idle_.end()) {
        ++busy_count_;
        return std::move(idle_.extract(entry).mapped());
      }
      const std::size_t previous_busy_count = busy_count_;
      lock.unlock();
      TokenResult<Session> opened = open_session();
      lock.lock();
      if (opened) {
        ++busy_count_;
        return opened;
      }
      if (opened.error().status != CKR_SESSION_COUNT) return opened;
      // If the pool has no session at all, other processes hold them, and there is nothing to wait for.
      if (idle_.empty() && previous_busy_count == 0) return opened;
      released_.wait(lock, [&] { return !idle_.empty() || busy_count_ < previous_busy_count; });
      if (!idle_.empty() && !idle_.contains(owner)) idle_.extract(idle_.begin()).mapped().close_unless_reassigned();
    }
  }

  void close_idle_sessions(const void* owner) {
    const std::scoped_lock lock(mutex_);
    while (const auto entry = idle_.extract(owner)) entry.mapped().close_unless_reassigned();
  }

  /// Drops the idle sessions without closing them, as their handles are not valid in this process any more.
  void forget_idle_sessions() {
    const std::scoped_lock lock(mutex_);
    idle_.clear();
  }

  /// Serializes reading the PIN flags and C_Login, so that two threads cannot both use the last try but one.
  [[nodiscard]] std::unique_lock<std::mutex> lock_login() { return std::unique_lock(login_mutex_); }

 private:
  friend class SessionLease;

  std::mutex queue_mutex_;
  std::mutex login_mutex_;
  /// Guards the members below.
  std::mutex mutex_;
  std::condition_variable released_;
  std::multimap<const void*, Session> idle_;
  std::size_t busy_count_ = 0;
};

/// RAII handle of an acquired session. The destructor closes it, unless `return_to_pool` or `abandon` was called.
class SessionLease {
 public:
  SessionLease(SessionPool& pool, Session session) : pool_(&pool), session_(std::move(session)) {}
  SessionLease(const SessionLease&) = delete;
  SessionLease& operator=(const SessionLease&) = delete;

  ~SessionLease() {
    if (needs_close_) session_.close();
    const std::scoped_lock lock(pool_->mutex_);
    --pool_->busy_count_;
    pool_->released_.notify_one();
  }

  Session& get_session() { return session_; }

  void return_to_pool(const void* owner) {
    const std::scoped_lock lock(pool_->mutex_);
    pool_->idle_.emplace(owner, std::move(session_));
    needs_close_ = false;
  }

  /// For a session that is gone, and whose handle may be reassigned.
  void abandon() { needs_close_ = false; }

 private:
  SessionPool* pool_;
  Session session_;
  bool needs_close_ = true;
};

}  // namespace derkit::crypto::detail::pkcs11
