#pragma once

#include "ca/detail/baseline.h"
#include "ca/detail/constraints.h"
#include "ca/detail/link.h"
#include "ca/detail/standard_extensions.h"
#include "crypto/ca_key.h"
#include "crypto/detail/signature_check.h"

// What a client will ask of the chain above each certificate, RFC 5280 section 6.1.
namespace derkit::ca::detail {

inline Objection check_dates(const Chain& chain, Seconds now) {
  for (std::size_t i = 0; i < chain.size(); ++i) {
    if (!is_valid_at(*chain[i], now)) return not_valid(who_is(chain, i), *chain[i]);
  }
  return std::nullopt;
}

inline Objection check_hash(const pkix::AlgorithmIdentifier& algorithm) {
  pkix::detail::Review review;
  const auto scheme = pkix::detail::read_scheme(algorithm, review);
  return scheme ? crypto::detail::check_hash_policy(*scheme, pkix::default_policy) : scheme.error();
}

inline Error too_weak(std::string_view who, const Error& why) {
  return {Cause::policy, concat({who, " has a key or a hash that is weak or unknown: ", why.message()})};
}

/// The weak-key screen and the primality test, for the key of an issuer or of a new CA. `who` names it in the error.
inline Objection check_ca_key_strength(const crypto::AnyBackend& backend, const pkix::SubjectPublicKeyInfo& key,
                                       std::string_view who) {
  const Objection objection = crypto::check_ca_public_key(backend, key);
  return objection && objection->cause() == Cause::policy ? too_weak(who, *objection) : objection;
}

/// The links are in the chain's order, the issuer's own first.
class PathCheck {
 public:
  PathCheck(std::span<const Link> links, const Profile& profile, Issues issues, std::vector<std::string>& warnings)
      : links_(links), profile_(&profile), issues_(issues), warnings_(&warnings) {}

  Objection run() const {
    using Check = Objection (PathCheck::*)(std::size_t) const;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      for (const Check check : {&PathCheck::check_may_issue, &PathCheck::check_length, &PathCheck::check_parent,
                                &PathCheck::check_names_below, &PathCheck::check_strength, &PathCheck::check_public}) {
        if (auto objection = (this->*check)(i)) return objection;
      }
    }
    return check_policies();
  }

 private:
  Objection check_may_issue(std::size_t index) const {
    const Link& link = links_[index];
    const pkix::TbsCertificate& fields = link.certificate->tbs;
    if (fields.version != der::Integer(2)) {
      const bool is_old_root = index != 0 && link.is_root && fields.version == der::Integer(0) && !fields.extensions;
      if (!is_old_root) return mistake({link.who, " is not a CA's: it is not of version 3, and lacks CA:TRUE"});
      warnings_->push_back(link.who + " is of version 1, which strict clients refuse");
      return std::nullopt;
    }
    if (!link.basic || !link.basic->ca) return mistake({link.who, " is not a CA's: it lacks CA:TRUE"});
    if (link.usage && !link.usage->has(pkix::Usage::key_cert_sign))
      return mistake({link.who, " may not sign certificates: its keyUsage lacks keyCertSign"});
    for (const der::Oid& purpose : profile_->purposes) {
      if (!link.purposes || is_delegation_purpose(purpose) || std::ranges::count(*link.purposes, purpose) != 0)
        continue;
      const std::string lack = concat({link.who, " does not have the profile's purpose ", pkix::oid_name(purpose)});
      if (std::ranges::count(*link.purposes, any_extended_key_usage) == 0) return mistake({lack});
      warnings_->push_back(lack + ", and OpenSSL does not let anyExtendedKeyUsage stand for it");
    }
    warn_for_strict_clients(link);
    return std::nullopt;
  }

  void warn_for_strict_clients(const Link& link) const {
    const auto warn = [&](std::string_view fault) {
      warnings_->push_back(concat({link.who, " has ", fault, ", which strict clients refuse"}));
    };
    if (!link.usage) warn("no keyUsage");
    if (!pkix::find_extension(link.certificate->extensions(), pkix::oid::basic_constraints)->critical)
      warn("basicConstraints that is not critical");
    if (!link.key_id) warn("no subjectKeyIdentifier");
    if (!link.is_root && !link.authority) warn("no authorityKeyIdentifier");
    if (link.lesser_fault) warn(concat({"a fault (", link.lesser_fault->message(), ")"}));
  }

  /// A CA's certificate for its own new key takes no step (section 6.1.4 (l)).
  Objection check_length(std::size_t index) const {
    const Link& link = links_[index];
    if (!link.basic || !link.basic->path_length) return std::nullopt;
    const std::int64_t most = link.basic->path_length->to_int64().value_or(INT64_MAX);
    const auto below = std::ranges::count(links_.first(index), false, &Link::is_self_issued);
    if (below <= most) return std::nullopt;
    return mistake({link.who, " has the path length constraint pathlen:", static_cast<std::size_t>(most),
                    ", and the number of CAs below it is ", static_cast<std::size_t>(below)});
  }

