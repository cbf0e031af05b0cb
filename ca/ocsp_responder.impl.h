#pragma once

#include "ca/detail/ocsp_http.h"
#include "ca/detail/ocsp_question.h"
#include "ca/detail/signing.h"
#include "ca/ocsp_responder.h"

namespace derkit::ca {
namespace detail {

/// RFC 6960 section 4.2.2.2.
inline Objection check_delegate(const crypto::AnyBackend& backend, const pkix::Certificate& delegate,
                                const pkix::Certificate& ca) {
  if (!pkix::same_name(delegate.tbs.issuer, ca.tbs.subject) ||
      verify_own(backend, ca.tbs.public_key, delegate.signature_algorithm, delegate.tbs.received(), delegate.signature))
    return mistake({called(delegate), " is not issued under ", called(ca), ", as a responder's must be"});
  const auto purposes = own_extension<pkix::ExtendedKeyUsage>(delegate);
  const auto usage = own_extension<pkix::KeyUsage>(delegate);
  if (!purposes || !usage) return purposes ? usage.error() : purposes.error();
  if (!*purposes || std::ranges::count(**purposes, pkix::oid::ocsp_signing) == 0)
    return mistake({called(delegate), " lacks the purpose OCSPSigning"});
  if (*usage && !(*usage)->has(pkix::Usage::digital_signature) && !(*usage)->has(pkix::Usage::content_commitment))
    return mistake({called(delegate), " may not sign: its keyUsage lacks digitalSignature"});
  return std::nullopt;
}

inline pkix::Result<pkix::ocsp::CertStatus> as_cert_status(const CertificateStatus& status) {
  namespace ocsp = pkix::ocsp;
  const std::optional<Revocation>& revocation = status.revocation();
  if (!revocation) return status.is_good() ? ocsp::CertStatus(ocsp::Good()) : ocsp::CertStatus(ocsp::Unknown());
  if (auto objection = check_revocation(*revocation)) return *objection;
  ocsp::RevokedInfo info{der::DateTime::from(revocation->time)};
  if (revocation->reason != pkix::Reason::unspecified) info.reason = pkix::ReasonCode(revocation->reason);
  return ocsp::CertStatus(ocsp::Revoked(info));
}

inline Objection check_status_time(const der::Integer& serial_number, const CertificateStatus& status, Seconds now) {
  const std::optional<Revocation>& revocation = status.revocation();
  // `as_cert_status` reports a revocation that cannot be encoded.
  if (!revocation || check_revocation(*revocation)) return std::nullopt;
  return check_revocation_time(serial_number, revocation->time, now);
}

}  // namespace detail

class OcspResponder::Parts {
 public:
  using Seconds = std::chrono::sys_seconds;

  Parts(crypto::AnyBackend backend, std::optional<detail::Signing> signing, const pkix::OwnedCertificate& ca,
        OcspOptions options)
      : backend_(std::move(backend)),
        signing_(std::move(signing)),
        signer_(options.delegate.value_or(ca)),
        options_(std::move(options)) {
    for (const pkix::Hash hash : {pkix::Hash::sha1, pkix::Hash::sha256, pkix::Hash::sha384, pkix::Hash::sha512})
      names_.push_back(
          {hash, backend_.digest(hash, {ca->tbs.subject.received()}, 1), backend_.digest(hash, {key_of(*ca)}, 1)});
    responder_id_ = backend_.digest(pkix::Hash::sha1, {key_of(*signer_)}, 1);
  }

