#pragma once

#include "ca/ca_terms.h"
#include "ca/clock.h"
#include "crypto/any_signer.h"
#include "intake/checked.h"

// Certificates for CAs. Nothing else in derkit writes CA:TRUE.
namespace derkit::ca {

/// A self-signed certificate for the signer's key.
[[nodiscard]] pkix::Result<CaCertificate> make_root(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                                    const pkix::Name& subject, const CaTerms& terms,
                                                    std::chrono::sys_seconds time = now());

/// Makes a CA of the holder of a verified request's key. To call this is to approve the request's subject, which is
/// kept as it was asked for, as is its key identifier. Its path length, name constraints, key usages and policy
/// constraints are inherited. `chain` is as for `Issuer::load`. What that chain forbids is refused.
[[nodiscard]] pkix::Result<CaCertificate> make_intermediate(const crypto::AnyBackend& backend,
                                                            const crypto::AnySigner& signer, der::Bytes chain,
                                                            const intake::Checked& request, const CaTerms& terms,
                                                            std::chrono::sys_seconds time = now());

/// The same for a CA that has a certificate already. Its subject, key and key identifier are copied, so that what it
/// has issued chains to the signer too. Its constraints, key usages and policies are inherited, and its issuer's URLs
/// are not. Nothing proves who holds its key.
[[nodiscard]] pkix::Result<CaCertificate> make_cross_certificate(const crypto::AnyBackend& backend,
                                                                 const crypto::AnySigner& signer, der::Bytes chain,
                                                                 const pkix::Certificate& other, const CaTerms& terms,
                                                                 std::chrono::sys_seconds time = now());

/// Renews the self-signed certificate `previous`, which may have expired. The subject, key, key identifier and
/// extensions are retained, so existing chains stay valid. With `terms.is_rollover`, the signer's key replaces the old
/// one.
[[nodiscard]] pkix::Result<CaCertificate> renew_root(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                                     const pkix::Certificate& previous, const CaTerms& terms,
                                                     std::chrono::sys_seconds time = now());

/// The same for a CA certificate that the signer has issued. `chain` is as for `Issuer::load`.
[[nodiscard]] pkix::Result<CaCertificate> renew_intermediate(const crypto::AnyBackend& backend,
                                                             const crypto::AnySigner& signer, der::Bytes chain,
                                                             const pkix::Certificate& previous, const CaTerms& terms,
                                                             std::chrono::sys_seconds time = now());

/// As `renew_intermediate`, for the key of a verified request, which must have the subject of `previous`.
[[nodiscard]] pkix::Result<CaCertificate> rekey_intermediate(const crypto::AnyBackend& backend,
                                                             const crypto::AnySigner& signer, der::Bytes chain,
                                                             const pkix::Certificate& previous,
                                                             const intake::Checked& request, const CaTerms& terms,
                                                             std::chrono::sys_seconds time = now());

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/ca_certificate.impl.h"
#endif
