#pragma once

#include <gtest/gtest.h>

#include "ca/issuer.h"
#include "intake/verifier.h"
#include "tests/support/requests.h"

#if defined(DERKIT_COMPILED)
#error "the other tests link the compiled core; this one is to show that nothing needs it"
#endif

namespace derkit::test {

/// From a request in a CMP message to its certificate.
inline void issue_header_only(const crypto::AnyBackend& backend) {
  pkix::Secret password = pkix::to_secret(fixture("enrolment/keys/secret.txt"));
  if (password.back() == '\n') password.pop_back();
  const intake::Verifier verifier(backend, {}, {.envelope_password = password});
  const Data chain = fixture("enrolment/keys/ca.pem");
  const auto time = (*pkix::OwnedCertificate::load(chain))->tbs.validity.not_before.date_time().time_point();
  const auto key = crypto::AnyPrivateKey::load(fixture("enrolment/keys/ca.key"), {}, backend);
  const auto issuer = ca::Issuer::load(key.value(), chain, {}, time);
  ASSERT_TRUE(issuer) << issuer.error().message();
  const ca::Right right = *ca::AllowList::of({"example.com"});
  const auto prepared = issuer->prepare(verifier.verify(fixture("enrolment/cmp/ir-mac.der")).at(0), right, time);
  ASSERT_TRUE(prepared) << prepared.error().message();
  EXPECT_TRUE(issuer->attach(*prepared, key->sign(prepared->encoded()).value()));
  EXPECT_EQ(verifier.verify(fixture("clients/openssl-p-256.pem")).at(0).verdict().cause, pkix::Cause::needs_envelope);
}

}  // namespace derkit::test
