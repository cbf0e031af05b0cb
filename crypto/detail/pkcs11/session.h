#pragma once

#include "crypto/detail/pkcs11/token_error.h"

namespace derkit::crypto::detail::pkcs11 {

template <class T>
CK_ATTRIBUTE attribute(CK_ATTRIBUTE_TYPE type, T& value) {
  return {type, &value, sizeof value};
}

/// It is for one thread at a time, and does not close itself.
struct Session {
  CK_FUNCTION_LIST* module = nullptr;
  CK_SLOT_ID slot = 0;
  CK_SESSION_HANDLE handle = 0;
  /// CK_INVALID_HANDLE until the session is logged in and the key is found.
  CK_OBJECT_HANDLE key = CK_INVALID_HANDLE;
  /// The key wants the PIN for each signature.
  bool always_authenticates = false;
  /// What `name_of_key` gave when the key was found.
  Buffer key_name{};

  /// The ID and the label of what `key` is now a handle of, in one call. Empty if the token does not tell.
  Buffer name_of_key() const {
    constexpr std::size_t max_size = 1024;
    Buffer both(2 * max_size);
    std::array<CK_ATTRIBUTE, 2> query{{{CKA_ID, both.data(), max_size}, {CKA_LABEL, &both[max_size], max_size}}};
    if (module->C_GetAttributeValue(handle, key, query.data(), query.size()) != CKR_OK) return {};
    return both;
  }

  /// At most two, which tells one from several.
  TokenResult<std::vector<CK_OBJECT_HANDLE>> find(CK_OBJECT_CLASS type, std::vector<CK_ATTRIBUTE> attributes) const {
    attributes.push_back(attribute(CKA_CLASS, type));
    std::vector<CK_OBJECT_HANDLE> found;
    CK_RV status = module->C_FindObjectsInit(handle, attributes.data(), attributes.size());
    for (CK_ULONG count = 1; status == CKR_OK && count != 0 && found.size() < 2;) {
      CK_OBJECT_HANDLE object = 0;
      status = module->C_FindObjects(handle, &object, 1, &count);
      if (count != 0) found.push_back(object);
    }
    module->C_FindObjectsFinal(handle);
    if (status != CKR_OK) return make_token_error("look for the key", status);
    return found;
  }

  /// Empty if the object has none, or does not tell.
  Buffer read(CK_OBJECT_HANDLE object, CK_ATTRIBUTE_TYPE type) const {
    constexpr CK_ULONG max_size = 1 << 16;
    CK_ATTRIBUTE query{type, nullptr, 0};
    if (module->C_GetAttributeValue(handle, object, &query, 1) != CKR_OK || query.ulValueLen > max_size) return {};
    Buffer value(query.ulValueLen);
    query.pValue = value.data();
    value.resize(module->C_GetAttributeValue(handle, object, &query, 1) == CKR_OK ? query.ulValueLen : 0);
    return value;
  }

  void close() const { module->C_CloseSession(handle); }

  /// A module that has restarted reuses handles, so an idle session's handle may belong to another user by now.
  void close_unless_reassigned() const {
    if (const Buffer name = name_of_key(); name.empty() || name == key_name) close();
  }
};

}  // namespace derkit::crypto::detail::pkcs11
