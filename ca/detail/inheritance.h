#pragma once

#include "ca/ca_terms.h"
#include "ca/detail/standard_extensions.h"
#include "ca/prepared.h"
#include "pkix/detail/rules/content_rules.h"

// What a new CA certificate inherits from a request or from an earlier certificate of the same CA.
namespace derkit::ca::detail {

/// Where inherited extensions come from, in ascending order of trust.
enum class ExtensionSource : std::uint8_t {
  /// The requester chose them, so only restrictions are inherited.
  request,
  /// Another organization's certificate, for a cross-certificate.
  other_ca,
  /// The signer's own certificate, issued by a different key than the one that signs now.
  rollover,
  /// A certificate that the same key issued.
  renewal,
};

/// The keyUsage bits that a CA certificate for `key` can have.
inline pkix::KeyUsage get_possible_ca_usage(const pkix::PublicKey& key) {
  using enum pkix::Usage;
  pkix::KeyUsage possible{digital_signature, content_commitment, key_cert_sign, crl_sign};
  if (key.type == pkix::KeyType::ec) possible.set(key_agreement);
  if (key.type == pkix::KeyType::rsa && !key.pss_only) possible.set(key_encipherment), possible.set(data_encipherment);
  return possible;
}

/// The caller's terms, completed from a source. It holds views of the source and of what the terms point to.
struct EffectiveTerms {
  CaTerms terms;
  /// Used if `terms.path_length` is empty. Unlike that, it is reduced to fit the chain.
  std::optional<std::int64_t> inherited_path_length{};
  bool purposes_are_critical = false;
  pkix::NameConstraints inherited_constraints{};
  /// Written byte for byte, in place of a generated extension with the same OID.
  std::vector<pkix::Extension> copied_extensions{};
  std::vector<std::string> remarks{};
};

/// Computes EffectiveTerms. An explicit term takes precedence over the source.
class TermsResolver {
 public:
  /// `requested` are the extensions of the request, if there is one; they cap the path length under any `source`.
  static pkix::Result<EffectiveTerms> resolve(const CaTerms& terms, ExtensionSource source,
                                              const pkix::ExtensionList& inherited,
                                              const pkix::ExtensionList& requested, const pkix::PublicKey& key,
                                              bool is_root) {
    TermsResolver resolver(terms, source, inherited);
    resolver.inherit_path_length(inherited);
    resolver.inherit_path_length(requested);
    resolver.inherit_usage(key);
    resolver.inherit_purposes(is_root);
    resolver.inherit_policies();
    resolver.inherit_name_constraints();
    for (const pkix::Extension& extension : inherited) resolver.inherit_other(extension);
    if (resolver.error_) return *resolver.error_;
    return std::move(resolver.result_);
  }

 private:
  TermsResolver(const CaTerms& terms, ExtensionSource source, const pkix::ExtensionList& inherited)
      : result_{terms}, source_(source), inherited_(inherited), error_(pkix::detail::check_repeats(inherited, {})) {}

  std::string_view get_source_name() const {
    return source_ == ExtensionSource::request ? "the request" : "the existing certificate";
  }

  void fail(Error error) {
    if (!error_) error_ = std::move(error);
  }

  bool is_suppressed(const der::Oid& id) const { return has(result_.terms.not_inherited, id); }

  /// An unreadable extension is an error: skipping it could drop a restriction.
  template <class T>
  std::optional<T> decode_extension(const pkix::ExtensionList& extensions) {
    const std::optional<pkix::Extension> extension = pkix::find_extension(extensions, T::extension_id);
    if (!extension || is_suppressed(T::extension_id)) return std::nullopt;
    const pkix::Result<T> value = pkix::detail::Review().decode<T>(
        extension->value.bytes(), concat({"in ", get_source_name(), ", ", pkix::oid_name(T::extension_id)}),
        Cause::policy);
    if (value) return *value;
    fail(value.error());
    return std::nullopt;
  }

  /// Tells the operator about content that another party chose.
  void report_inherited(const der::Oid& id) {
    if (source_ > ExtensionSource::other_ca) return;
    result_.remarks.push_back(concat({"inherited the extension ", pkix::oid_name(id), " from ", get_source_name()}));
  }

  void inherit_path_length(const pkix::ExtensionList& extensions) {
    const auto basic = decode_extension<pkix::BasicConstraints>(extensions);
    if (!basic || (basic->ca && !basic->path_length)) return;
    // A request for CA:FALSE does not ask for subordinate CAs either.
    const std::int64_t length = basic->ca ? basic->path_length->to_int64().value_or(INT64_MAX) : 0;
    result_.inherited_path_length = std::min(length, result_.inherited_path_length.value_or(INT64_MAX));
  }

  void inherit_usage(const pkix::PublicKey& key) {
    pkix::KeyUsage& usage = result_.terms.usage;
    if (usage.mask() != CaTerms().usage.mask() || is_suppressed(pkix::oid::key_usage)) return;
    const auto inherited = decode_extension<pkix::KeyUsage>(inherited_);
    const bool is_request = source_ == ExtensionSource::request;
    if (!inherited && !is_request) {
      result_.remarks.emplace_back(
          "the existing certificate has no keyUsage; the new one is limited to digitalSignature, keyCertSign and "
          "cRLSign");
    }
    if (!inherited || (is_request && !inherited->has(pkix::Usage::key_cert_sign))) return;
    const std::uint64_t allowed = is_request ? usage.mask() : get_possible_ca_usage(key).mask();
    usage = pkix::KeyUsage(pkix::KeyUsage::from_mask(inherited->mask() & allowed));
  }

