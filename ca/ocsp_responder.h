#pragma once

#include "ca/clock.h"
#include "ca/revocation.h"
#include "crypto/any_signer.h"
#include "intake/http.h"
#include "pkix/certificate_file.h"
#include "pkix/hash.h"

// Answering the question whether a certificate is revoked: OCSP, RFC 6960, RFC 5019 and RFC 9654.
namespace derkit::ca {

/// What the CA has on record for one serial number. Unless it is said to be something else, it is unknown.
class CertificateStatus {
 public:
  static CertificateStatus unknown() { return {}; }

  /// Only for a certificate that the CA has issued and has not revoked.
  static CertificateStatus good() {
    CertificateStatus status;
    status.is_good_ = true;
    return status;
  }

  static CertificateStatus revoked(const Revocation& revocation) {
    CertificateStatus status;
    status.revocation_ = revocation;
    return status;
  }

  [[nodiscard]] bool is_good() const { return is_good_; }
  [[nodiscard]] const std::optional<Revocation>& revocation() const DERKIT_BORROWED { return revocation_; }

 private:
  bool is_good_ = false;
  std::optional<Revocation> revocation_;
};

/// What a responder asks its host, on the thread that has called it. After an error the client is told to try later,
/// and after an exception that the responder has failed. The serial number is a stranger's, of at most 21 bytes, and
/// may be negative.
struct OcspHost {
  std::function<pkix::Result<CertificateStatus>(const der::Integer& serial_number)> find_status{};
  /// Optional: what `sign_ahead` gave for this serial number and hash, or an empty buffer. It is sent in place of a new
  /// answer while it is current and agrees with `find_status`, unless the client wants a nonce.
  std::function<pkix::Result<der::Buffer>(const der::Integer& serial_number, pkix::Hash hash)> find_answer{};
};

struct OcspOptions {
  /// From thisUpdate to nextUpdate. Clients and caches may believe an answer for this long, even after a revocation.
  std::chrono::seconds lifetime = std::chrono::hours(24);
  /// The certificate of a signer that is not the CA itself. The CA must have issued it, for the purpose OCSPSigning.
  std::optional<pkix::OwnedCertificate> delegate{};
  /// What stands before the base64 in the path of a GET.
  std::string path = "/";
  /// Limits on one request.
  std::size_t max_request_bytes = 16384;
  std::size_t max_certificates = 32;
  /// How long before the signing time thisUpdate is, for clients and keyless responders with slow clocks. It is part of
  /// `lifetime`, and is limited to half of it.
  std::chrono::seconds backdating = max_clock_skew;
  /// Accepts a signer that uses SHA-1 or MD5.
  bool allows_weak_hash = false;
};

/// OCSP for one CA, from a request to its response. It holds no state, and serves any number of threads if its signer
/// does. Copies share it.
class DERKIT_OWNER OcspResponder {
 public:
  /// `ca` is the certificate of the CA whose certificates it answers for. The signer has its key, or that of
  /// `options.delegate`, and an algorithm that suits that certificate: see `select_signature_scheme`.
  [[nodiscard]] static pkix::Result<OcspResponder> make(const crypto::AnyBackend& backend,
                                                        const crypto::AnySigner& signer,
                                                        const pkix::OwnedCertificate& ca, OcspOptions options = {},
                                                        std::chrono::sys_seconds time = now());

  /// For a server that holds no key, and sends only what `OcspHost::find_answer` gives. It ignores nonces, as RFC 5019
  /// allows.
  [[nodiscard]] static pkix::Result<OcspResponder> make_without_key(const crypto::AnyBackend& backend,
                                                                    const pkix::OwnedCertificate& ca,
                                                                    OcspOptions options = {});

  /// Takes GET and POST. With the status 200, the body is an OCSPResponse, also if that is a refusal.
  [[nodiscard]] intake::HttpResponse serve(const intake::HttpRequest& request, const OcspHost& host,
                                           std::chrono::sys_seconds time = now()) const;

  /// An OCSPResponse for one certificate, to keep for `OcspHost::find_answer` or to staple in TLS. `hash` is the one by
  /// which the client names the CA: SHA-1 for nearly all, or SHA-256. Fails for a revocation time in the future.
  [[nodiscard]] pkix::Result<der::Buffer> sign_ahead(const der::Integer& serial_number, const CertificateStatus& status,
                                                     pkix::Hash hash = pkix::Hash::sha1,
                                                     std::chrono::sys_seconds time = now()) const;

 private:
  class Parts;

  explicit OcspResponder(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  std::shared_ptr<const Parts> parts_;
};

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/ocsp_responder.impl.h"
#endif
