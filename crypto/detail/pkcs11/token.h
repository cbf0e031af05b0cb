#pragma once

#include "crypto/detail/pkcs11/authenticator.h"
#include "crypto/detail/pkcs11/token_locator.h"

namespace derkit::crypto::detail::pkcs11 {

/// The token and the key that a URI names. Any number of threads may sign at once, each on a pooled session.
class Token {
 public:
  Token(Bytes pin, bool allow_final_pin_try) : authenticator_(pin, allow_final_pin_try) {}
  Token(const Token&) = delete;
  Token& operator=(const Token&) = delete;

  ~Token() {
    if (pool_ != nullptr) locator_.get_module().close_sessions(*pool_, this);
  }

  /// Must succeed before any other method is called.
  Objection load(const std::string& uri) {
    const Result<Slot> slot = locator_.load(uri);
    if (!slot) return slot.error();
    pool_ = &locator_.get_module().get_pool(slot->token);
    return std::nullopt;
  }

  std::vector<CK_ATTRIBUTE> get_key_attributes() const { return locator_.attributes(); }

  /// Calls `operation` at most once, with a new session that is logged in and has no key. It returns an Objection.
  template <class Operation>
  Objection run_in_read_write_session(Operation operation) {
    return run_with_recovery([&]() -> std::optional<TokenError> {
      auto session = pool_->acquire(nullptr, [this] { return open_session(CKF_RW_SESSION); });
      if (!session) return session.error();
      SessionLease lease(*pool_, *std::move(session));
      if (auto failure = log_in(lease.get_session(), CKU_USER)) return failure;
      const Objection objection = operation(lease.get_session());
      return objection ? std::optional(TokenError{*objection}) : std::nullopt;
    });
  }

  /// Calls `read_attributes` with a session that has the key.
  template <class Reader>
  Objection inspect_key(Reader read_attributes) {
    return run_with_key([&](const Session& session) {
      read_attributes(session);
      return std::optional<TokenError>();
    });
  }

  Result<Buffer> sign(CK_MECHANISM mechanism, Buffer data) {
    Buffer signature(pkix::default_policy.limits.rsa_modulus_bits / 8);
    const Objection objection = run_with_key([&](const Session& session) -> std::optional<TokenError> {
      CK_RV status = session.module->C_SignInit(session.handle, &mechanism, session.key);
      if (status == CKR_OK && session.always_authenticates) {
        if (auto failure = log_in(session, CKU_CONTEXT_SPECIFIC)) return failure;
      }
      CK_ULONG size = signature.size();
      if (status == CKR_OK)
        status = session.module->C_Sign(session.handle, data.data(), data.size(), signature.data(), &size);
      if (status == CKR_OK && size > signature.size()) status = CKR_BUFFER_TOO_SMALL;
      if (status != CKR_OK) return make_token_error("sign", status);
      signature.resize(size);
      return std::nullopt;
    });
    if (objection) return *objection;
    return signature;
  }

 private:
  /// Calls `attempt`, which returns a TokenError or nullopt, until it succeeds or cannot be recovered from.
  template <class Attempt>
  Objection run_with_recovery(Attempt attempt) {
    // The second attempt has a new session, and the third a reinitialized module. The fourth is for a login or a
    // session that another thread's failure has ended meanwhile.
    constexpr int max_attempt_count = 4;
    const SigpipeBlocker sigpipe_blocker;
    Module& module = locator_.get_module();
    for (int attempt_count = 1;; ++attempt_count) {
      ModuleLock lock = module.lock();
      const std::optional<TokenError> failure = attempt();
      Objection objection = record_outcome(failure);
      if (!failure || failure->recovery == Recovery::none || attempt_count == max_attempt_count) return objection;
      pool_->close_idle_sessions(this);
      if (failure->recovery == Recovery::reinitialize && attempt_count > 1) module.reinitialize(lock);
    }
  }

  /// Returns the error to report. Until the next success it includes the token's code that started the outage, as
  /// later attempts may only find that the token is absent.
  Objection record_outcome(const std::optional<TokenError>& failure) {
    const std::scoped_lock lock(outage_mutex_);
    if (!failure) {
      outage_cause_.reset();
      return std::nullopt;
    }
    if (!outage_cause_ && failure->status != CKR_OK && failure->recovery != Recovery::none) outage_cause_ = failure;
    if (!outage_cause_ || outage_cause_->status == failure->status) return failure->error;
    return Error(Cause::backend_failure, concat({outage_cause_->error.message(), "; then ", failure->error.message()}));
  }

  /// Calls `operation`, which returns a TokenError or nullopt, with a session that has the key.
  template <class Operation>
  Objection run_with_key(Operation operation) {
    return run_with_recovery([&]() -> std::optional<TokenError> {
      for (;;) {
        auto acquired = pool_->acquire(this, [this] { return open_session(0); });
        if (!acquired) return acquired.error();
        SessionLease lease(*pool_, *std::move(acquired));
        Session& session = lease.get_session();
        const bool is_new = session.key == CK_INVALID_HANDLE;
        if (const Buffer name = is_new ? Buffer() : session.name_of_key(); name != session.key_name) {
          // A module that has restarted reuses handles, so these may belong to another signer.
          if (!name.empty()) lease.abandon();
          continue;
        }
        std::optional<TokenError> failure = is_new ? find_key(session) : std::nullopt;
        if (!failure) failure = operation(session);
        if (!failure) {
          lease.return_to_pool(this);
        } else if (failure->status == CKR_SESSION_HANDLE_INVALID || failure->status == CKR_SESSION_CLOSED) {
          lease.abandon();
        }
        return failure;
      }
    });
  }

  TokenResult<Session> open_session(CK_FLAGS extra_flags) const {
    // SoftHSM2 can fail C_GetTokenInfo during another thread's login.
    const std::unique_lock lock = pool_->lock_login();
    const TokenResult<Slot> slot = locator_.find_token();
    if (!slot) return slot.error();
    Session session{locator_.get_module().get_functions(), slot->id};
    const CK_RV status =
        session.module->C_OpenSession(slot->id, CKF_SERIAL_SESSION | extra_flags, nullptr, nullptr, &session.handle);
    if (status != CKR_OK) return make_token_error("open a session", status);
    return session;
  }

  std::optional<TokenError> log_in(const Session& session, CK_USER_TYPE user) {
    const std::unique_lock lock = pool_->lock_login();
    return authenticator_.log_in(session, user);
  }

  /// Logs in, and sets the members of `session` that describe the key.
  std::optional<TokenError> find_key(Session& session) {
    if (auto failure = log_in(session, CKU_USER)) return failure;
    const auto keys = session.find(CKO_PRIVATE_KEY, locator_.attributes());
    if (!keys) return keys.error();
    if (keys->size() != 1) {
      return TokenError{{Cause::backend_failure,
                         keys->empty() ? "the token has no private key that matches the PKCS#11 URI"
                                       : "several private keys match the PKCS#11 URI; name one by object= or id="}};
    }
    session.key = keys->front();
    session.key_name = session.name_of_key();
    session.always_authenticates = session.read(session.key, CKA_ALWAYS_AUTHENTICATE) == Buffer{CK_TRUE};
    return std::nullopt;
  }

  TokenLocator locator_;
  Authenticator authenticator_;
  SessionPool* pool_ = nullptr;
  std::mutex outage_mutex_;
  std::optional<TokenError> outage_cause_;
};

}  // namespace derkit::crypto::detail::pkcs11
