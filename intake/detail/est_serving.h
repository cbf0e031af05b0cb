#pragma once

#include "intake/detail/lone_request.h"
#include "intake/est_options.h"
#include "pkix/pem.h"

namespace derkit::intake::detail {

/// EST itself, under EstService and EstServer. intake/est_server.h describes the public methods.
class EstServing {
 public:
  using Decide = std::function<pkix::Decision<>(const Request&)>;

  EstServing(const crypto::AnyBackend& backend, std::vector<pkix::OwnedCertificate> chain, Context context = {},
             EstOptions options = {})
      : backend_(backend), chain_(std::move(chain)), context_(std::move(context)), options_(std::move(options)) {}

  HttpAnswer cacerts(const EstClient& client = {}) const {
    if (chain_.empty()) return http_refusal(500, lacks_certificate());
    return in_base64("application/pkcs7-mime", cms::bundle(pkix::detail::encodings_of(chain_)), client);
  }

  HttpAnswer csrattrs(const EstClient& client = {}) const {
    if (options_.csr_attributes.empty()) return {204};
    const std::vector<der::Any> list(options_.csr_attributes.begin(), options_.csr_attributes.end());
    return in_base64("application/csrattrs", pkix::detail::write_der(der::SequenceOf<der::Any>(list)), client);
  }

  HttpAnswer simpleenroll(der::Bytes body, const EstClient& client, const Decide& decide) const {
    if (client.certificate.empty() && !client.has_password) return unauthenticated();
    return enrol(read(body, client), client, decide);
  }

  HttpAnswer simplereenroll(der::Bytes body, const EstClient& client, const Decide& decide) const {
    if (client.certificate.empty() && !client.has_password) return unauthenticated();
    if (client.certificate.empty())
      return http_refusal(403, {pkix::Cause::needs_sender, "a re-enrolment needs the certificate in TLS"});
    return enrol(
        read(body, client).and_then([&](const Request& request) { return as_renewal(request, client.certificate); }),
        client, decide);
  }

 private:
  static HttpAnswer unauthenticated() {
    HttpAnswer answer = http_refusal(401, {pkix::Cause::needs_sender, "give a password or a certificate"});
    answer.headers.emplace_back("WWW-Authenticate", "Basic realm=\"EST\"");
    return answer;
  }

  HttpAnswer in_base64(std::string content_type, const pkix::Result<der::Buffer>& bytes,
                       const EstClient& client) const {
    if (!bytes) return http_refusal(500, bytes.error());
    // RFC 8951 has clients ignore this header, and older ones need it.
    HttpAnswer answer{.content_type = std::move(content_type), .headers = {{"Content-Transfer-Encoding", "base64"}}};
    pkix::detail::append_base64(answer.body, *bytes, client.breaks_lines.value_or(options_.breaks_lines));
    return answer;
  }

  pkix::Result<Request> read(der::Bytes body, const EstClient& client) const {
    auto bytes = read_one(body, context_.policy.limits);
    if (!bytes) return bytes.error();
    pkix::Result<Request> request =
        verify_lone(backend_, std::make_shared<const pkix::Secret>(*std::move(bytes)), context_);
    if (!request || is_of_this_channel(*request->pkcs10, client.channel_binding)) return request;
    return pkix::Error(pkix::Cause::wrong_protection,
                       "the request's challengePassword or estIdentityLinking is not the channel binding of this TLS "
                       "connection (RFC 7030 section 3.5)");
  }

  /// In EST, a challengePassword is nothing else. A request without one is of any channel.
  static bool is_of_this_channel(const pkcs10::CertificationRequest& request, der::Bytes binding) {
    std::string expected;
    pkix::detail::append_base64(expected, binding, false);
    const auto is_right = [&](const der::AnyText& text) { return !binding.empty() && text.to_utf8() == expected; };
    const auto password = pkcs10::challenge_password(request);
    const auto linking = pkcs10::find_attribute(request, pkix::oid::est_identity_linking);
    return (!password || is_right(*password)) &&
           (!linking || std::ranges::all_of(*linking->values.other(), [&](const der::Any& value) {
             const auto text = pkix::detail::decode_strictly<der::AnyText>(value.encoded());
             return text && is_right(*text);
           }));
  }

  HttpAnswer enrol(const pkix::Result<Request>& request, const EstClient& client, const Decide& decide) const {
    if (!request) return http_refusal(400, request.error());
    std::optional<pkix::Decision<>> decision;
    if (auto thrown = crypto::detail::guarded([&] {
          return decision = crypto::detail::from_host("decision", [&] { return decide(*request); }), pkix::Objection();
        }))
      return host_failure(*thrown);
    if (const pkix::Error* const refusal = decision->refusal()) return http_refusal(403, *refusal);
    if (const pkix::Later* const later = decision->later())
      return {.status = 202, .headers = {{"Retry-After", std::to_string(later->check_after.count())}}};
    const der::Bytes certificate = decision->granted()->certificate;
    const pkix::Objection gain = pkix::detail::check_gains_no_purpose(request->old_certificate, certificate);
    HttpAnswer answer =
        gain ? http_refusal(403, *gain)
             : in_base64("application/pkcs7-mime; smime-type=certs-only", cms::bundle({&certificate, 1}), client);
    answer.issued = der::to_buffer(certificate);
    answer.is_delivered = !answer.refusal;
    return answer;
  }

  crypto::AnyBackend backend_;
  std::vector<pkix::OwnedCertificate> chain_;
  Context context_;
  EstOptions options_;
};

}  // namespace derkit::intake::detail
