#pragma once

#include "intake/detail/revocation_check.h"
#include "intake/detail/scep_serving.h"
#include "intake/scep_service.h"

namespace derkit::intake {

struct ScepService::Parts {
  /// It owns what `serving` has views of.
  Verifier verifier;
  detail::ScepServing serving;
  detail::TrustFactory trust_factory;
  detail::IssuerSet own_issuers;
  std::chrono::seconds memory;
};

DERKIT_CORE pkix::Result<ScepService> ScepService::make(const Verifier& verifier, const crypto::AnySigner& signer,
                                                        std::vector<pkix::OwnedCertificate> chain,
                                                        ScepOptions options) {
  return crypto::detail::guarded([&]() -> pkix::Result<ScepService> {
    const detail::Verifying& known = detail::parts_of(verifier);
    if (auto objection = detail::check_service_keys(known.context, signer, chain)) return *objection;
    if (known.context.ca.key == nullptr)
      return pkix::Error(pkix::Cause::bad_argument, "the verifier has no ca_key to open SCEP's requests with");
    if (options.memory.count() <= 0)
      return pkix::Error(pkix::Cause::bad_argument,
                         "ScepOptions::memory must be positive, got " + std::to_string(options.memory.count()) + "s");
    if (options.issuing_cas.empty()) options.issuing_cas = detail::infer_signers_issuing_cas(chain);
    return ScepService(
        std::make_shared<const Parts>(Parts{verifier,
                                            {known.backend, signer, std::move(chain), known.context, known.trust},
                                            detail::TrustFactory(known.trust),
                                            {known.backend, options.issuing_cas, options.previous_issuers},
                                            options.memory}));
  });
}

DERKIT_CORE HttpResponse ScepService::serve(const HttpRequest& request, const Host& host) const {
  return detail::respond_safely(host, true, [&] {
    if (request.method != "GET" && request.method != "POST") return detail::wrong_method("GET, POST");
    detail::Hosting hosting(host, parts_->own_issuers);
    std::vector<Entry> entries;
    const ScepHost staging{.find_password =
                               [&](const Request& asking) {
                                 // A password may be for one use, which an outage must not spend.
                                 if (!host.find_password || hosting.outage()) return pkix::Secret();
                                 return crypto::detail::from_host("search for a password",
                                                                  [&] { return host.find_password(asking); });
                               },
                           .decide = [&](const Request& admitted) { return hosting.decide(admitted); },
                           .remember =
                               [&](const std::string& key, der::Bytes value) {
                                 entries.push_back({key, der::to_buffer(value), detail::from_now(parts_->memory)});
                               },
                           .recall = [&](const std::string& key) { return hosting.recall(key); },
                           .current_crl = host.current_crl};
    const detail::ScepStoreHooks hooks{
        .take_turn = [&](const std::string& key) { hosting.take_turn(key); },
        .add_tombstone = [&](const std::string& key) { entries.push_back(detail::make_tombstone(key)); },
        .is_revoked = [&](der::Bytes certificate) { return hosting.is_revoked(certificate); },
        .trust = parts_->trust_factory.make_trust(hosting)};
    HttpAnswer answer = parts_->serving.serve(request.target, request.body, staging, &hooks);
    return hosting.finish(std::move(answer), std::move(entries));
  });
}

}  // namespace derkit::intake
