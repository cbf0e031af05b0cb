#pragma once

#include "ca/detail/fitness.h"
#include "pkix/certificate_extensions.h"

// Certificate policies along a path, RFC 5280 section 6.1.
namespace derkit::ca::detail {

inline constexpr der::Oid any_policy = der::oid<"2.5.29.32.0">;

using SkipCerts = der::Ranged<der::Integer, 0>;

// RFC 5280 section 4.2.1.4. No decision rests on the qualifiers, whose texts often break their alphabets.
struct AnyQualifiedPolicy {
  der::Oid policy{};
  der::Optional<der::Any> qualifiers{};
};

struct AnyQualifiedPolicies : der::Sized<der::SequenceOf<AnyQualifiedPolicy>, 1> {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = pkix::CertificatePolicies::extension_id;
};

// RFC 5280 section 4.2.1.5
struct PolicyMapping {
  der::Oid issuer_domain{};
  der::Oid subject_domain{};

  /// That is forbidden.
  bool maps_any_policy() const { return issuer_domain == any_policy || subject_domain == any_policy; }
};

struct PolicyMappings : der::Sized<der::SequenceOf<PolicyMapping>, 1> {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = der::oid<"2.5.29.33">;
};

// RFC 5280 section 4.2.1.11
struct PolicyConstraints {
  der::Optional<der::Implicit<0, SkipCerts>> require_explicit_policy{};
  der::Optional<der::Implicit<1, SkipCerts>> inhibit_policy_mapping{};

  static constexpr der::Oid extension_id = der::oid<"2.5.29.36">;

  /// That is forbidden.
  bool is_empty() const { return !require_explicit_policy && !inhibit_policy_mapping; }
};

// RFC 5280 section 4.2.1.14
struct InhibitAnyPolicy : SkipCerts {
  using Constrained::Constrained;
  static constexpr der::Oid extension_id = der::oid<"2.5.29.54">;
};

/// What one CA's certificate says of policies.
struct PolicyTerms {
  std::vector<der::Oid> policies{};
  std::vector<PolicyMapping> mappings{};
  std::int64_t require_explicit = INT64_MAX;
  std::int64_t inhibit_mapping = INT64_MAX;
  std::int64_t inhibit_any = INT64_MAX;
};

/// Goes down a path for a client that accepts any policy. Of the valid_policy_tree it keeps the lowest level, which
/// is all that decides whether the tree ends empty.
class PolicyWalk {
 public:
  /// Sections 6.1.3 (d) and (e), and 6.1.4 (b) and (h) to (j).
  void pass(const PolicyTerms& terms, bool is_self_issued) {
    expected_ = valid_of(terms.policies, inhibit_any_ > 0 || is_self_issued);
    std::vector<der::Oid> mapped;
    for (const PolicyMapping& mapping : terms.mappings) {
      if (inhibit_mapping_ > 0 && expects(mapping.issuer_domain)) mapped.push_back(mapping.subject_domain);
    }
    for (const PolicyMapping& mapping : terms.mappings) std::erase(expected_, mapping.issuer_domain);
    expected_.insert(expected_.end(), mapped.begin(), mapped.end());
    for (std::int64_t* const counter : {&require_explicit_, &inhibit_mapping_, &inhibit_any_}) {
      if (!is_self_issued && *counter != 0) --*counter;
    }
    limit(terms);
  }

  void limit(const PolicyTerms& terms) {
    require_explicit_ = std::min(require_explicit_, terms.require_explicit);
    inhibit_mapping_ = std::min(inhibit_mapping_, terms.inhibit_mapping);
    inhibit_any_ = std::min(inhibit_any_, terms.inhibit_any);
  }

  /// Section 6.1.5, for a certificate that ends the path here.
  bool accepts(const std::vector<der::Oid>& policies) const {
    return require_explicit_ > 1 || !valid_of(policies, inhibit_any_ > 0).empty();
  }

  /// The policies that such a certificate could have; anyPolicy stands for all.
  const std::vector<der::Oid>& expected() const { return expected_; }

 private:
  bool expects(const der::Oid& policy) const { return has(expected_, policy) || has(expected_, any_policy); }

  std::vector<der::Oid> valid_of(const std::vector<der::Oid>& policies, bool honours_any) const {
    std::vector<der::Oid> valid = honours_any && has(policies, any_policy) ? expected_ : std::vector<der::Oid>();
    for (const der::Oid& policy : policies) {
      if (policy != any_policy && expects(policy) && !has(valid, policy)) valid.push_back(policy);
    }
    return valid;
  }

  std::vector<der::Oid> expected_{any_policy};
  std::int64_t require_explicit_ = INT64_MAX;
  std::int64_t inhibit_mapping_ = INT64_MAX;
  std::int64_t inhibit_any_ = INT64_MAX;
};

}  // namespace derkit::ca::detail
