#pragma once

#include "cmp/detail/sealing.h"
#include "cmp/vault.h"

namespace derkit::cmp::detail {

DERKIT_CORE AnyVault::AnyVault(const crypto::AnyBackend& backend, der::Bytes key)
    : sealing_(std::make_shared<const Sealing>(backend, key)) {}

DERKIT_CORE pkix::Result<der::Buffer> AnyVault::save(std::string_view transaction_key, const State& state) const {
  return sealing_->save(transaction_key, state);
}

DERKIT_CORE pkix::Result<State> AnyVault::load(std::string_view transaction_key, der::Bytes bytes) const {
  return sealing_->load(transaction_key, bytes);
}

}  // namespace derkit::cmp::detail
