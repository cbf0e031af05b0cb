#pragma once

#include "cmp/message.h"
#include "crypto/any_signer.h"
#include "crypto/password_mac.h"

// Making protected messages, RFC 9810 section 5.1.3. `body` is one of the types of cmp/bodies.h, or an Any.
namespace derkit::cmp {
namespace detail {

template <class Body>
pkix::Result<der::Buffer> write_body(const Body& body) {
  pkix::Result<der::Buffer> bytes = pkix::detail::write_der(body);
  if (!bytes || IsBody::holds(der::Any(*bytes))) return bytes;
  return pkix::Error(pkix::Cause::bad_argument, "the body lacks the tag of a PKIBody");
}

pkix::Result<der::Buffer> under_mac(const crypto::detail::BackendRef& backend, const Header& header, der::Bytes body,
                                    der::Bytes secret, const crypto::MacOptions& options,
                                    std::span<const der::Bytes> certificates);

/// With a `verifier`, the signature of a token or of a user's signer is verified before it is returned.
pkix::Result<der::Buffer> under_signature(const crypto::AnySigner& signer, const Header& header, der::Bytes body,
                                          std::span<const der::Bytes> certificates,
                                          const crypto::detail::VerifierRef* verifier = nullptr);

}  // namespace detail

/// A message under a password-based MAC or PBMAC1, with a fresh salt.
template <crypto::Backend B, class Body>
pkix::Result<der::Buffer> protect_with_mac(const B& backend, const Header& header, const Body& body, der::Bytes secret,
                                           const crypto::MacOptions& options = {},
                                           std::span<const der::Bytes> certificates = {}) {
  const pkix::Result<der::Buffer> written = detail::write_body(body);
  return written ? detail::under_mac(backend, header, *written, secret, options, certificates) : written;
}

/// A signed message. The signer's certificate comes first, and the header's sender is its subject.
template <pkix::Signer S, class Body>
pkix::Result<der::Buffer> protect_with_signature(const S& signer, const Header& header, const Body& body,
                                                 std::span<const der::Bytes> certificates) {
  const pkix::Result<der::Buffer> written = detail::write_body(body);
  return written ? detail::under_signature(std::cref(signer), header, *written, certificates) : written;
}

}  // namespace derkit::cmp

#if !defined(DERKIT_COMPILED)
#include "cmp/protect.impl.h"
#endif
