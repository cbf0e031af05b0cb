#pragma once

#include "cms/schema.h"
#include "crypto/any_signer.h"

// Writing SignedData, RFC 5652 section 5.
namespace derkit::cms {

struct SignOptions {
  der::Oid content_type = pkix::oid::data;
  /// Signed beside contentType and messageDigest.
  std::span<const Attribute> attributes{};
};

namespace detail {

pkix::Result<der::Buffer> write_signed_data(SignedData data, std::span<const der::Bytes> certificates);

}  // namespace detail

/// Certificates alone, as in a .p7b file. DER sorts them.
pkix::Result<der::Buffer> bundle(std::span<const der::Bytes> certificates);

namespace detail {

pkix::Result<der::Buffer> sign(const crypto::detail::BackendRef& backend, const crypto::AnySigner& signer,
                               der::Bytes content, std::span<const der::Bytes> certificates,
                               const SignOptions& options);

}  // namespace detail

/// A ContentInfo with the content inside. The first certificate is the signer's, and its signature's hash is the
/// digest.
template <crypto::Backend B, pkix::Signer S>
pkix::Result<der::Buffer> sign(const B& backend, const S& signer, der::Bytes content,
                               std::span<const der::Bytes> certificates, const SignOptions& options = {}) {
  return detail::sign(backend, std::cref(signer), content, certificates, options);
}

}  // namespace derkit::cms

#if !defined(DERKIT_COMPILED)
#include "cms/sign.impl.h"
#endif
