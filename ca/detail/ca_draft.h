#pragma once

#include "ca/detail/authority.h"
#include "ca/detail/constraints_builder.h"
#include "ca/detail/inheritance.h"
#include "ca/detail/tbs.h"

namespace derkit::ca::detail {

/// The CA that a certificate is for.
struct NewCa {
  /// As it will be written.
  der::Bytes subject;
  pkix::SubjectPublicKeyInfo key;
  /// The extensions of its request, if there is one.
  pkix::ExtensionList requested{};
  /// Its existing certificate, or null.
  const pkix::Certificate* previous = nullptr;
  ExtensionSource source = ExtensionSource::request;

  pkix::ExtensionList get_inherited_extensions() const {
    return previous != nullptr ? previous->extensions() : requested;
  }
  bool has_previous_key() const { return previous != nullptr && are_one_key(previous->tbs.public_key, key); }
};

/// Writes and signs one CA's certificate.
class CaDraft {
 public:
  /// Without a chain, it is a root's.
  static pkix::Result<CaCertificate> make(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
                                          std::optional<der::Bytes> chain, const NewCa& ca, const CaTerms& terms,
                                          Seconds now) {
    return crypto::detail::guarded([&]() -> pkix::Result<CaCertificate> {
      const auto signing = Signing::of(backend, signer);
      if (!signing) return signing.error();
      pkix::detail::Review review{terms.allows_weak_chain ? &pkix::detail::own_material : &pkix::default_policy};
      const auto key = pkix::detail::admit_public_key(ca.key, review);
      if (!key) return too_weak("the new CA", key.error());
      if (auto objection = terms.allows_weak_chain ? Objection() : check_ca_key_strength(backend, ca.key, "the new CA"))
        return *objection;
      const auto effective =
          TermsResolver::resolve(terms, ca.source, ca.get_inherited_extensions(), ca.requested, *key, !chain);
      if (!effective) return effective.error();
      CaDraft draft({backend, signer, make_profile(*effective), signing->algorithm}, ca, *effective);
      const auto tbs = draft.write(chain, *key, now);
      pkix::Result<der::Buffer> certificate = tbs ? signing->sign(*tbs) : tbs.error();
      if (!certificate) return certificate.error();
      return CaCertificate{*std::move(certificate), std::move(draft.remarks_)};
    });
  }

 private:
  CaDraft(Authority authority, const NewCa& ca, const EffectiveTerms& effective)
      : authority_(std::move(authority)),
        ca_(&ca),
        effective_(&effective),
        terms_(&effective.terms),
        path_length_(terms_->path_length ? std::optional<std::int64_t>(*terms_->path_length)
                                         : effective.inherited_path_length),
        remarks_(effective.remarks) {
    authority_.issues = Issues::ca_certificates;
  }

  /// For what the terms share with a profile. Its lifetime is not used.
  static Profile make_profile(const EffectiveTerms& effective) {
    const CaTerms& terms = effective.terms;
    return {.purposes = terms.purposes,
            .policies = terms.policies,
            .allows_weak_chain = terms.allows_weak_chain,
            .purposes_are_critical = effective.purposes_are_critical,
            .more_issuer_urls = terms.issuer_urls,
            .more_crl_urls = terms.crl_urls,
            .more_ocsp_urls = terms.ocsp_urls,
            .extensions = terms.extensions};
  }