  /// Clients look for the next certificate by these identifiers.
  Objection check_parent(std::size_t index) const {
    const Link& link = links_[index];
    if (link.is_root) return std::nullopt;
    if (link.certificate->tbs.signature != link.certificate->signature_algorithm)
      return mistake({link.who, " names two signature algorithms (RFC 5280 section 4.1.1.2)"});
    if (index + 1 == links_.size() || !link.authority) return std::nullopt;
    const Link& parent = links_[index + 1];
    const auto& [key_id, issuer, serial_number] = *link.authority;
    const auto is_another = [&](const pkix::GeneralName& name) {
      const auto* const directory = name.get_if<pkix::DirectoryName>();
      return directory != nullptr && !pkix::same_name(*directory, parent.certificate->tbs.issuer);
    };
    if ((issuer && std::ranges::all_of(*issuer, is_another)) ||
        (key_id && parent.key_id && !der::equal(key_id->bytes(), parent.key_id->bytes())) ||
        (serial_number && !der::equal(serial_number->bytes(), parent.certificate->tbs.serial_number.bytes())))
      return mistake({"the authorityKeyIdentifier of ", link.who, " is not that of ", parent.who, " above it"});
    return std::nullopt;
  }

  /// Section 6.1.3 (b) and (c).
  Objection check_names_below(std::size_t index) const {
    if (!links_[index].constraints) return std::nullopt;
    const Fence fence{*links_[index].constraints, links_[index].who};
    for (const Link& link : links_.first(index)) {
      if (link.is_self_issued) continue;
      Objection objection = link.names ? fence.check_subject(link.certificate->tbs.subject) : link.names.error();
      for (const pkix::GeneralName& name : link.names.value_or(std::nullopt).value_or(pkix::SubjectAltName())) {
        if (!objection) objection = fence.check(name);
      }
      if (objection) return mistake({"in ", link.who, ", ", objection->message()});
    }
    return std::nullopt;
  }

  Objection check_strength(std::size_t index) const {
    const Link& link = links_[index];
    if (profile_->allows_weak_chain) return std::nullopt;
    pkix::detail::Review review;
    const auto key = pkix::detail::admit_public_key(link.certificate->tbs.public_key, review);
    if (!key) return too_weak(link.who, key.error());
    const Objection hash = link.is_root ? Objection() : check_hash(link.certificate->signature_algorithm);
    return hash ? too_weak(link.who, *hash) : Objection();
  }

  Objection check_public(std::size_t index) const {
    const Link& link = links_[index];
    if (!profile_->follows_baseline_requirements) return std::nullopt;
    if (link.is_root) {
      const bool is_the_issuer = pkix::same_name(link.certificate->tbs.subject, links_[0].certificate->tbs.subject);
      return is_the_issuer ? baseline::breach(links_[0].who + " is a root's, which may not sign for servers", "6.1.7")
                           : Objection();
    }
    const std::vector<der::Oid>& policies = link.terms.policies;
    if (policies.empty() || has(policies, domain_validated) || has(policies, any_policy)) return std::nullopt;
    return baseline::breach(link.who + " has policies that do not allow domain validation", "7.1.2.10.5");
  }

  PolicyWalk walk_policies(bool heeds_roots) const {
    PolicyWalk walk;
    for (std::size_t i = links_.size(); i-- > 0;) {
      const Link& link = links_[i];
      if (!link.is_root) walk.pass(link.terms, link.is_self_issued);
      if (link.is_root && heeds_roots) walk.limit(link.terms);
    }
    return walk;
  }

  /// Below a new CA, the path goes one certificate further.
  bool leaves_a_policy(PolicyWalk walk) const {
    if (issues_ == Issues::to_subscribers) return walk.accepts(profile_->policies);
    walk.pass({.policies = profile_->policies}, false);
    return walk.accepts({}) || !walk.expected().empty();
  }

  Objection check_policies() const {
    for (const bool heeds_roots : {false, true}) {
      const PolicyWalk walk = walk_policies(heeds_roots);
      if (leaves_a_policy(walk)) continue;
      const Link& strictest = *std::ranges::min_element(links_, {}, [&](const Link& link) {
        return link.is_root && !heeds_roots ? INT64_MAX : link.terms.require_explicit;
      });
      std::string allowed;
      for (const der::Oid& policy : walk.expected())
        allowed += (allowed.empty() ? "" : ", ") + pkix::display_name(policy);
      const std::string complaint = concat(
          {strictest.who, " requires an explicit policy, and the profile has none that the chain allows (it allows ",
           allowed.empty() ? "none" : allowed, ")"});
      if (!heeds_roots) return mistake({complaint});
      warnings_->push_back(complaint + "; only some clients heed that in a root");
    }
    return std::nullopt;
  }

  std::span<const Link> links_;
  const Profile* profile_;
  Issues issues_;
  std::vector<std::string>* warnings_;
};

}  // namespace derkit::ca::detail
