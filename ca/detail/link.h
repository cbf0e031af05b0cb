#pragma once

#include "ca/detail/chain.h"
#include "ca/detail/policies.h"
#include "pkix/detail/rules/content_rules.h"

namespace derkit::ca::detail {

/// One certificate of an issuer's chain, with the extensions that a path's validation reads. It is a view of the chain.
struct Link {
  const pkix::Certificate* certificate = nullptr;
  /// How a message names it.
  std::string who{};
  /// It is signed by its own key. Nothing rests on a root's signature, and its policies bind no one (RFC 5280
  /// section 6.1.1).
  bool is_root = false;
  bool is_self_issued = false;
  std::optional<pkix::BasicConstraints> basic{};
  std::optional<pkix::KeyUsage> usage{};
  std::optional<pkix::ExtendedKeyUsage> purposes{};
  /// An error here matters only under name constraints.
  pkix::Result<std::optional<pkix::SubjectAltName>> names = std::optional<pkix::SubjectAltName>();
  std::optional<pkix::NameConstraints> constraints{};
  std::optional<pkix::SubjectKeyIdentifier> key_id{};
  std::optional<pkix::AuthorityKeyIdentifier> authority{};
  PolicyTerms terms{};
  /// In an extension that only some clients read.
  Objection lesser_fault{};
};

inline std::string who_is(const Chain& chain, std::size_t index) {
  const pkix::Name& subject = chain[index]->tbs.subject;
  return index == 0 ? concat({"the issuer's certificate (", shown(subject), ")"}) : called(*chain[index]);
}

/// Notes which extensions were read, so that a critical one is understood only if it was.
class LinkReader {
 public:
  static pkix::Result<Link> read(const Chain& chain, std::size_t index, bool is_root) {
    const pkix::Certificate& certificate = *chain[index];
    Link link{.certificate = &certificate,
              .who = who_is(chain, index),
              .is_root = is_root,
              .is_self_issued = is_self_issued(certificate)};
    LinkReader reader(certificate.extensions());
    reader.fill(link);
    if (reader.fault_) return mistake({"in ", link.who, ", ", reader.fault_->message()});
    for (const pkix::Extension& extension : reader.extensions_) {
      if (extension.critical && !has(reader.understood_, extension.id)) {
        return mistake(
            {link.who, " has the critical extension ", pkix::oid_name(extension.id), ", which is not understood"});
      }
    }
    return link;
  }

 private:
  explicit LinkReader(const pkix::ExtensionList& extensions)
      : extensions_(extensions), fault_(pkix::detail::check_repeats(extensions, {})) {}

  template <class T>
  pkix::Result<std::optional<T>> try_find() {
    understood_.push_back(T::extension_id);
    const std::optional<pkix::Extension> extension = pkix::find_extension(extensions_, T::extension_id);
    if (!extension) return std::optional<T>();
    const pkix::Result<T> value =
        pkix::detail::Review().decode<T>(extension->value.bytes(), pkix::oid_name(T::extension_id));
    if (!value) return value.error();
    return std::optional<T>(*value);
  }

  template <class T>
  std::optional<T> find() {
    const pkix::Result<std::optional<T>> found = try_find<T>();
    if (!found) fault_ = found.error();
    return found.value_or(std::nullopt);
  }

  void fill(Link& link) {
    link.key_id = find<pkix::SubjectKeyIdentifier>();
    link.authority = find<pkix::AuthorityKeyIdentifier>();
    if (const auto points = try_find<pkix::CrlDistributionPoints>(); !points) link.lesser_fault = points.error();
    understood_.clear();  // Clients refuse those if they are critical.
    link.basic = find<pkix::BasicConstraints>();
    link.usage = find<pkix::KeyUsage>();
    link.purposes = find<pkix::ExtendedKeyUsage>();
    link.names = try_find<pkix::SubjectAltName>();
    link.constraints = find<pkix::NameConstraints>();
    read_terms(link.terms);
  }

  void read_terms(PolicyTerms& terms) {
    for (const AnyQualifiedPolicy& each : find<AnyQualifiedPolicies>().value_or(AnyQualifiedPolicies())) {
      if (has(terms.policies, each.policy)) fault_ = mistake({"a policy stands twice (RFC 5280 section 4.2.1.4)"});
      terms.policies.push_back(each.policy);
    }
    for (const PolicyMapping& each : find<PolicyMappings>().value_or(PolicyMappings())) {
      if (each.maps_any_policy()) fault_ = mistake({"policyMappings maps anyPolicy (RFC 5280 section 6.1.4)"});
      terms.mappings.push_back(each);
    }
    const auto count = [](const auto& number) { return number ? number->to_int64().value_or(INT64_MAX) : INT64_MAX; };
    const std::optional<PolicyConstraints> given = find<PolicyConstraints>();
    const PolicyConstraints limits = given.value_or(PolicyConstraints());
    if (given && limits.is_empty()) fault_ = mistake({"policyConstraints is empty (RFC 5280 section 4.2.1.11)"});
    terms.require_explicit = count(limits.require_explicit_policy);
    terms.inhibit_mapping = count(limits.inhibit_policy_mapping);
    terms.inhibit_any = count(find<InhibitAnyPolicy>());
  }

  pkix::ExtensionList extensions_;
  std::vector<der::Oid> understood_;
  Objection fault_;
};

}  // namespace derkit::ca::detail
