#pragma once

#include "intake/detail/scep_serving.h"
#include "intake/scep_server.h"

namespace derkit::intake::detail {

DERKIT_CORE AnyScepServer::AnyScepServer(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                         std::vector<pkix::OwnedCertificate> chain, Context context, Trust trust)
    : serving_(std::make_shared<const ScepServing>(backend, signer, std::move(chain), std::move(context),
                                                   std::move(trust))) {}

DERKIT_CORE HttpAnswer AnyScepServer::serve(std::string_view target, der::Bytes body, const ScepHost& host) const {
  return serving_->serve(target, body, host);
}

DERKIT_CORE HttpAnswer AnyScepServer::capabilities() const { return serving_->capabilities(); }

DERKIT_CORE HttpAnswer AnyScepServer::ca_certificates() const { return serving_->ca_certificates(); }

DERKIT_CORE HttpAnswer AnyScepServer::answer(der::Bytes bytes, const ScepHost& host) const {
  return serving_->answer(bytes, host);
}

}  // namespace derkit::intake::detail
