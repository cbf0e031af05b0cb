#pragma once

#include <p11-kit/uri.h>

#include <set>

#include "crypto/detail/pkcs11/module.h"
#include "pkix/safe_text.h"

// From a PKCS#11 URI (RFC 7512) to the one token that it names.
namespace derkit::crypto::detail::pkcs11 {

/// No message repeats the URI, which a user may have put a PIN into.
inline Error wrong_uri(std::string_view fault) { return {Cause::bad_argument, concat({"the PKCS#11 URI ", fault})}; }

struct Slot {
  CK_SLOT_ID id = 0;
  CK_TOKEN_INFO token{};
};

/// A URI, and the module of the token that it names. The module stays loaded as long as this object.
class TokenLocator {
 public:
  /// Parses `text`, and searches the modules that it allows. Returns the token's slot.
  Result<Slot> load(const std::string& text) {
    if (auto objection = parse(text)) return *objection;
    const SigpipeBlocker sigpipe_blocker;
    std::vector<std::unique_ptr<Module>> candidates;
    if (auto objection = load_modules(candidates)) return *objection;
    std::vector<Slot> found;
    Objection module_error;
    for (std::unique_ptr<Module>& candidate : candidates) {
      const auto slots = list_slots_or_reconnect(*candidate);
      if (!slots) {
        if (!module_error) module_error = slots.error().error;
        continue;
      }
      const std::vector<Slot> matching = [&] {
        const ModuleLock lock = candidate->lock();
        return filter_slots(candidate->get_functions(), *slots);
      }();
      found.insert(found.end(), matching.begin(), matching.end());
      if (!matching.empty()) module_ = std::move(candidate);
    }
    if (found.size() == 1) return found[0];
    return found.empty() && module_error ? *module_error : make_match_count_error(found.size());
  }

  /// After a successful `load`.
  Module& get_module() const { return *module_; }

  /// Searches the module again, as a token's slot can change. The caller holds a ModuleLock.
  TokenResult<Slot> find_token() const {
    const auto ids = list_slots(module_->get_functions());
    if (!ids) return ids.error();
    CK_RV status = CKR_OK;
    const std::vector<Slot> found = filter_slots(module_->get_functions(), *ids, &status);
    if (found.size() == 1) return found[0];
    if (found.empty() && status != CKR_OK) return make_token_error("describe a slot", status);
    // p11-kit's client module lists no slot if it was initialized while its server was down.
    return TokenError{make_match_count_error(found.size()), ids->empty() ? Recovery::reinitialize : Recovery::none};
  }

  /// What the URI says of the object, but for its class. They point into this object.
  std::vector<CK_ATTRIBUTE> attributes() const {
    std::vector<CK_ATTRIBUTE> given;
    for (const CK_ATTRIBUTE_TYPE type : {CKA_LABEL, CKA_ID}) {
      if (const CK_ATTRIBUTE* const attribute = p11_kit_uri_get_attribute(uri_.get(), type))
        given.push_back(*attribute);
    }
    return given;
  }

 private:
  /// A PIN is never tried on one token after another, so more than one is an error.
  static Error make_match_count_error(std::size_t token_count) {
    if (token_count == 0) return {Cause::backend_failure, "no token that is present matches the PKCS#11 URI"};
    return wrong_uri(concat({"matches ", token_count, " tokens; name one by token= or serial="}));
  }

  /// Returns the slots that hold a token, or none if the URI excludes the module.
  TokenResult<std::vector<CK_SLOT_ID>> list_slots(CK_FUNCTION_LIST* module) const {
    CK_INFO info{};
    CK_RV status = module->C_GetInfo(&info);
    if (status == CKR_OK && p11_kit_uri_match_module_info(uri_.get(), &info) == 0) return std::vector<CK_SLOT_ID>();
    CK_ULONG count = 0;
    if (status == CKR_OK) status = module->C_GetSlotList(CK_TRUE, nullptr, &count);
    std::vector<CK_SLOT_ID> ids(count + 16);
    count = ids.size();
    if (status == CKR_OK) status = module->C_GetSlotList(CK_TRUE, ids.data(), &count);
    if (status != CKR_OK) return make_token_error("list its slots", status);
    ids.resize(count);
    return ids;
  }

  /// Another signer may have kept the module initialized while its connection was lost.
  TokenResult<std::vector<CK_SLOT_ID>> list_slots_or_reconnect(Module& module) const {
    for (bool is_retry = false;; is_retry = true) {
      ModuleLock lock = module.lock();
      auto ids = list_slots(module.get_functions());
      if (ids || is_retry || ids.error().recovery != Recovery::reinitialize) return ids;
      module.reinitialize(lock);
    }
  }

  /// Skips a slot that cannot be read, and stores its error in `failure_status` unless that is null.
  std::vector<Slot> filter_slots(CK_FUNCTION_LIST* module, const std::vector<CK_SLOT_ID>& ids,
                                 CK_RV* failure_status = nullptr) const {
    std::vector<Slot> found;
    for (const CK_SLOT_ID id : ids) {
      CK_RV status = CKR_OK;
      if (Slot slot{id}; matches(module, slot, status)) found.push_back(slot);
      if (status != CKR_OK && failure_status != nullptr) *failure_status = status;
    }
    return found;
  }

