#pragma once

#include <functional>

#include "crypto/any_backend.h"
#include "pkix/signer.h"

namespace derkit::crypto {

template <Backend B>
class BasicPrivateKey;

namespace detail {

template <class S>
inline constexpr bool is_derkits_key = false;
template <class B>
inline constexpr bool is_derkits_key<BasicPrivateKey<B>> = true;

}  // namespace detail

/// Any pkix::Signer as one type. Copies share the signer, which must serve as many threads as use them.
class DERKIT_OWNER AnySigner {
 public:
  /// Keeps the signer. A private key is `kept_open()`.
  template <class S>
    requires(!std::same_as<S, AnySigner> && pkix::Signer<S>)
  // NOLINTNEXTLINE(performance-unnecessary-value-param): it is moved from, unless it is kept open.
  AnySigner(S signer) : AnySigner(std::make_shared<const S>(made_ready(signer))) {}

  /// For a signer that outlives this object, and need not be movable.
  template <pkix::Signer S>
  AnySigner(std::reference_wrapper<S> signer)
      : AnySigner(std::shared_ptr<const S>(std::shared_ptr<void>(), std::addressof(signer.get()))) {}

  pkix::SubjectPublicKeyInfo public_key() const DERKIT_BORROWED { return public_key_(signer_.get()); }
  pkix::AlgorithmIdentifier signature_algorithm() const DERKIT_BORROWED { return signature_algorithm_(signer_.get()); }
  [[nodiscard]] Result<Buffer> sign(Bytes message) const { return sign_(signer_.get(), message); }
  /// Like `sign`, but skips the check of a signer that verifies its own signatures, such as Pkcs11Signer.
  [[nodiscard]] Result<Buffer> sign_unverified(Bytes message) const { return sign_unverified_(signer_.get(), message); }

  /// The result of the signer's method of this name, or false if it has none. See KeyHolder::reports_timing_leak.
  bool reports_timing_leak() const { return reports_timing_leak_; }

  /// False for derkit's private keys, whose signatures need no check.
  bool is_users_own() const { return is_users_own_; }

 private:
  explicit AnySigner(const std::shared_ptr<const AnySigner>& erased) : AnySigner(*erased) {}

  template <class S>
  explicit AnySigner(std::shared_ptr<const S> signer)
      : signer_(std::move(signer)), is_users_own_(!detail::is_derkits_key<S>) {
    detail::point_to<S>(public_key_, [](const S& self) -> pkix::SubjectPublicKeyInfo { return self.public_key(); });
    detail::point_to<S>(signature_algorithm_,
                        [](const S& self) -> pkix::AlgorithmIdentifier { return self.signature_algorithm(); });
    detail::point_to<S>(sign_, [](const S& self, Bytes message) -> Result<Buffer> { return self.sign(message); });
    if constexpr (requires(Bytes message) { signer->sign_unverified(message); }) {
      detail::point_to<S>(sign_unverified_,
                          [](const S& self, Bytes message) -> Result<Buffer> { return self.sign_unverified(message); });
    } else {
      sign_unverified_ = sign_;
    }
    if constexpr (requires { signer->reports_timing_leak(); })
      reports_timing_leak_ = static_cast<const S*>(signer_.get())->reports_timing_leak();
  }

  template <class S>
  static S made_ready(S& signer) {
    if constexpr (requires {
                    { signer.kept_open() } -> std::same_as<S>;
                  }) {
      return signer.kept_open();
    } else {
      return std::move(signer);
    }
  }

  std::shared_ptr<const void> signer_;
  bool is_users_own_;
  bool reports_timing_leak_ = false;
  detail::Method<pkix::SubjectPublicKeyInfo> public_key_{};
  detail::Method<pkix::AlgorithmIdentifier> signature_algorithm_{};
  detail::Method<Result<Buffer>, Bytes> sign_{};
  detail::Method<Result<Buffer>, Bytes> sign_unverified_{};
};

}  // namespace derkit::crypto
