#pragma once

#include "cmp/detail/responding.h"
#include "cmp/responder.h"

namespace derkit::cmp::detail {

DERKIT_CORE AnyResponder::AnyResponder(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                       std::vector<pkix::OwnedCertificate> chain, const ResponderOptions& options)
    : responding_(std::make_shared<const Responding>(backend, signer, std::move(chain), options)) {}

DERKIT_CORE pkix::Result<Answer> AnyResponder::respond(const Incoming& incoming, const State& state,
                                                       std::span<const Asked> asked, const Host& host) const {
  return responding_->respond(incoming, state, asked, host);
}

DERKIT_CORE pkix::Result<Answer> AnyResponder::answer(const Incoming& incoming, const Transaction* kept,
                                                      std::span<const Asked> asked, const Issue& issue) const {
  return responding_->answer(incoming, kept, asked, issue);
}

DERKIT_CORE pkix::Result<Answer> AnyResponder::refuse(const Incoming& incoming, const Refusal& refusal) const {
  return responding_->refuse(incoming, refusal);
}

DERKIT_CORE pkix::Result<der::Buffer> AnyResponder::nest(const Incoming& batch,
                                                         std::span<const der::Buffer> answers) const {
  return responding_->nest(batch, answers);
}

}  // namespace derkit::cmp::detail
