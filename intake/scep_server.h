#pragma once

#include "cms/authenticate.h"
#include "cms/scep.h"
#include "cms/sign.h"
#include "crypto/any_signer.h"
#include "crypto/envelope.h"
#include "crypto/private_key.h"
#include "intake/detail/scep_host.h"
#include "intake/verify_with.h"
#include "pkix/certificate_file.h"

// SCEP, RFC 8894.
namespace derkit::intake {
namespace detail {

class ScepServing;

/// All of ScepServer. The public names here are its own too.
class AnyScepServer {
 public:
  /// `target` is the path and the query of a GET or a POST, as they came. The path is ignored.
  HttpAnswer serve(std::string_view target, der::Bytes body, const ScepHost& host) const;

  HttpAnswer capabilities() const;

  HttpAnswer ca_certificates() const;

  /// The CertRep for a pkiMessage, or an HTTP error if it is too broken for one or the CA has failed.
  HttpAnswer answer(der::Bytes bytes, const ScepHost& host) const;

 protected:
  AnyScepServer(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                std::vector<pkix::OwnedCertificate> chain, Context context, Trust trust);

 private:
  std::shared_ptr<const ScepServing> serving_;
};

}  // namespace detail

/// Superseded by intake::ScepService.
///
/// SCEP from an HTTP request to its answer, without a transport and without state. It serves any number of threads. The
/// signer, and what the context and the trust point to, must outlive it.
template <crypto::Backend B, pkix::Signer S>
class ScepServer : public detail::AnyScepServer {
 public:
  /// `chain` starts with the signer's certificate. `context.ca` opens the requests. `trust.check_signer` says whose
  /// certificates may be renewed; without it, none may.
  ScepServer(const B& backend, const S& signer DERKIT_BORROWED, std::vector<pkix::OwnedCertificate> chain,
             Context context, Trust trust = {})
      : AnyScepServer(backend, std::cref(signer), std::move(chain), std::move(context), std::move(trust)) {}
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/scep_server.impl.h"
#endif
