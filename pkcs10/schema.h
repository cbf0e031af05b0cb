#pragma once

#include "pkix/algorithm.h"
#include "pkix/attribute.h"

// PKCS#10 version 1.7 (RFC 2986) section 4
namespace derkit::pkcs10 {

// Attributes ::= SET OF Attribute
using Attributes = pkix::Capped<
    der::Tolerant<der::SetOf<pkix::Attribute>, der::Errc::unsorted_set, pkix::Deviation::unsorted_attributes>,
    &pkix::Limits::attributes>;

// CertificationRequestInfo ::= SEQUENCE
struct CertificationRequestInfo {
  der::Integer version{};
  pkix::Name subject{};
  pkix::SubjectPublicKeyInfo public_key{};
  der::Tolerant<der::Tagged<0, Attributes>, der::Errc::missing_field, pkix::Deviation::missing_attributes> attributes{};
};

// CertificationRequest ::= SEQUENCE
struct CertificationRequest {
  der::Received<CertificationRequestInfo> info{};
  pkix::SignatureAlgorithm signature_algorithm{};
  der::BitString signature{};
};

/// A request as it was received.
using Request = pkix::Parsed<CertificationRequest>;

namespace detail::on_demand {

/// Checks the whole structure, and returns a view into `bytes`. It verifies nothing.
constexpr der::Result<Request> parse(der::Input bytes DERKIT_BORROWED,
                                     const pkix::Policy& policy = pkix::default_policy);

template <class Later>
struct Parse {
  friend constexpr der::Result<Request> parse(der::Input bytes DERKIT_BORROWED, const pkix::Policy& policy) {
    return pkix::parse<der::detail::Deferred<CertificationRequest, Later>>(bytes, policy);
  }
};
static_assert(der::detail::defined_on_demand<Parse>);

}  // namespace detail::on_demand

using detail::on_demand::parse;

inline constexpr std::string_view pem_label = "CERTIFICATE REQUEST";

}  // namespace derkit::pkcs10
