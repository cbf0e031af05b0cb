#pragma once

#include "cmp/detail/saved.h"
#include "crypto/detail/content_cipher.h"

namespace derkit::cmp::detail {

/// The encryption and the MAC around a saved transaction.
class Sealing {
 public:
  Sealing(const crypto::AnyBackend& backend, der::Bytes key) : backend_(backend), key_(pkix::to_secret(key)) {}

  pkix::Result<der::Buffer> save(std::string_view transaction_key, const cmp::State& state) const {
    return crypto::detail::guarded([&]() -> pkix::Result<der::Buffer> {
      const pkix::Result<pkix::Secret> plain = std::visit(saved::Writer(backend_), state);
      if (!plain) return plain.error();
      const Scope scope{saved::version_for(state), transaction_key};
      const auto encrypted = crypto::detail::encrypt_content(backend_, *plain, derived("encrypt ", scope));
      if (!encrypted) return encrypted.error();
      const auto sealed = pkix::detail::write_der(Sealed{*encrypted->algorithm, der::OctetString(encrypted->bytes)});
      if (!sealed) return sealed.error();
      const pkix::Secret mac = mac_of(*sealed, scope);
      return pkix::detail::write_der(
          Saved{der::Utf8String(format), scope.version, der::Any(*sealed), der::OctetString(mac)});
    });
  }

  pkix::Result<cmp::State> load(std::string_view transaction_key, der::Bytes bytes) const {
    return crypto::detail::guarded([&]() -> pkix::Result<cmp::State> {
      const auto stored = pkix::detail::decode_strictly<Saved>(bytes, "the saved transaction");
      if (!stored) return stored.error();
      if (stored->format.view() != format) return unreadable("the bytes are no saved transaction");
      const std::string what = "the saved transaction of version " + der::to_string(stored->version);
      if (stored->version != 1 && stored->version != 2)
        return unreadable(what + " cannot be opened: this release knows 1 and 2");
      const Scope scope{stored->version == 1 ? 1 : 2, transaction_key};
      if (!backend_.equal(mac_of(stored->sealed.encoded(), scope), stored->mac.bytes()))
        return unreadable(what + " is damaged, or is another transaction's or another vault's");
      const auto sealed = pkix::detail::decode_strictly<Sealed>(stored->sealed.encoded(), "the saved transaction");
      if (!sealed) return sealed.error();
      return crypto::detail::read_cipher(sealed->cipher, {})
          .and_then([&](const crypto::detail::ContentCipher& cipher) {
            return crypto::detail::decrypt_content(backend_, cipher, derived("encrypt ", scope),
                                                   sealed->encrypted.bytes());
          })
          .and_then([&](const pkix::Secret& plain) { return saved::read(plain, transaction_key); });
    });
  }

 private:
  static constexpr std::string_view format = "derkit CMP transaction";

  struct Sealed {
    pkix::AlgorithmIdentifier cipher{};
    der::OctetString encrypted{};
  };

  struct Saved {
    der::Utf8String format{};
    der::Integer version{};
    der::Any sealed{};
    der::OctetString mac{};
  };

  /// What the keys of one saved state are bound to.
  struct Scope {
    int version;
    std::string_view transaction_key;
  };

  static pkix::Error unreadable(std::string why) { return {pkix::Cause::unreadable, std::move(why)}; }

  pkix::Secret derived(std::string_view use, const Scope& scope) const {
    const std::string label =
        pkix::detail::concat({format, " ", std::to_string(scope.version), " ", use, scope.transaction_key});
    return backend_.hmac(pkix::Hash::sha256, key_, der::as_bytes(label));
  }

  pkix::Secret mac_of(der::Bytes sealed, const Scope& scope) const {
    return backend_.hmac(pkix::Hash::sha256, derived("authenticate ", scope), sealed);
  }

  crypto::AnyBackend backend_;
  pkix::Secret key_;
};

}  // namespace derkit::cmp::detail
