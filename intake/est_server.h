#pragma once

#include "cms/sign.h"
#include "crypto/any_backend.h"
#include "intake/est_options.h"
#include "intake/verify_with.h"
#include "pkix/certificate_file.h"

// EST, RFC 7030 and RFC 8951.
namespace derkit::intake {
namespace detail {

class EstServing;

/// All of EstServer. The public names here are its own too.
class AnyEstServer {
 public:
  /// Superseded by intake::Host.
  ///
  /// It is asked only about a verified request of an authenticated client. After a pkix::Later the client sends its
  /// request again.
  using Decide = std::function<pkix::Decision<>(const Request&)>;

  /// Of the client, these two need only `breaks_lines`.
  HttpAnswer cacerts(const EstClient& client = {}) const;

  HttpAnswer csrattrs(const EstClient& client = {}) const;

  /// What names a client may have, by its password or its certificate, is for `decide` to say.
  HttpAnswer simpleenroll(der::Bytes body, const EstClient& client, const Decide& decide) const;

  /// The request must ask for the identity of the client's certificate. `decide` gets it with the subject and the
  /// alternative names as that has them.
  HttpAnswer simplereenroll(der::Bytes body, const EstClient& client, const Decide& decide) const;

 protected:
  AnyEstServer(const crypto::AnyBackend& backend, std::vector<pkix::OwnedCertificate> chain, Context context,
               EstOptions options);

 private:
  std::shared_ptr<const EstServing> serving_;
};

}  // namespace detail

/// Superseded by intake::EstService.
///
/// A function for each of EST's paths, without a transport and without state. It serves any number of threads. What the
/// context points to must outlive it.
template <crypto::Backend B>
class EstServer : public detail::AnyEstServer {
 public:
  EstServer(const B& backend, std::vector<pkix::OwnedCertificate> chain, Context context = {}, EstOptions options = {})
      : AnyEstServer(backend, std::move(chain), std::move(context), std::move(options)) {}
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/est_server.impl.h"
#endif