  /// extKeyUsage restricts the certificates below, but also grants its purposes to the CA certificate itself.
  bool can_inherit_purpose(const der::Oid& purpose, bool is_root) const {
    if (is_delegation_purpose(purpose)) return is_root;
    return source_ != ExtensionSource::request || purpose == any_extended_key_usage ||
           std::ranges::count(end_entity_purposes, purpose) != 0;
  }

  void inherit_purposes(bool is_root) {
    std::vector<der::Oid>& purposes = result_.terms.purposes;
    const auto inherited = purposes.empty() ? decode_extension<pkix::ExtendedKeyUsage>(inherited_) : std::nullopt;
    if (!inherited) return;
    for (const der::Oid& purpose : *inherited) {
      if (!can_inherit_purpose(purpose, is_root)) {
        result_.remarks.push_back("left out the extended key usage " + pkix::display_name(purpose));
      } else if (!has(purposes, purpose)) {
        purposes.push_back(purpose);
      }
    }
    if (purposes.empty()) {
      fail(refusal({"no extended key usage of ", get_source_name(),
                    " can be inherited, and omitting extKeyUsage would allow all; set CaTerms::purposes "
                    "(--ext-key-usage)"}));
    }
    result_.purposes_are_critical = source_ != ExtensionSource::request &&
                                    pkix::find_extension(inherited_, pkix::oid::extended_key_usage)->critical;
    report_inherited(pkix::oid::extended_key_usage);
  }

  /// The OIDs go into the terms for path validation. The extension is copied, to retain its qualifiers.
  void inherit_policies() {
    if (source_ == ExtensionSource::request || !result_.terms.policies.empty()) return;
    const auto inherited = decode_extension<AnyQualifiedPolicies>(inherited_);
    if (!inherited) return;
    for (const AnyQualifiedPolicy& each : *inherited) result_.terms.policies.push_back(each.policy);
    result_.copied_extensions.push_back(*pkix::find_extension(inherited_, AnyQualifiedPolicies::extension_id));
    report_inherited(AnyQualifiedPolicies::extension_id);
  }

  void inherit_name_constraints() {
    const auto inherited = decode_extension<pkix::NameConstraints>(inherited_);
    if (!inherited) return;
    result_.inherited_constraints = *inherited;
    report_inherited(pkix::NameConstraints::extension_id);
    // Unchanged constraints of the signer's own certificates also retain their criticality.
    if (source_ >= ExtensionSource::rollover && result_.terms.permitted.empty() && result_.terms.excluded.empty())
      result_.copied_extensions.push_back(*pkix::find_extension(inherited_, pkix::NameConstraints::extension_id));
  }

  /// The least trusted source that `id` is copied from. Empty if it is never copied.
  static std::optional<ExtensionSource> get_minimum_source(const der::Oid& id) {
    static constexpr std::array never_copied{
        precertificate_poison,
        timestamp_list,
        der::oid<"2.5.29.1">,               // The obsolete authorityKeyIdentifier
        der::oid<"2.5.29.10">,              // and basicConstraints.
        der::oid<"2.5.29.16">,              // privateKeyUsagePeriod, which ends with the old validity.
        der::oid<"1.3.6.1.4.1.311.21.2">};  // Microsoft's hash of the previous CA certificate.
    static constexpr std::array about_issuer{pkix::CrlDistributionPoints::extension_id,
                                             pkix::AuthorityInfoAccess::extension_id, pkix::oid::issuer_alt_name,
                                             freshest_crl};
    if (std::ranges::count(never_copied, id) != 0) return std::nullopt;
    if (std::ranges::count(about_issuer, id) != 0) return ExtensionSource::renewal;
    if (is_policy_restriction(id)) return ExtensionSource::request;
    if (id == PolicyMappings::extension_id || id == pkix::TlsFeature::extension_id || id == subject_info_access)
      return ExtensionSource::other_ca;
    return ExtensionSource::rollover;
  }

  bool is_replaced(const der::Oid& id) const {
    static constexpr std::array generated{pkix::oid::basic_constraints,        pkix::oid::key_usage,
                                          pkix::oid::extended_key_usage,       pkix::oid::subject_key_identifier,
                                          pkix::oid::authority_key_identifier, pkix::NameConstraints::extension_id,
                                          AnyQualifiedPolicies::extension_id};
    const CaTerms& terms = result_.terms;
    return std::ranges::count(generated, id) != 0 ||
           (id == pkix::CrlDistributionPoints::extension_id && !terms.crl_urls.empty()) ||
           std::ranges::any_of(terms.extensions, [&](const auto& extension) { return extension->id == id; });
  }

  void inherit_other(const pkix::Extension& extension) {
    if (is_suppressed(extension.id) || is_replaced(extension.id)) return;
    const std::optional<ExtensionSource> minimum = get_minimum_source(extension.id);
    if (minimum && source_ >= *minimum) {
      if (!is_well_formed(extension))
        fail(refusal({"in ", get_source_name(), ", the extension ", pkix::oid_name(extension.id), " is malformed"}));
      result_.copied_extensions.push_back(extension);
      report_inherited(extension.id);
    } else if (extension.critical && source_ != ExtensionSource::request && minimum != ExtensionSource::renewal) {
      fail(refusal({"the existing certificate has the critical extension ", pkix::oid_name(extension.id),
                    ", which cannot be inherited and may be a restriction; give it in CaTerms::extensions "
                    "(--extension), or list it in CaTerms::not_inherited (--extension OID=none)"}));
    }
  }

  EffectiveTerms result_;
  ExtensionSource source_;
  pkix::ExtensionList inherited_;
  Objection error_;
};

}  // namespace derkit::ca::detail
