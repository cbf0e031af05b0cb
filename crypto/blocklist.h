#pragma once

#include "crypto/any_backend.h"
#include "pkix/safe_text.h"

namespace derkit::crypto {
namespace detail {

/// All of Blocklist. The public methods here are its own too.
class BlockedKeys : public pkix::KeyCheck {
 public:
  explicit BlockedKeys(AnyBackend backend) : backend_(std::move(backend)) {}

  /// Reads lines that each start with a hash in hex, with or without colons. Blank lines and `#` comments are skipped.
  /// The text may be in UTF-8, UTF-16 or UTF-32, or joined from several such files. On an error nothing is added.
  Objection add(std::string_view text);
  std::size_t size() const { return digests_.size(); }
  DERKIT_CORE Objection check(const pkix::SubjectPublicKeyInfo& spki) const override;

 private:
  using Digest = std::array<std::uint8_t, 32>;

  bool has(const pkix::SubjectPublicKeyInfo& spki) const;

  AnyBackend backend_;
  std::vector<Digest> digests_;
};

}  // namespace detail

/// Refuses keys by the SHA-256 of their SubjectPublicKeyInfo, for `Policy::key_check`. A key is hashed in its usual
/// encoding, so that another one does not get it past the list.
template <Backend B>
class Blocklist final : public detail::BlockedKeys {
 public:
  explicit Blocklist()
    requires std::default_initializable<B>
      : Blocklist(B()) {}
  explicit Blocklist(const B& backend) : BlockedKeys(AnyBackend(backend)) {}
};

}  // namespace derkit::crypto

#if !defined(DERKIT_COMPILED)
#include "crypto/blocklist.impl.h"
#endif
