#pragma once

#include "intake/detail/est_authentication.h"
#include "intake/detail/est_serving.h"
#include "intake/est_service.h"

namespace derkit::intake {
namespace detail {

/// Empty for a path that is not EST's (RFC 7030 section 3.2.2).
inline std::string_view est_operation(std::string_view target) {
  constexpr std::string_view prefix = "/.well-known/est/";
  if (!target.starts_with(prefix)) return {};
  const std::string_view rest = target.substr(0, target.find('?')).substr(prefix.size());
  const std::size_t label_end = rest.find('/');
  return label_end == std::string_view::npos ? rest : rest.substr(label_end + 1);
}

}  // namespace detail

struct EstService::Parts {
  /// It owns what `serving` has views of.
  Verifier verifier;
  detail::EstAuthenticator authenticator;
  detail::IssuerSet own_issuers;
  detail::EstServing serving;
};

DERKIT_CORE pkix::Result<EstService> EstService::make(const Verifier& verifier,
                                                      std::vector<pkix::OwnedCertificate> chain, EstOptions options) {
  return crypto::detail::guarded([&]() -> pkix::Result<EstService> {
    if (chain.empty()) return detail::lacks_certificate();
    const detail::Verifying& known = detail::parts_of(verifier);
    if (auto objection = detail::check_recipient_key(known.context)) return *objection;
    if (options.issuing_cas.empty()) options.issuing_cas = detail::infer_issuing_cas(chain);
    return EstService(
        std::make_shared<const Parts>(Parts{verifier,
                                            {known.trust, chain},
                                            {known.backend, options.issuing_cas, options.previous_issuers},
                                            {known.backend, std::move(chain), known.context, std::move(options)}}));
  });
}

DERKIT_CORE HttpResponse EstService::serve(const HttpRequest& request, const Host& host,
                                           const EstClient& client) const {
  return detail::respond_safely(host, false, [&] {
    const auto refusal = [](int status, const char* why) {
      return detail::response_of(detail::http_refusal(status, {pkix::Cause::unreadable, why}));
    };
    const detail::EstServing& serving = parts_->serving;
    const std::string_view operation = detail::est_operation(request.target);
    if (operation == "cacerts" || operation == "csrattrs") {
      if (request.method != "GET") return detail::wrong_method("GET");
      return detail::response_of(operation == "cacerts" ? serving.cacerts(client) : serving.csrattrs(client));
    }
    const bool renews = operation == "simplereenroll";
    if (!renews && operation != "simpleenroll") return refusal(404, "this is none of EST's operations");
    if (request.method != "POST") return detail::wrong_method("POST");
    // A web page cannot make a browser send this type to another site, with the user's credentials.
    const std::string_view type = request.content_type.substr(0, request.content_type.find_first_of("; \t"));
    if (!pkix::equal_ignoring_case(type, "application/pkcs10"))
      return refusal(415, "the Content-Type must be application/pkcs10");

    detail::Hosting hosting(host, parts_->own_issuers);
    const auto identity = parts_->authenticator.authenticate(client, hosting);
    if (!identity) return hosting.finish(detail::http_refusal(403, identity.error()));
    const auto decide = [&](const Request& verified) {
      return hosting.decide(detail::add_est_envelope(verified, *identity));
    };
    return hosting.finish(renews ? serving.simplereenroll(request.body, client, decide)
                                 : serving.simpleenroll(request.body, client, decide));
  });
}

}  // namespace derkit::intake