  pkix::Result<der::Buffer> write(std::optional<der::Bytes> chain, const pkix::PublicKey& key, Seconds now) {
    const auto subject = pkix::detail::Review().decode<pkix::Name>(ca_->subject, "the subject");
    if (!subject) return subject.error();
    if (auto objection = check_terms(*subject, key)) return *objection;
    const auto permitted = Subtrees::of(terms_->permitted, true);
    const auto excluded = Subtrees::of(terms_->excluded, false);
    if (!permitted || !excluded) return permitted ? excluded.error() : permitted.error();
    if (auto objection = select_key_id()) return *objection;
    if (auto objection = chain ? join(*chain, *subject, key, *permitted, now) : stand_alone()) return *objection;
    const ConstraintsBuilder constraints(*permitted, *excluded, effective_->inherited_constraints);
    if (!terms_->permitted.empty()) remarks_.push_back(constraints.describe_unrestricted_types());
    if (ca_->previous == nullptr) remark_on(*subject);

    const auto owned_extensions = make_extensions(constraints.build());
    if (!owned_extensions) return owned_extensions.error();
    const std::vector<pkix::Extension> extensions = pkix::detail::views(*owned_extensions);
    note_extensions(ca_->requested, extensions, pkix::oid::authority_key_identifier, remarks_);
    const pkix::Validity validity = validity_under(authority_, now, terms_->lifetime, remarks_);
    if (ca_->previous != nullptr) report_differences(*ca_->previous, extensions, validity);
    const pkix::Secret serial = new_serial_number(authority_.backend);
    return pkix::detail::write_der(ca_->key).and_then([&](const der::Buffer& spki) {
      return pkix::detail::write_der(Tbs{.serial_number = der::Integer::from_bytes(serial),
                                         .signature = der::Any(authority_.algorithm.encoded()),
                                         .issuer = der::Any(chain ? authority_.own().subject.received() : ca_->subject),
                                         .validity = validity,
                                         .subject = der::Any(ca_->subject),
                                         .public_key = der::Any(spki),
                                         .extensions = pkix::ExtensionList(extensions)});
    });
  }

  /// Clients find an issuer by its key identifier, so a key retains the identifier that it already has.
  Objection select_key_id() {
    constexpr std::size_t max_requested_size = 64;  // The longest hash of RFC 7093.
    const bool has_previous_key = ca_->has_previous_key();
    const auto previous = ca_->previous != nullptr ? own_extension<pkix::SubjectKeyIdentifier>(*ca_->previous)
                                                   : std::optional<pkix::SubjectKeyIdentifier>();
    const bool is_inherited = !has(terms_->not_inherited, pkix::oid::subject_key_identifier);
    if (!previous && is_inherited) return previous.error();
    const der::Bytes previous_id = previous.value_or(std::nullopt).value_or(pkix::SubjectKeyIdentifier()).bytes();
    const auto requested = pkix::find_extension<pkix::SubjectKeyIdentifier>(ca_->requested).value_or(std::nullopt);
    if (is_inherited && has_previous_key) {
      // Without the extension, other issuing software computes the identifier by RFC 5280 section 4.2.1.2 (1).
      key_id_ = previous_id.empty()
                    ? authority_.backend.digest(pkix::Hash::sha1, {ca_->key.subject_public_key.bytes()}, 1)
                    : pkix::to_secret(previous_id);
    } else if (is_inherited && requested && !requested->empty() && !der::equal(requested->bytes(), previous_id)) {
      if (requested->size() > max_requested_size) {
        return refusal(
            {"the requested subjectKeyIdentifier is ", requested->size(), " bytes; the limit is ", max_requested_size});
      }
      key_id_ = pkix::to_secret(requested->bytes());
    } else {
      key_id_ = key_identifier(authority_.backend, ca_->key);
    }
    return std::nullopt;
  }

  using OwnedExtensions = std::vector<der::Owned<pkix::Extension>>;

