#pragma once

#include <thread>

#include "ca/crl.h"
#include "crypto/openssl_trust.h"
#include "examples/ca.h"
#include "examples/http.h"
#include "examples/revoked_file.h"

namespace example {

/// What the example servers of one CA have revoked, and their CRL. They share the file that REVOKED names, or else the
/// one named as the CA's certificate with `.revoked.csv` added.
class Revocations {
 public:
  Revocations(const Ca& ca, const std::string& certificate_file)
      : own_(ca.issuer.chain().front()), signer_(ca::CrlIssuer::load(ca.key.backend(), ca.key, ca.certificate())) {
    const char* const chosen = std::getenv("REVOKED");  // NOLINT(concurrency-mt-unsafe): nothing sets it.
    const std::string path = chosen != nullptr ? chosen : certificate_file + ".revoked.csv";
    if (RevokedFile file(path); file.create()) {
      file_.emplace(std::move(file)).rows();
    } else if (chosen != nullptr || ::access(path.c_str(), F_OK) == 0) {
      throw std::runtime_error("cannot write to " + path);
    } else {
      warn("cannot create " + path + ", so no CRL is served; let REVOKED name a file");
    }
  }

  bool has(const pkix::Certificate& certificate) {
    return file_ && pkix::same_name(certificate.tbs.issuer, own_->tbs.subject) &&
           file_->status_of(certificate.tbs.serial_number).revocation();
  }

  void add(der::Bytes encoded, int reason) {
    const pkix::OwnedCertificate certificate = read_certificate(encoded);
    const der::Integer& serial = certificate->tbs.serial_number;
    if (serial.is_negative() || serial.unsigned_bytes().size() > 20)
      return warn("the CRL cannot list the serial number 0x" + der::to_hex(serial.bytes()) +
                  ", which is negative or longer than 20 bytes");
    if (file_) file_->revoke(serial, static_cast<pkix::Reason>(reason));
  }

  void add(const intake::Record& record) {
    for (const intake::Revoked& each : record.revoked) add(each.certificate, each.reason);
  }

  /// A `check_signer` that trusts this CA, and nobody who `is_revoked` or is below one who is.
  crypto::TrustStore trust(std::function<bool(const pkix::Certificate&)> is_revoked) const {
    crypto::TrustStore store = or_throw(crypto::TrustStore::load(own_.encoded()));
    store.check_paths_with([is_revoked = std::move(is_revoked)](const crypto::ValidPath& path) -> pkix::Objection {
      const auto below_the_ca = path.certificates.first(std::max<std::size_t>(path.certificates.size() - 1, 1));
      if (std::ranges::none_of(below_the_ca, is_revoked)) return std::nullopt;
      if (path.is_revoked != nullptr) *path.is_revoked = true;
      return pkix::Error(pkix::Cause::untrusted_sender, "its certificate is revoked");
    });
    return store;
  }

  /// It is signed anew when the file has changed, and after an hour.
  pkix::Result<der::Buffer> crl() {
    if (!signer_) return signer_.error();
    if (!file_) return pkix::Error(pkix::Cause::backend_failure, "there is no file of revocations");
    const RevokedFile::Rows& rows = file_->rows();
    if (file_->version() == signed_version_ && ca::now() < signed_at_ + std::chrono::hours(1)) return crl_;
    // CMP's clients tell a newer CRL by its thisUpdate, which has whole seconds.
    if (ca::now() == signed_at_) std::this_thread::sleep_until(signed_at_ + std::chrono::seconds(1));
    ca::CrlEntries entries;
    for (const auto& [serial, status] : rows) {
      if (status.revocation()) or_throw(entries.add(der::Integer::from_bytes(serial), *status.revocation()));
    }
    // The time in microseconds grows from one CRL to the next, whichever process signs.
    const auto number =
        std::chrono::floor<std::chrono::microseconds>(std::chrono::system_clock::now().time_since_epoch());
    crl_ = or_throw(signer_->sign(std::move(entries), {number.count(), std::chrono::days(1)}));
    signed_version_ = file_->version();
    signed_at_ = ca::now();
    return crl_;
  }

  /// Answers `GET /crl`, and leaves all else to `protocol`.
  auto beside(std::function<http::Response(const http::Request&)> protocol) {
    return [this, protocol = std::move(protocol)](const http::Request& request) -> http::Response {
      if (request.method != "GET" || request.target != "/crl") return protocol(request);
      return {200, "application/pkix-crl", std::string(der::as_text(or_throw(crl())))};
    };
  }

 private:
  pkix::OwnedCertificate own_;
  pkix::Result<ca::CrlIssuer> signer_;
  std::optional<RevokedFile> file_;
  der::Buffer crl_;
  std::size_t signed_version_ = 0;
  std::chrono::sys_seconds signed_at_{};
};

}  // namespace example
