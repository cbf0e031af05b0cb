#pragma once

#include "ca/issuer.h"
#include "crypto/libcrypto_backend.h"
#include "examples/read_file.h"

// The key and the profile of the example CAs.
namespace example {

using namespace derkit;  // NOLINT(google-build-using-namespace)

inline crypto::AnyPrivateKey load_key(const std::string& path) {
  return or_throw(crypto::AnyPrivateKey::load(read_file(path), std::nullopt, crypto::libcrypto_backend()));
}

/// A domain grants no part of a subject, so these parts are kept only for one whose certificate has them.
inline ca::Issuer load_issuer(const crypto::AnyPrivateKey& key, const std::string& certificate_file,
                              std::vector<der::Oid> purposes = {pkix::oid::server_auth, pkix::oid::client_auth}) {
  using namespace pkix::oid;  // NOLINT(google-build-using-namespace)
  return or_throw(ca::Issuer::load(
      key, read_file(certificate_file),
      {.lifetime = std::chrono::days(30),
       .purposes = std::move(purposes),
       .subject_parts = {country, state, locality, organization, organizational_unit, serial_number}}));
}

}  // namespace example