  Objection parse(const std::string& text) {
    if (!uri_ || text.find('\0') != std::string::npos) return wrong_uri("cannot be read");
    // p11-kit drops white space, and takes a PIN after a wrong separator for a part of the module's path.
    if (std::ranges::any_of(text, [](unsigned char c) { return c <= ' '; }))
      return wrong_uri("has white space; write a space as %20 (RFC 7512 section 2.3)");
    if (text.find("pin-value=") != std::string::npos || text.find("pin-source=") != std::string::npos)
      return wrong_uri("has pin-value or pin-source; give the PIN apart from it");
    const std::size_t query = text.find('?');
    if (text.find("%00", query) != std::string::npos) return wrong_uri("has a NUL in its query");
    if (const int status = p11_kit_uri_parse(text.c_str(), P11_KIT_URI_FOR_ANY, uri_.get()); status != P11_KIT_URI_OK)
      return wrong_uri(concat({"cannot be read: ", p11_kit_uri_message(status)}));
    if (p11_kit_uri_get_pin_source(uri_.get()) != nullptr)
      return wrong_uri("names a file with the PIN; give the PIN apart from it");
    if (p11_kit_uri_any_unrecognized(uri_.get()) != 0)
      return wrong_uri("has an attribute or a type that RFC 7512 does not define");
    std::set<std::string> names;
    for (std::size_t at = text.find(':'); at != std::string::npos; at = text.find_first_of(";?&", at + 1)) {
      const std::string name = text.substr(at + 1, text.find('=', at) - at - 1);
      if (at >= query && name != "module-path" && name != "module-name")
        return wrong_uri("has more than module-path or module-name after its question mark");
      if (!names.insert(name == "object-type" || name == "objecttype" ? "type" : name).second)
        return wrong_uri("has an attribute twice (RFC 7512 section 2.3)");
    }
    const CK_ATTRIBUTE* const type = p11_kit_uri_get_attribute(uri_.get(), CKA_CLASS);
    const bool is_private = type == nullptr || *static_cast<const CK_OBJECT_CLASS*>(type->pValue) == CKO_PRIVATE_KEY;
    return is_private ? Objection() : wrong_uri("has another type than private");
  }

  Objection load_modules(std::vector<std::unique_ptr<Module>>& modules) const {
    const char* const path = p11_kit_uri_get_module_path(uri_.get());
    const char* const name = p11_kit_uri_get_module_name(uri_.get());
    if (path != nullptr && name != nullptr) return wrong_uri("has both module-path and module-name");
    if (path != nullptr) return load_by_path(path, modules);
    if (CK_FUNCTION_LIST** const configured = p11_kit_modules_load_and_initialize(0)) {
      for (CK_FUNCTION_LIST** each = configured; *each != nullptr; ++each) {
        auto module = std::make_unique<Module>(std::exchange(*each, nullptr));
        if (name == nullptr || pkix::equal_ignoring_case(module->get_name(), name))
          modules.push_back(std::move(module));
      }
      p11_kit_modules_release(configured);  // Frees the array, which is empty.
    }
    return modules.empty() ? wrong_uri("names no module that p11-kit knows; add ?module-path= and the module's file")
                           : Objection();
  }

  static Objection load_by_path(const char* path, std::vector<std::unique_ptr<Module>>& modules) {
    if (path[0] != '/') return wrong_uri("has a module-path that is not absolute (RFC 7512 section 2.4)");
    CK_FUNCTION_LIST* const functions = p11_kit_module_load(path, 0);
    if (functions == nullptr) {
      const char* const why = p11_kit_message();
      return Error(Cause::bad_argument,
                   concat({"the PKCS#11 module cannot be loaded: ", pkix::safe_text(why != nullptr ? why : path)}));
    }
    if (const CK_RV status = p11_kit_module_initialize(functions); status != CKR_OK) {
      p11_kit_module_release(functions);
      return make_token_error("start its module", status).error;
    }
    modules.push_back(std::make_unique<Module>(functions));
    return std::nullopt;
  }

  /// Fills `slot.token`, and sets `status` to the result of the last call to `module`.
  bool matches(CK_FUNCTION_LIST* module, Slot& slot, CK_RV& status) const {
    const CK_SLOT_ID expected_id = p11_kit_uri_get_slot_id(uri_.get());
    if (expected_id != static_cast<CK_SLOT_ID>(-1) && expected_id != slot.id) return false;
    CK_SLOT_INFO info{};
    status = module->C_GetSlotInfo(slot.id, &info);
    if (status != CKR_OK || p11_kit_uri_match_slot_info(uri_.get(), &info) == 0) return false;
    status = module->C_GetTokenInfo(slot.id, &slot.token);
    return status == CKR_OK && (slot.token.flags & CKF_TOKEN_INITIALIZED) != 0 &&
           p11_kit_uri_match_token_info(uri_.get(), &slot.token) != 0;
  }

  std::unique_ptr<P11KitUri, void (*)(P11KitUri*)> uri_{p11_kit_uri_new(), p11_kit_uri_free};
  std::unique_ptr<Module> module_;
};

}  // namespace derkit::crypto::detail::pkcs11
