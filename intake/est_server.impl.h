#pragma once

#include "intake/detail/est_serving.h"
#include "intake/est_server.h"

namespace derkit::intake::detail {

DERKIT_CORE AnyEstServer::AnyEstServer(const crypto::AnyBackend& backend, std::vector<pkix::OwnedCertificate> chain,
                                       Context context, EstOptions options)
    : serving_(std::make_shared<const EstServing>(backend, std::move(chain), std::move(context), std::move(options))) {}

DERKIT_CORE HttpAnswer AnyEstServer::cacerts(const EstClient& client) const { return serving_->cacerts(client); }

DERKIT_CORE HttpAnswer AnyEstServer::csrattrs(const EstClient& client) const { return serving_->csrattrs(client); }

DERKIT_CORE HttpAnswer AnyEstServer::simpleenroll(der::Bytes body, const EstClient& client,
                                                  const Decide& decide) const {
  return serving_->simpleenroll(body, client, decide);
}

DERKIT_CORE HttpAnswer AnyEstServer::simplereenroll(der::Bytes body, const EstClient& client,
                                                    const Decide& decide) const {
  return serving_->simplereenroll(body, client, decide);
}

}  // namespace derkit::intake::detail