  pkix::Result<OwnedExtensions> make_extensions(const std::optional<pkix::NameConstraints>& constraints) const {
    const std::vector<pkix::Extension>& copied = effective_->copied_extensions;
    const auto is_copied = [&](const der::Oid& id) {
      return std::ranges::count(copied, id, &pkix::Extension::id) != 0;
    };
    pkix::BasicConstraints basic{.ca = true};
    if (path_length_) basic.path_length = *path_length_;
    std::vector results{make_extension(basic.extension_id, basic, true),
                        make_extension(pkix::oid::key_usage, terms_->usage, true),
                        make_extension(pkix::oid::subject_key_identifier, der::OctetString(key_id_))};
    if (constraints && !is_copied(constraints->extension_id))
      results.push_back(make_extension(constraints->extension_id, *constraints, true));
    for (const auto& each : authority_.extensions) {
      if (each->id != pkix::oid::basic_constraints && !is_copied(each->id)) results.emplace_back(each);
    }
    for (const pkix::Extension& each : copied) {
      results.push_back(each.id == pkix::AuthorityInfoAccess::extension_id ? merge_access_descriptions(each)
                                                                           : pkix::detail::own(each));
    }
    OwnedExtensions extensions;
    for (const auto& each : results) {
      if (!each) return each.error();
      extensions.push_back(*each);
    }
    return extensions;
  }

  /// `ocsp_urls` and `issuer_urls` share authorityInfoAccess. Each replaces only the entries of its own access method.
  pkix::Result<der::Owned<pkix::Extension>> merge_access_descriptions(const pkix::Extension& inherited) const {
    const auto generated =
        std::ranges::find(authority_.extensions, inherited.id, [](const auto& each) { return each->id; });
    if (generated == authority_.extensions.end()) return pkix::detail::own(inherited);
    pkix::detail::Review review;
    const auto new_entries =
        review.decode<pkix::AuthorityInfoAccess>((*generated)->value.bytes(), "authorityInfoAccess");
    const auto old_entries = review.decode<pkix::AuthorityInfoAccess>(
        inherited.value.bytes(), "in the existing certificate, authorityInfoAccess", Cause::policy);
    if (!new_entries || !old_entries) return new_entries ? old_entries.error() : new_entries.error();
    std::vector<pkix::AccessDescription> merged(new_entries->begin(), new_entries->end());
    for (const pkix::AccessDescription& entry : *old_entries) {
      const auto has_same_method = [&](const pkix::AccessDescription& other) { return other.method == entry.method; };
      if (std::ranges::none_of(*new_entries, has_same_method)) merged.push_back(entry);
    }
    return make_extension(inherited.id, pkix::AuthorityInfoAccess(merged));
  }

  void report_differences(const pkix::Certificate& previous, std::span<const pkix::Extension> extensions,
                          const pkix::Validity& validity) {
    note_extensions(previous.extensions(), extensions, pkix::oid::authority_key_identifier, remarks_);
    if (ca_->source == ExtensionSource::other_ca && !is_self_issued(previous) &&
        !pkix::same_name(previous.tbs.issuer, authority_.own().subject)) {
      remarks_.push_back(
          concat({"the existing certificate was issued by ", shown(static_cast<const pkix::Name&>(previous.tbs.issuer)),
                  ", whose own constraints do not apply to the cross-certificate"}));
    }
    if (ca_->source != ExtensionSource::renewal || !ca_->has_previous_key()) return;
    if (validity.not_after.date_time().time_point() < end_of(previous)) {
      remarks_.push_back("the renewed certificate expires before the existing one, which is valid until " +
                         der::to_string(previous.tbs.validity.not_after.date_time()));
    }
    const auto identifier = own_extension<pkix::AuthorityKeyIdentifier>(previous).value_or(std::nullopt);
    if (identifier && identifier->serial_number && is_self_issued(previous)) {
      remarks_.emplace_back(
          "the existing certificate's authorityKeyIdentifier has a serial number; a certificate that it issued with "
          "such an identifier does not chain to the renewed one, and must be renewed too");
    }
  }

