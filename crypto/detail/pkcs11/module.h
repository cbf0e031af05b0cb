#pragma once

#include <unistd.h>

#include <cstdlib>
#include <shared_mutex>

#include "crypto/detail/pkcs11/session_pool.h"
#include "crypto/detail/pkcs11/sigpipe_blocker.h"

namespace derkit::crypto::detail::pkcs11 {

/// Held for each use of a module. It keeps other threads from reinitializing the module. It is not recursive.
struct ModuleLock {
  std::shared_lock<std::shared_mutex> lock;
  /// How often the module had been reinitialized when the lock was taken.
  std::uint64_t generation = 0;
};

/// One signer's reference to a PKCS#11 module. p11-kit counts such references, and calls the module's C_Finalize only
/// for the last. So all references to one module file share a state, and are reinitialized together.
class Module {
 public:
  /// Takes ownership of `functions`, which p11-kit has loaded and initialized.
  explicit Module(CK_FUNCTION_LIST* functions) : functions_(functions), shared_(find_shared_state(get_identity())) {
    const std::scoped_lock turnstile_lock(shared_->turnstile);
    shared_->references.push_back(functions_);
  }
  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;

  ~Module() {
    const SigpipeBlocker sigpipe_blocker;
    const std::scoped_lock turnstile_lock(shared_->turnstile);
    const std::scoped_lock exclusive_lock(shared_->mutex);
    std::erase(shared_->references, functions_);
    p11_kit_module_finalize(functions_);
    p11_kit_module_release(functions_);
  }

  CK_FUNCTION_LIST* get_functions() const { return functions_; }
  /// The name in p11-kit's configuration, or an empty string.
  std::string get_name() const { return take_string(p11_kit_module_get_name(functions_)); }

  /// The first lock in a child process reinitializes the module, as PKCS#11 requires after a fork.
  [[nodiscard]] ModuleLock lock() {
    const std::scoped_lock turnstile_lock(shared_->turnstile);
    if (shared_->process_id != getpid()) reinitialize_all_references();
    return {std::shared_lock(shared_->mutex), shared_->generation};
  }

  /// Releases `lock`, and reinitializes the module unless another thread has done so since `lock` was taken.
  void reinitialize(ModuleLock& lock) {
    lock.lock.unlock();
    const std::scoped_lock turnstile_lock(shared_->turnstile);
    if (shared_->generation == lock.generation) reinitialize_all_references();
  }

  /// The pool lives as long as this object.
  SessionPool& get_pool(const CK_TOKEN_INFO& token) {
    Buffer identity = der::to_buffer(token.serialNumber);
    identity.insert(identity.end(), std::begin(token.label), std::end(token.label));
    const std::scoped_lock turnstile_lock(shared_->turnstile);
    return shared_->pools[identity];
  }

  /// Closes the idle sessions of `owner`. Sessions that were inherited by a fork are the parent's, and stay open.
  void close_sessions(SessionPool& pool, const void* owner) {
    const SigpipeBlocker sigpipe_blocker;
    const std::scoped_lock turnstile_lock(shared_->turnstile);
    if (shared_->process_id != getpid()) pool.forget_idle_sessions();
    pool.close_idle_sessions(owner);
  }

 private:
  struct SharedState {
    /// Guards the members after `mutex`. It is taken before `mutex`, so that new readers cannot starve a writer.
    std::mutex turnstile;
    /// Shared while the module is used, and exclusive while it is finalized.
    std::shared_mutex mutex;
    std::vector<CK_FUNCTION_LIST*> references;
    std::map<Buffer, SessionPool> pools;
    pid_t process_id = getpid();
    std::uint64_t generation = 0;
  };

  /// Frees `text`, which may be null.
  static std::string take_string(char* text) {
    const std::unique_ptr<char, void (*)(void*)> owner(text, std::free);
    return text != nullptr ? text : "";
  }

  /// The canonical path of the module's file. A remote module has only a name.
  std::string get_identity() const {
    const std::string path = take_string(p11_kit_module_get_filename(functions_));
    const std::string canonical_path = take_string(realpath(path.c_str(), nullptr));
    return canonical_path.empty() ? get_name() : canonical_path;
  }

  static std::shared_ptr<SharedState> find_shared_state(const std::string& identity) {
    struct Registry {
      std::mutex mutex;
      std::map<std::string, std::weak_ptr<SharedState>> states;
    };
    static Registry& registry = *new Registry();  // Never destroyed, so that it can be used while the process exits.
    const std::scoped_lock lock(registry.mutex);
    std::shared_ptr<SharedState> state = registry.states[identity].lock();
    if (!state) registry.states[identity] = state = std::make_shared<SharedState>();
    return state;
  }

  /// The caller holds `turnstile`. If C_Initialize fails, the next call reports CKR_CRYPTOKI_NOT_INITIALIZED, which
  /// leads here again.
  void reinitialize_all_references() {
    const std::scoped_lock exclusive_lock(shared_->mutex);
    for (auto& [identity, pool] : shared_->pools) pool.forget_idle_sessions();
    for (CK_FUNCTION_LIST* const reference : shared_->references) p11_kit_module_finalize(reference);
    for (CK_FUNCTION_LIST* const reference : shared_->references) p11_kit_module_initialize(reference);
    shared_->process_id = getpid();
    ++shared_->generation;
  }

  CK_FUNCTION_LIST* functions_;
  std::shared_ptr<SharedState> shared_;
};

}  // namespace derkit::crypto::detail::pkcs11
