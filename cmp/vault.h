#pragma once

#include "cmp/transaction.h"

namespace derkit::cmp {
namespace detail {

class Sealing;

/// All of Vault. `save` and `load` are its own too.
class AnyVault {
 public:
  pkix::Result<der::Buffer> save(std::string_view transaction_key, const State& state) const;
  pkix::Result<State> load(std::string_view transaction_key, der::Bytes bytes) const;

 protected:
  AnyVault(const crypto::AnyBackend& backend, der::Bytes key);

 private:
  std::shared_ptr<const Sealing> sealing_;
};

}  // namespace detail

/// Saves the state of a transaction as bytes that any process with the same key can load. They are encrypted, and
/// bound to that key and to the transaction's, so the store can read nothing and forge nothing. It can still lose a
/// state or give back an older one. One object serves any number of threads.
template <crypto::Backend B>
class Vault : public detail::AnyVault {
 public:
  /// `key` is 32 or more random bytes. Whoever has it can make the CA believe in any sender.
  static pkix::Result<Vault> with_key(const B& backend, der::Bytes key) {
    if (key.size() < 32) return pkix::Error(pkix::Cause::bad_argument, "the vault's key has under 32 bytes");
    return Vault(backend, key);
  }

 private:
  Vault(const B& backend, der::Bytes key) : AnyVault(backend, key) {}
};

}  // namespace derkit::cmp

#if !defined(DERKIT_COMPILED)
#include "cmp/vault.impl.h"
#endif
