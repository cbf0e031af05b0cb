#pragma once

#include "crmf/archive.h"
#include "crmf/builder.h"
#include "crypto/password_mac.h"
#include "crypto/static_dh.h"

// The proofs of possession that take more than a signature to make. Each returns a CertReqMessages of one.
namespace derkit::crmf {
namespace detail {

pkix::Result<der::Buffer> sign_with_password(const crypto::detail::BackendRef& backend, const Builder& builder,
                                             const crypto::AnySigner& signer, der::Bytes password,
                                             const crypto::MacOptions& options);
pkix::Result<der::Buffer> prove_by_encrypted_key(const Builder& builder, const crypto::detail::Key& key,
                                                 const crypto::Addressee& ca, const KeyOwner& owner,
                                                 const crypto::SealOptions& options);
pkix::Result<der::Buffer> prove_by_this_message(const Builder& builder, const crypto::detail::Key& key,
                                                const crypto::Addressee& ca, const crypto::SealOptions& options);

}  // namespace detail

/// A signature over poposkInput with publicKeyMAC, for a request without a subject. The password is UTF-8.
template <crypto::Backend B, pkix::Signer S>
pkix::Result<der::Buffer> sign_with_password(const B& backend, const Builder& builder, const S& signer,
                                             der::Bytes password, const crypto::MacOptions& options = {}) {
  return detail::sign_with_password(backend, builder, std::cref(signer), password, options);
}

/// encryptedKey: the private key itself, in EnvelopedData to the CA.
template <crypto::Backend B>
pkix::Result<der::Buffer> prove_by_encrypted_key(const Builder& builder, const crypto::BasicPrivateKey<B>& key,
                                                 const crypto::Addressee& ca, const KeyOwner& owner,
                                                 const crypto::SealOptions& options = {}) {
  return detail::prove_by_encrypted_key(builder, key, ca, owner, options);
}

/// The deprecated thisMessage: the private key in an EncryptedValue to the CA's RSA key.
template <crypto::Backend B>
pkix::Result<der::Buffer> prove_by_this_message(const Builder& builder, const crypto::BasicPrivateKey<B>& key,
                                                const crypto::Addressee& ca, const crypto::SealOptions& options = {}) {
  return detail::prove_by_this_message(builder, key, ca, options);
}

namespace detail {

template <crypto::Backend B, class Wrap>
pkix::Result<der::Buffer> prove_by_mac(const Builder& builder, const crypto::StaticDh<B>& agreement, Wrap wrap) {
  return builder.finish(agreement.public_key(), [&](der::Bytes cert_req) {
    return agreement.mac(cert_req).and_then([&](const pkix::Secret& mac) {
      return pkix::detail::own(ProofOfPossession(KeyAgreement(wrap(der::BitString(mac)))));
    });
  });
}

}  // namespace detail

template <crypto::Backend B>
pkix::Result<der::Buffer> prove_by_agree_mac(const Builder& builder, const crypto::StaticDh<B>& agreement) {
  return detail::prove_by_mac(builder, agreement, [&](const der::BitString& mac) {
    return AgreeMac(PkMacValue{agreement.signature_algorithm(), mac});
  });
}

/// The deprecated dhMAC, which is DH with SHA-1.
template <crypto::Backend B>
pkix::Result<der::Buffer> prove_by_dh_mac(const Builder& builder, const crypto::StaticDh<B>& agreement) {
  if (agreement.signature_algorithm().algorithm != crypto::detail::dh_with_sha1.id) {
    return pkix::Error(pkix::Cause::bad_argument, "dhMAC is for a DH key with SHA-1; use agreeMAC");
  }
  return detail::prove_by_mac(builder, agreement, [](const der::BitString& mac) { return DhMac(mac); });
}

}  // namespace derkit::crmf

#if !defined(DERKIT_COMPILED)
#include "crmf/prove.impl.h"
#endif