  Objection check_terms(const pkix::Name& subject, const pkix::PublicKey& key) const {
    using enum pkix::Usage;
    if (terms_->lifetime <= authority_.profile.backdating) return mistake({"the lifetime must be over five minutes"});
    if (terms_->is_rollover && ca_->previous == nullptr)
      return mistake({"a rollover needs the CA's existing certificate"});
    if (subject.empty()) return refusal({"a CA needs a subject (RFC 5280 section 4.1.2.6)"});
    for (const Part& part : parts_of(subject)) {
      const std::string text = part.attribute.value.to_utf8().value_or("");
      bool is_safe = !text.empty();
      pkix::for_each_character(text,
                               [&](char32_t c, der::Bytes /*bytes*/) { is_safe = is_safe && !pkix::is_unsafe(c); });
      if (!is_safe)
        return refusal({"the subject's ", shown(part.attribute), " is empty, is no text, or has a control character"});
    }
    if (key.type == pkix::KeyType::dh || key.type == pkix::KeyType::ml_kem)
      return refusal({"a CA's key must sign, and this one is ", pkix::to_string(key)});
    if (!terms_->usage.has(key_cert_sign) || (terms_->usage.mask() & ~get_possible_ca_usage(key).mask()) != 0)
      return mistake({"the usage must have keyCertSign, and suit the key, which is ", pkix::to_string(key)});
    return std::nullopt;
  }

  Objection stand_alone() {
    authority_.end = der::DateTime{9999, 12, 31, 23, 59, 59}.time_point();
    if (auto objection = check_profile(authority_.profile, authority_.issues)) return objection;
    if (auto objection = check_signer(authority_, ca_->key)) return objection;
    return add_fixed_extensions(authority_, der::OctetString(key_id_));
  }

  /// Loads the chain above, and holds the new CA to it.
  Objection join(der::Bytes chain, const pkix::Name& subject, const pkix::PublicKey& key, const Subtrees& permitted,
                 Seconds now) {
    if (const auto purpose = std::ranges::find_if(terms_->purposes, is_delegation_purpose);
        purpose != terms_->purposes.end()) {
      return refusal({"the extended key usage ", pkix::display_name(*purpose),
                      " would authorize the new CA to act for its issuer; a CA can issue certificates for that purpose "
                      "without having it"});
    }
    if (auto objection = complete(authority_, chain, now)) return objection;
    remarks_.insert(remarks_.begin(), authority_.warnings.begin(), authority_.warnings.end());
    if (auto objection = ca_->source == ExtensionSource::renewal ? check_issued_previous() : Objection())
      return objection;
    if (pkix::same_key(key, authority_.key)) return refusal({"the new CA's key is the issuer's own"});
    if (auto objection = check_is_no_impostor(subject)) return objection;
    for (const Fence& fence : authority_.fences) {
      if (auto objection = terms_->is_rollover ? Objection() : fence.check_subject(subject)) return objection;
      if (auto objection = ca_->previous != nullptr ? Objection() : check_common_names(fence, subject))
        return objection;
      if (auto objection = permitted.check_within(fence)) return objection;
    }
    return fit_path_length(terms_->is_rollover ? 0 : 1);
  }

  /// A renewal copies every extension, which is safe only for a certificate that the signer has issued.
  Objection check_issued_previous() const {
    if (is_issued_by(authority_.backend, *ca_->previous, authority_.own())) return std::nullopt;
    return refusal({called(*ca_->previous), " was not issued by ", who_is(authority_.chain, 0),
                    ", so it cannot be renewed, only cross-certified"});
  }

  Objection check_common_names(const Fence& fence, const pkix::Name& subject) {
    if (auto objection = fence.check_common_names(subject, true)) return objection;
    if (const Objection as_dns_name = fence.check_without_hosts(subject, true)) {
      remarks_.push_back("Java reads a CA's common name without a space as a DNS name, and can reject the chain: " +
                         as_dns_name->message());
    }
    return std::nullopt;
  }

