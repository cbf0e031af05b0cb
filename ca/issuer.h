#pragma once

#include "ca/amendments.h"
#include "ca/clock.h"
#include "ca/prepared.h"
#include "ca/profile.h"
#include "ca/rights.h"
#include "cms/sign.h"
#include "crypto/private_key.h"
#include "intake/checked.h"
#include "intake/cleared.h"
#include "pkix/certificate_extensions.h"
#include "pkix/certificate_file.h"
#include "pkix/decision.h"
#include "pkix/name_match.h"
#include "pkix/pem.h"

// From a verified request to a certificate.
namespace derkit::ca {

/// What `Issuer::load` would say of the profile by itself. It returns the same profile if it is sound.
[[nodiscard]] pkix::Result<Profile> checked(Profile profile);

/// A CA's key, its certificate and one profile. It serves any number of threads if its signer does. Copies share it.
class DERKIT_OWNER Issuer {
 public:
  /// `chain` is a file with the signer's certificate and any that lead to a root, in any order and in the forms of
  /// `pkix::read_certificates`. The signer is kept; give a std::cref of one that outlives the issuer and cannot be
  /// moved.
  template <crypto::Backend B, class S>
    requires pkix::Signer<std::remove_cvref_t<std::unwrap_reference_t<S>>>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): it is moved, but for an AnySigner
  static pkix::Result<Issuer> load(const B& backend, S signer, der::Bytes chain, Profile profile = {},
                                   std::chrono::sys_seconds time = now()) {
    return make(backend, std::move(signer), chain, std::move(profile), time);
  }

  /// The same for a crypto::BasicPrivateKey, on its own backend.
  template <class Key>
    requires requires(const Key& key) { key.backend(); }
  static pkix::Result<Issuer> load(const Key& key, der::Bytes chain, Profile profile = {},
                                   std::chrono::sys_seconds time = now()) {
    return load(key.backend(), key, chain, std::move(profile), time);
  }

  /// Decides what the certificate holds. A request that is not verified gives its verdict as the error.
  [[nodiscard]] pkix::Result<Prepared> prepare(const intake::Checked& request, const Right& right,
                                               std::chrono::sys_seconds time = now()) const {
    return prepare(*request, right, time);
  }

  /// The same inside a service. In CMP, the proof may be one of the two indirect ones.
  pkix::Result<Prepared> prepare(const intake::Cleared& cleared, const Right& right,
                                 std::chrono::sys_seconds time = now()) const;

  // The same two, with what the CA itself has to say of this requester.
  [[nodiscard]] pkix::Result<Prepared> prepare(const intake::Checked& request, const Right& right,
                                               const Amendments& amendments,
                                               std::chrono::sys_seconds time = now()) const;
  [[nodiscard]] pkix::Result<Prepared> prepare(const intake::Cleared& cleared, const Right& right,
                                               const Amendments& amendments,
                                               std::chrono::sys_seconds time = now()) const;

  /// Superseded by the first of these, as a Request can be changed after it was verified.
  pkix::Result<Prepared> prepare(const intake::Request& request, const Right& right,
                                 std::chrono::sys_seconds time = now()) const;

  /// The certificate's DER. What a signer of the user's own returns is verified, unless the profile says not to.
  pkix::Result<der::Buffer> sign(const Prepared& prepared) const;

  /// The same with a signature over `prepared.encoded()` that was made elsewhere. It is verified.
  pkix::Result<der::Buffer> attach(const Prepared& prepared, der::Bytes signature) const;

  /// Both steps at once, as the servers take it. `request` is anything that `prepare` takes.
  template <class Request>
  pkix::Result<pkix::Granted> issue(const Request& request, const Right& right) const {
    return grant(prepare(request, right));
  }

  template <class Request>
  [[nodiscard]] pkix::Result<pkix::Granted> issue(const Request& request, const Right& right,
                                                  const Amendments& amendments) const {
    return grant(prepare(request, right, amendments));
  }

  /// Its own certificate first.
  const std::vector<pkix::OwnedCertificate>& chain() const DERKIT_BORROWED;
  const Profile& profile() const DERKIT_BORROWED;
  /// What some clients are known to refuse in the chain or the profile, a sentence for each. They are safe to show.
  const std::vector<std::string>& warnings() const DERKIT_BORROWED;

  // A certificate, and then the chain.

  std::string chain_as_pem(der::Bytes certificate) const;
  /// One after the other.
  der::Buffer chain_as_der(der::Bytes certificate) const;
  /// A certificates-only SignedData, in which DER decides the order.
  pkix::Result<der::Buffer> chain_as_pkcs7(der::Bytes certificate) const;

 private:
  explicit Issuer(std::shared_ptr<const detail::Authority> authority) : authority_(std::move(authority)) {}

  static pkix::Result<Issuer> make(const crypto::AnyBackend& backend, const crypto::AnySigner& signer, der::Bytes chain,
                                   Profile profile, std::chrono::sys_seconds time);
  pkix::Result<Prepared> draft(const intake::Request& request, const Right& right, const Amendments& amendments,
                               std::chrono::sys_seconds time) const;
  pkix::Result<pkix::Granted> grant(pkix::Result<Prepared> prepared) const;

  std::shared_ptr<const detail::Authority> authority_;
};

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/issuer.impl.h"
#endif
