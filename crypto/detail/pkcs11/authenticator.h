#pragma once

#include "crypto/detail/pkcs11/session.h"

namespace derkit::crypto::detail::pkcs11 {

/// Logs in without ever locking the token. The caller of each method holds SessionPool::lock_login.
class Authenticator {
 public:
  Authenticator(Bytes pin, bool allow_final_try) : pin_(pkix::to_secret(pin)), allow_final_try_(allow_final_try) {}

  /// For CKU_USER, this does nothing if the process is logged in or the token needs no login.
  std::optional<TokenError> log_in(const Session& session, CK_USER_TYPE user) {
    CK_SESSION_INFO info{};
    if (user == CKU_USER && session.module->C_GetSessionInfo(session.handle, &info) == CKR_OK &&
        (info.state == CKS_RO_USER_FUNCTIONS || info.state == CKS_RW_USER_FUNCTIONS))
      return std::nullopt;
    if (rejection_) return rejection_;
    const TokenResult<CK_FLAGS> flags = read_flags(session);
    if (!flags) return flags.error();
    if (user == CKU_USER && pin_.empty() && (*flags & CKF_LOGIN_REQUIRED) == 0) return std::nullopt;
    if (auto objection = check_flags(*flags)) return TokenError{*objection};
    const CK_RV status =
        session.module->C_Login(session.handle, user, pin_.empty() ? nullptr : pin_.data(), pin_.size());
    if (status == CKR_OK) is_pin_confirmed_ = true;
    if (status == CKR_OK || status == CKR_USER_ALREADY_LOGGED_IN) return std::nullopt;
    return classify_failure(session, status, *flags);
  }

 private:
  static TokenResult<CK_FLAGS> read_flags(const Session& session) {
    CK_TOKEN_INFO token{};
    const CK_RV status = session.module->C_GetTokenInfo(session.slot, &token);
    if (status != CKR_OK) return make_token_error("report its flags", status);
    return token.flags;
  }

  Objection check_flags(CK_FLAGS flags) const {
    // With a keypad, the user enters the PIN.
    if (pin_.empty() && (flags & CKF_PROTECTED_AUTHENTICATION_PATH) != 0) return std::nullopt;
    if (pin_.empty()) return Error(Cause::needs_secret, "the token needs its PIN");
    if ((flags & CKF_USER_PIN_LOCKED) != 0)
      return Error(Cause::backend_failure, "the token's user PIN is locked (CKF_USER_PIN_LOCKED)");
    if ((flags & CKF_USER_PIN_FINAL_TRY) == 0 || allow_final_try_) return std::nullopt;
    return Error(Cause::backend_failure,
                 "the PIN was not sent, as a wrong one would lock the token (CKF_USER_PIN_FINAL_TRY); check the PIN, "
                 "and log in once with the token's own tool to reset its retry counter");
  }

  /// Remembers the failure if the token may have counted it as a wrong PIN.
  TokenError classify_failure(const Session& session, CK_RV status, CK_FLAGS previous_flags) {
    constexpr CK_FLAGS retry_counter_flags = CKF_USER_PIN_COUNT_LOW | CKF_USER_PIN_FINAL_TRY | CKF_USER_PIN_LOCKED;
    TokenError failure = make_token_error("log in", status);
    const bool is_pin_error = status >= CKR_PIN_INCORRECT && status <= CKR_PIN_LOCKED;
    const bool was_counted = (read_flags(session).value_or(0) & ~previous_flags & retry_counter_flags) != 0;
    const bool is_transient =
        failure.recovery != Recovery::none || status == CKR_HOST_MEMORY || status == CKR_DEVICE_MEMORY;
    if (is_pin_error || was_counted || (!is_transient && !is_pin_confirmed_)) {
      const std::string message =
          "the token did not take the PIN, which is not tried again: " + describe_status(status);
      return rejection_.emplace(TokenError{{Cause::backend_failure, message}, Recovery::none, status});
    }
    // A token might hide a wrong PIN behind a device error. So a PIN that has never worked is resent only once without
    // a new call from the application.
    if (!is_pin_confirmed_ && std::exchange(has_retried_, true)) failure.recovery = Recovery::none;
    return failure;
  }

  Secret pin_;
  bool allow_final_try_;
  bool is_pin_confirmed_ = false;
  bool has_retried_ = false;
  std::optional<TokenError> rejection_;
};

}  // namespace derkit::crypto::detail::pkcs11