  /// The subject and the key identifier are the other party's choice, and clients find a CA by them.
  Objection check_is_no_impostor(const pkix::Name& subject) const {
    if (terms_->is_rollover && !pkix::same_name(subject, authority_.own().subject))
      return refusal({"a rollover must have the issuer's own subject"});
    for (std::size_t i = 0; i < authority_.chain.size(); ++i) {
      const pkix::Certificate& above = *authority_.chain[i];
      if (i != 0 && are_one_key(above.tbs.public_key, ca_->key) && ca_->has_previous_key())
        continue;  // Mutual cross-certification.
      if (!terms_->is_rollover && pkix::same_name(subject, above.tbs.subject)) {
        return refusal({"the subject is ", i == 0 ? "the issuer's own" : "that of a CA above the issuer",
                        i == 0 && ca_->previous != nullptr ? ", which only a rollover may have" : ""});
      }
      const auto id = own_extension<pkix::SubjectKeyIdentifier>(above).value_or(std::nullopt);
      if (id && der::equal(id->bytes(), key_id_)) return make_key_id_collision(who_is(authority_.chain, i));
    }
    // The file may end below the root, whose identifier is then known only from the last certificate.
    const pkix::Certificate& last = *authority_.chain.back();
    const auto parent = own_extension<pkix::AuthorityKeyIdentifier>(last).value_or(std::nullopt);
    if (!ca_->has_previous_key() && parent && parent->key_identifier &&
        der::equal(parent->key_identifier->bytes(), key_id_))
      return make_key_id_collision("the issuer of " + called(last));
    return std::nullopt;
  }

  static Error make_key_id_collision(std::string_view owner) {
    return refusal({"the key identifier is that of another key, in ", owner,
                    "; to derive a new one, list subjectKeyIdentifier in CaTerms::not_inherited (--extension "
                    "subjectKeyIdentifier=none)"});
  }

  /// RFC 5280 section 6.1.4 (l) and (m). `steps` is what the new CA itself takes. An inherited path length is reduced
  /// to fit, and an explicit one that does not fit is rejected.
  Objection fit_path_length(std::int64_t steps) {
    for (std::size_t i = 0; i < authority_.chain.size(); ++i) {
      const auto basic = own_extension<pkix::BasicConstraints>(*authority_.chain[i]);
      if (!basic) return basic.error();
      const std::int64_t most =
          *basic && (*basic)->path_length ? (*basic)->path_length->to_int64().value_or(INT64_MAX) : INT64_MAX;
      if (steps + terms_->path_length.value_or(0) > most) {
        return refusal({who_is(authority_.chain, i),
                        " has the path length constraint pathlen:", static_cast<std::size_t>(most),
                        steps > most ? ", which leaves no room for another CA"
                                     : ", which leaves the new CA a path length of at most ",
                        steps > most ? "" : std::to_string(most - steps)});
      }
      if (path_length_) path_length_ = std::min(*path_length_, most - steps);
      if (!is_self_issued(*authority_.chain[i])) ++steps;
    }
    return std::nullopt;
  }

  /// The subject is kept as it was approved, even where RFC 5280 wants another.
  void remark_on(const pkix::Name& subject) {
    for (const Part& part : parts_of(subject)) {
      const der::Oid& type = part.attribute.type;
      const der::Tag tag = part.attribute.value.tag();
      std::string_view fault = part_fault(type, part.attribute.value.to_utf8().value_or(""));
      if (tag != string_tag_of(type) && tag != der::tags::printable_string)
        fault = "is in a type of string that is outdated";
      if (type == pkix::oid::email_address) fault = "belongs among the alternative names";
      if (!fault.empty())
        remarks_.push_back(
            concat({"the subject's ", shown(part.attribute), " ", fault, " (RFC 5280 section 4.1.2.6)"}));
    }
  }

  Authority authority_;
  const NewCa* ca_;
  const EffectiveTerms* effective_;
  const CaTerms* terms_;
  std::optional<std::int64_t> path_length_;
  pkix::Secret key_id_;
  std::vector<std::string> remarks_;
};

}  // namespace derkit::ca::detail
