#pragma once

#include "intake/cmp_server.h"
#include "intake/detail/cmp_serving.h"

namespace derkit::intake::detail {

DERKIT_CORE AnyCmpServer::AnyCmpServer(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                       std::vector<pkix::OwnedCertificate> chain, Context context, Trust trust,
                                       const cmp::ResponderOptions& options)
    : serving_(std::make_shared<const CmpServing>(backend, signer, std::move(chain), std::move(context),
                                                  std::move(trust), options)) {}

DERKIT_CORE pkix::Result<cmp::Incoming> AnyCmpServer::receive(der::Bytes bytes) const {
  return serving_->receive(bytes);
}

DERKIT_CORE pkix::Result<cmp::Answer> AnyCmpServer::respond(const cmp::Incoming& incoming, const cmp::State& state,
                                                            const Host& host) const {
  return serving_->respond(incoming, state, host);
}

DERKIT_CORE pkix::Result<cmp::Answer> AnyCmpServer::answer(const cmp::Incoming& incoming, const cmp::State& state,
                                                           const Issue& issue) const {
  return serving_->answer(incoming, state, issue);
}

DERKIT_CORE pkix::Result<cmp::Answer> AnyCmpServer::answer(const cmp::Incoming& incoming, const cmp::Transaction* kept,
                                                           const Issue& issue) const {
  return serving_->answer(incoming, kept, issue);
}

DERKIT_CORE pkix::Result<der::Buffer> AnyCmpServer::nest(const cmp::Incoming& batch,
                                                         std::span<const der::Buffer> answers) const {
  return serving_->nest(batch, answers);
}

DERKIT_CORE pkix::Result<der::Buffer> AnyCmpServer::refuse(const cmp::Incoming& incoming,
                                                           const cmp::Refusal& refusal) const {
  return serving_->refuse(incoming, refusal);
}

DERKIT_CORE der::Result<cmp::Forwarded, cmp::Refusal> AnyCmpServer::unwrap(const cmp::Incoming& incoming,
                                                                           bool is_from_trusted_ra) const {
  return serving_->unwrap_with(incoming, is_from_trusted_ra);
}

DERKIT_CORE der::Result<cmp::Forwarded, cmp::Refusal> AnyCmpServer::unwrap_by(
    const cmp::Incoming& incoming, const std::function<bool(const cmp::Incoming&)>& is_from_trusted_ra) const {
  return serving_->unwrap_with(incoming, is_from_trusted_ra);
}

}  // namespace derkit::intake::detail