  intake::HttpResponse serve(const intake::HttpRequest& request, const OcspHost& host, Seconds now) const {
    using enum pkix::ocsp::Outcome;
    if (!host.find_status && !host.find_answer)
      return detail::ocsp_refusal(internal_error, detail::mistake({"the host lacks the function find_status"}));
    const pkix::Result<der::Buffer> bytes = bytes_of(request);
    const auto question = bytes ? detail::OcspQuestion::read(*bytes, options_.max_certificates) : bytes.error();
    if (!question) return detail::ocsp_refusal(malformed_request, question.error());
    if (!std::ranges::all_of(question->ids, [this](const auto& id) { return hash_of(id).has_value(); }))
      return detail::ocsp_refusal(
          unauthorized,
          detail::refusal({"the OCSP request is about another CA, or names it by another hash than SHA-1 or SHA-2"}));

    std::vector<pkix::ocsp::SingleResponse> singles;
    std::vector<pkix::Error> status_errors;
    for (const pkix::ocsp::CertId& id : host.find_status ? question->ids : std::vector<pkix::ocsp::CertId>()) {
      auto status = crypto::detail::from_host("find_status", [&] { return host.find_status(id.serial_number); });
      if (!status) return detail::ocsp_refusal(try_later, status.error());
      // An error response would let soft-fail clients accept the certificate, so it is reported as revoked already.
      if (auto objection = detail::check_status_time(id.serial_number, *status, now)) {
        status_errors.push_back(*std::move(objection));
        Revocation revocation = *status->revocation();
        revocation.time = now - max_clock_skew;
        status = CertificateStatus::revoked(revocation);
      }
      const auto written = detail::as_cert_status(*status);
      if (!written) return detail::ocsp_refusal(internal_error, written.error());
      singles.push_back({id, *written});
    }
    intake::HttpResponse response = build_response(*question, std::move(singles), host, now);
    response.errors.insert(response.errors.end(), status_errors.begin(), status_errors.end());
    return response;
  }

  pkix::Result<der::Buffer> sign_ahead(const der::Integer& serial_number, const CertificateStatus& status,
                                       pkix::Hash hash, Seconds now) const {
    const auto name = std::ranges::find(names_, hash, &CaName::hash);
    if (name == names_.end()) return detail::mistake({"the hash must be SHA-1, SHA-256, SHA-384 or SHA-512"});
    if (!signing_) return detail::mistake({"this responder has no key"});
    if (auto objection = detail::check_status_time(serial_number, status, now)) return *objection;
    const auto written = detail::as_cert_status(status);
    if (!written) return written.error();
    const pkix::ocsp::CertId id{{pkix::info(hash).id, der::Any::null()},
                                der::OctetString(name->of_subject),
                                der::OctetString(name->of_key),
                                serial_number};
    return sign({{id, *written}}, std::nullopt, now).transform([](const detail::OcspAnswer& answer) {
      return answer.encoded;
    });
  }

 private:
  /// How a request names the CA under one hash.
  struct CaName {
    pkix::Hash hash;
    pkix::Secret of_subject;
    pkix::Secret of_key;
  };

  static der::Bytes key_of(const pkix::Certificate& certificate) {
    return certificate.tbs.public_key.subject_public_key.bytes();
  }

  /// Returns a pre-signed response if it is current and agrees with `singles`, and otherwise signs `singles`.
  intake::HttpResponse build_response(const detail::OcspQuestion& question,
                                      std::vector<pkix::ocsp::SingleResponse> singles, const OcspHost& host,
                                      Seconds now) const {
    using enum pkix::ocsp::Outcome;
    const bool can_sign = signing_ && host.find_status;
    if (const pkix::ocsp::CertId& id = question.ids.front();
        host.find_answer && question.ids.size() == 1 && !(question.nonce && can_sign)) {
      const auto kept =
          crypto::detail::from_host("find_answer", [&] { return host.find_answer(id.serial_number, *hash_of(id)); });
      if (!kept) return detail::ocsp_refusal(try_later, kept.error());
      if (const auto answer = current(*kept, id, singles, now)) return detail::ocsp_success(*answer, backend_, now);
      if (!can_sign && !kept->empty())
        return detail::ocsp_refusal(
            try_later,
            detail::mistake({"the answer that was signed ahead is out of date, or is for another certificate"}));
    }
    if (!can_sign)
      return detail::ocsp_refusal(unauthorized, detail::refusal({"no answer to the OCSP request was signed ahead"}));
    const auto answer = sign(std::move(singles), question.nonce, now);
    return answer ? detail::ocsp_success(*answer, backend_, now) : detail::ocsp_refusal(internal_error, answer.error());
  }

