#pragma once

#include <p11-kit/p11-kit.h>

#include "crypto/backend.h"

namespace derkit::crypto::detail::pkcs11 {

using pkix::detail::concat;

/// What may let a failed operation succeed.
enum class Recovery : std::uint8_t {
  none,
  /// A new session, with a new login and key handle.
  reopen_session,
  /// The same, and if that fails too, C_Finalize and C_Initialize: the module may have lost its connection.
  reinitialize,
};

struct TokenError {
  Error error;
  Recovery recovery = Recovery::none;
  /// The token's return value, or CKR_OK if derkit itself found the error.
  CK_RV status = CKR_OK;
};

template <class T>
using TokenResult = der::Result<T, TokenError>;

inline Recovery select_recovery(CK_RV status) {
  switch (status) {
    case CKR_SESSION_HANDLE_INVALID:
    case CKR_SESSION_CLOSED:
    case CKR_USER_NOT_LOGGED_IN:
    case CKR_KEY_HANDLE_INVALID:
    case CKR_OBJECT_HANDLE_INVALID:
    case CKR_OPERATION_ACTIVE:
    case CKR_OPERATION_NOT_INITIALIZED: return Recovery::reopen_session;
    case CKR_DEVICE_ERROR:
    case CKR_DEVICE_REMOVED:
    case CKR_TOKEN_NOT_PRESENT:
    case CKR_SLOT_ID_INVALID:
    case CKR_GENERAL_ERROR:
    case CKR_CRYPTOKI_NOT_INITIALIZED: return Recovery::reinitialize;
    default: return Recovery::none;
  }
}

inline std::string describe_status(CK_RV status) {
  return concat({p11_kit_strerror(status), " (PKCS#11 error ", status, ")"});
}

/// `action` completes "the token failed to".
inline TokenError make_token_error(std::string_view action, CK_RV status) {
  return {{Cause::backend_failure, concat({"the token failed to ", action, ": ", describe_status(status)})},
          select_recovery(status),
          status};
}

}  // namespace derkit::crypto::detail::pkcs11