  pkix::Result<der::Buffer> bytes_of(const intake::HttpRequest& request) const {
    const auto fault = [](const char* words) { return pkix::Error(pkix::Cause::unreadable, words); };
    // Base64 that is all escapes has four characters for a byte.
    const bool is_post = request.method == "POST";
    if ((is_post ? request.body.size() : request.target.size() / 4) >
        options_.max_request_bytes + (is_post ? 0 : options_.path.size()))
      return fault("the OCSP request is over the limit of size");
    if (is_post) return der::to_buffer(request.body);
    const auto bytes = request.target.starts_with(options_.path)
                           ? detail::request_in_path(request.target.substr(options_.path.size()))
                           : std::nullopt;
    if (!bytes) return fault("the path does not end in the base64 of an OCSP request");
    if (bytes->size() > options_.max_request_bytes) return fault("the OCSP request is over the limit of size");
    return *bytes;
  }

  /// Nothing if the certificate is not this CA's.
  std::optional<pkix::Hash> hash_of(const pkix::ocsp::CertId& id) const {
    const auto name = std::ranges::find(names_, pkix::find_hash(id.hash_algorithm), &CaName::hash);
    const bool is_ours = name != names_.end() && der::equal(id.issuer_name_hash.bytes(), name->of_subject) &&
                         der::equal(id.issuer_key_hash.bytes(), name->of_key);
    return is_ours ? std::optional(name->hash) : std::nullopt;
  }

  /// An answer that was signed ahead, if it may still be sent. `latest` has the status on record, if the host can tell
  /// it.
  std::optional<detail::OcspAnswer> current(const der::Buffer& kept, const pkix::ocsp::CertId& id,
                                            std::span<const pkix::ocsp::SingleResponse> latest, Seconds now) const {
    const auto response = pkix::detail::Review().decode<pkix::ocsp::Response>(kept, "");
    const pkix::ocsp::BasicResponse* const basic = response ? response->basic() : nullptr;
    if (basic == nullptr || basic->data.responses.size() != 1) return std::nullopt;
    const pkix::ocsp::SingleResponse single = basic->data.responses.front();
    if (hash_of(single.cert_id) != hash_of(id) || single.cert_id.serial_number != id.serial_number ||
        !single.next_update || now < single.this_update.time_point() || now >= single.next_update->time_point() ||
        (!latest.empty() && latest[0].status != single.status))
      return std::nullopt;
    return detail::OcspAnswer{kept, basic->data.produced_at.time_point(), single.next_update->time_point(),
                              single.status.holds<pkix::ocsp::Unknown>()};
  }

  pkix::Result<detail::OcspAnswer> sign(std::vector<pkix::ocsp::SingleResponse> singles,
                                        const std::optional<pkix::Extension>& nonce, Seconds now) const {
    namespace ocsp = pkix::ocsp;
    if (!detail::is_valid_at(*signer_, now)) return detail::not_valid(detail::called(*signer_), *signer_);
    const Seconds this_update = detail::get_this_update(now, options_.lifetime, options_.backdating);
    detail::OcspAnswer answer{
        {}, now, this_update + std::min(options_.lifetime, detail::end_of(*signer_) - this_update)};
    for (ocsp::SingleResponse& single : singles) {
      single.this_update = der::DateTime::from(this_update);
      single.next_update = der::GeneralizedTime(der::DateTime::from(answer.next_update));
      answer.is_provisional = answer.is_provisional || single.status.holds<ocsp::Unknown>();
    }
    ocsp::ResponseData data{
        .responder_id = ocsp::ByKey(responder_id_), .produced_at = der::DateTime::from(now), .responses = singles};
    if (nonce) data.extensions = pkix::ExtensionList(&*nonce, 1);
    const der::Any delegate(signer_.encoded());
    const auto certificates =
        options_.delegate ? pkix::detail::write_der(ocsp::Certificates(&delegate, 1)) : der::Buffer();
    if (!certificates) return certificates.error();
    const auto basic = pkix::detail::write_der(data).and_then(
        [&](const der::Buffer& tbs) { return signing_->sign(tbs, *certificates); });
    if (!basic) return basic.error();
    auto encoded = pkix::detail::write_der(Successful{.bytes = Basic{.response = der::OctetString(*basic)}});
    if (!encoded) return encoded.error();
    answer.encoded = *std::move(encoded);
    return answer;
  }

  // OCSPResponse around bytes that are signed already.
  struct Basic {
    der::Oid type = pkix::ocsp::basic_response;
    der::OctetString response{};
  };

  struct Successful {
    pkix::ocsp::ResponseStatus status{};
    der::Explicit<0, Basic> bytes{};
  };

  crypto::AnyBackend backend_;
  std::optional<detail::Signing> signing_;
  /// The CA's certificate, or its delegate's.
  pkix::OwnedCertificate signer_;
  OcspOptions options_;
  std::vector<CaName> names_;
  pkix::Secret responder_id_;
};

DERKIT_CORE pkix::Result<OcspResponder> OcspResponder::make(const crypto::AnyBackend& backend,
                                                            const crypto::AnySigner& signer,
                                                            const pkix::OwnedCertificate& ca, OcspOptions options,
                                                            std::chrono::sys_seconds time) {
  return crypto::detail::guarded([&]() -> pkix::Result<OcspResponder> {
    const pkix::OwnedCertificate own = options.delegate.value_or(ca);
    const auto signing = detail::Signing::of(backend, signer);
    if (!signing) return signing.error();
    if (options.lifetime.count() <= 0) return detail::mistake({"the lifetime of an OCSP response must be over 0"});
    if (options.backdating.count() < 0)
      return detail::mistake(
          {"OcspOptions::backdating must not be negative, got ", std::to_string(options.backdating.count()), "s"});
    if (!detail::are_one_key(signer.public_key(), own->tbs.public_key))
      return detail::mistake({"the signer's key is not the key of ", detail::called(*own)});
    if (!detail::is_valid_at(*own, time)) return detail::not_valid(detail::called(*own), *own);
    if (auto objection = signing->check_algorithm(*own, options.allows_weak_hash)) return *objection;
    if (auto objection = options.delegate ? detail::check_delegate(backend, *own, *ca) : pkix::Objection())
      return *objection;
    return OcspResponder(std::make_shared<const Parts>(backend, *signing, ca, std::move(options)));
  });
}

DERKIT_CORE pkix::Result<OcspResponder> OcspResponder::make_without_key(const crypto::AnyBackend& backend,
                                                                        const pkix::OwnedCertificate& ca,
                                                                        OcspOptions options) {
  return crypto::detail::guarded([&]() -> pkix::Result<OcspResponder> {
    return OcspResponder(std::make_shared<const Parts>(backend, std::nullopt, ca, std::move(options)));
  });
}

DERKIT_CORE intake::HttpResponse OcspResponder::serve(const intake::HttpRequest& request, const OcspHost& host,
                                                      std::chrono::sys_seconds time) const {
  if (request.method != "GET" && request.method != "POST")
    return {405, "text/plain; charset=utf-8", "use GET or POST\n", {{"Allow", "GET, POST"}}};
  auto response = crypto::detail::guarded(
      [&]() -> pkix::Result<intake::HttpResponse> { return parts_->serve(request, host, time); });
  return response ? *std::move(response) : detail::ocsp_refusal(pkix::ocsp::Outcome::internal_error, response.error());
}

DERKIT_CORE pkix::Result<der::Buffer> OcspResponder::sign_ahead(const der::Integer& serial_number,
                                                                const CertificateStatus& status, pkix::Hash hash,
                                                                std::chrono::sys_seconds time) const {
  return crypto::detail::guarded([&] { return parts_->sign_ahead(serial_number, status, hash, time); });
}

}  // namespace derkit::ca
