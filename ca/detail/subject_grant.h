#pragma once

#include "ca/detail/authority.h"
#include "ca/detail/name_grant.h"
#include "crmf/encrypted_key.h"

namespace derkit::ca::detail {

/// The subject of one certificate. A part gets into it only if the profile keeps it and the host grants it, and is
/// written anew. The subject is then judged once more, as a whole.
class SubjectGrant {
 public:
  /// A common name that is a name joins `names`.
  SubjectGrant(const Authority& authority, const RightParts& right, NameGrant& names, std::vector<std::string>& changes)
      : authority_(&authority),
        right_(&right),
        listed_(right.listed()),
        names_(&names),
        changes_(&changes),
        kept_(authority.fixed_parts) {}

  pkix::Result<der::Owned<pkix::Name>> grant(const pkix::Name& asked, const Amendments& amendments) {
    pkix::Result<Parts> parts = after_the_fixed_ones(asked);
    if (!parts) return parts.error();
    const pkix::Result<Parts> added = amendments.subject ? after_the_fixed_ones(**amendments.subject) : Parts();
    if (!added) return mistake({"in the CA's own subject, ", added.error().message()});
    const auto cas_own = std::span(*added).subspan(added->empty() ? 0 : fixed_count());
    make_way(*parts, cas_own, amendments.replaces_subject);
    whole_ = listed_ != nullptr ? listed_->mark(*parts) : nullptr;
    for (const Part& part : std::span(*parts).subspan(fixed_count())) {
      if (auto objection = part.is_common_name() ? consider_common_name(part) : consider_other(part)) return *objection;
    }
    keep_the_last_common_name();
    if (auto objection = insert(cas_own)) return *objection;
    if (names_->names().empty() && own_parts().empty())
      return refusal({"the request has no name of a kind that the profile grants"});
    if (profile().follows_baseline_requirements) {
      if (auto objection = baseline::arrange_subject(kept_, *changes_)) return *objection;
    }
    pkix::Result<der::Owned<pkix::Name>> subject = name_of(kept_);
    if (auto objection = subject ? check_whole(asked, **subject, amendments.replaces_subject) : Objection())
      return *objection;
    return subject;
  }

  bool has_common_name() const { return std::ranges::any_of(own_parts(), &Part::is_common_name); }

  /// Whether the certificate would be for this owner: by its whole subject, by one of its names, or, for an owner that
  /// is only a string, by a common name.
  bool is_for(const crmf::KeyOwner& owner, const pkix::Name& subject) const {
    const auto* const name = owner.get_if<pkix::GeneralName>();
    if (name == nullptr) {
      const std::string_view text = owner.get_if<der::Utf8String>()->view();
      return has_name(text) || std::ranges::any_of(own_parts(), [&](const Part& part) {
               return part.is_common_name() && part.attribute.value.view() == text;
             });
    }
    const auto* const directory = name->get_if<pkix::DirectoryName>();
    if (directory == nullptr) return names_->find(*name) != nullptr;
    const Parts parts = parts_of(*directory);
    if (own_parts().empty()) {  // A subject that was only a host may have moved to the alternative names.
      const std::string text = pkix::attribute_text(*directory, pkix::oid::common_name).value_or("");
      return parts.size() == 1 && CommonName(text).has_dot() && has_name(text);
    }
    const auto without_fixed = name_of(own_parts());
    return pkix::same_name(*directory, subject) || (without_fixed && pkix::same_name(*directory, **without_fixed));
  }

 private:
  const Profile& profile() const { return authority_->profile; }
  std::size_t fixed_count() const { return authority_->fixed_parts.size(); }
  std::span<const Part> own_parts() const { return std::span(kept_).subspan(fixed_count()); }
  bool has_name(std::string_view text) const { return names_->find(CommonName(text).as_name()) != nullptr; }

  /// The fixed parts, and then those of the request that repeat none of them.
  pkix::Result<Parts> after_the_fixed_ones(const pkix::Name& asked) const {
    const std::size_t most = std::max(profile().max_names, std::size_t{100});
    Parts parts = authority_->fixed_parts;
    const std::vector<std::string> fixed = keys_of(parts);
    std::size_t number = parts.size();
    for (const auto& rdn : asked) {
      for (const pkix::AttributeTypeAndValue& attribute : rdn) {
        if (parts.size() - fixed_count() == most) return refusal({"the subject has over ", most, " parts"});
        if (fixed.empty() || std::ranges::count(fixed, pkix::detail::match_key(attribute)) == 0)
          parts.push_back({attribute, number});
      }
      ++number;
    }
    return parts;
  }

  /// Takes out those of the request's parts that the CA's own replace.
  void make_way(Parts& parts, std::span<const Part> cas_own, bool replaces_all) {
    if (cas_own.empty() && !replaces_all) return;
    const Parts asked(parts.begin() + static_cast<std::ptrdiff_t>(fixed_count()), parts.end());
    parts.resize(fixed_count());
    for (const Part& part : asked) {
      const auto has_its_type = [&](const Part& own) { return own.attribute.type == part.attribute.type; };
      const auto has_its_value = [&](const Part& own) {
        return match_of(own.attribute, part.attribute) == Match::same;
      };
      if (!replaces_all && std::ranges::none_of(cas_own, has_its_type)) {
        parts.push_back(part);
      } else if (std::ranges::none_of(cas_own, has_its_value)) {
        note_left_out(part);
      }
    }
  }

  /// The CA's own parts go before the RDN of the request's first common name.
  Objection insert(std::span<const Part> cas_own) {
    if (cas_own.empty()) return std::nullopt;
    const auto asked = kept_.begin() + static_cast<std::ptrdiff_t>(fixed_count());
    auto place = std::ranges::find_if(asked, kept_.end(), &Part::is_common_name);
    if (place != kept_.end()) place = std::ranges::find(asked, place, place->rdn, &Part::rdn);
    for (Part part : cas_own) {
      const auto fault = part_fault(part.attribute.type, part.attribute.value.to_utf8().value_or(""));
      if (!fault.empty()) return mistake({"the CA's own ", shown(part.attribute), " ", fault});
      if (part.attribute.type == pkix::oid::email_address) return mailbox_in_subject();
      part.rdn = SIZE_MAX - part.rdn;  // None of the request's has such a number.
      place = kept_.insert(place, part) + 1;
    }
    return std::nullopt;
  }

  Objection consider_other(const Part& part) {
    if (!grant_as_text(part)) note_left_out(part);
    return std::nullopt;
  }

  /// Without its common name, a client's subject could be another's. So that is left out only for a server, or beside
  /// alternative names under a profile that keeps none.
  Objection consider_common_name(const Part& part) {
    const std::string text = part.attribute.value.to_utf8().value_or("");
    const CommonName common(text);
    const bool is_offered_name = common.is_name() && names_->takes(common.as_name());
    const bool may_be_text = !common.is_name() || (!common.has_dot() && (!is_offered_name || exact_grant_wins(part)));
    if (may_be_text && grant_as_text(part)) return std::nullopt;
    if (is_offered_name) {
      const Objection objection = grant_as_name(part, common);
      return objection && !common.has_dot() && is_in_another_name(part) ? not_granted(part, text) : objection;
    }
    if (!part.attribute.value.bytes().empty() && !is_only_for_servers(profile())) {
      if (has(profile().subject_parts, pkix::oid::common_name)) return not_granted(part, text);
      if (names_->names().empty()) return refusal({"the profile keeps no common name like ", shown(part.attribute)});
    }
    leave_out_common_name(part);
    return std::nullopt;
  }

  Error not_granted(const Part& part, std::string_view text) const {
    const std::string_view fault = part_fault(pkix::oid::common_name, text);
    return refusal({"the subject's ", shown(part.attribute), " ", fault.empty() ? "is not allowed" : fault,
                    fault.empty() && is_in_another_name(part) ? " with these other parts, in this order" : ""});
  }

  /// For a common name without a dot. A server that has no other name needs it as its host.
  bool exact_grant_wins(const Part& part) const {
    return part.listed != nullptr && !listed_->copies_a_name &&
           (!is_only_for_servers(profile()) || names_->names_a_server());
  }

  bool is_in_another_name(const Part& part) const {
    const std::string key = pkix::detail::match_key(part.attribute);
    return listed_ != nullptr && part.listed == nullptr &&
           std::ranges::any_of(listed_->names, [&](const ListedName& name) { return name.has(key); });
  }

  Objection grant_as_name(Part part, const CommonName& common) {
    const auto granted = names_->grant(common.as_name());
    if (!granted) return granted.error();
    const auto* const address = granted->get_if<pkix::IpAddress>();
    const std::string_view text =
        address != nullptr ? names_->keep(pkix::detail::ip_text(address->bytes())) : *text_of(*granted);
    if (!profile().keeps_common_name || !part_fault(pkix::oid::common_name, text).empty() ||
        (address != nullptr && would_break_host_constraints(text))) {
      leave_out_common_name(part);
      return std::nullopt;
    }
    part.attribute.value = der::AnyText(der::tags::utf8_string, der::as_bytes(text));
    part.rests_on_whole = false;
    keep(part);
    return std::nullopt;
  }

  /// Where a certificate has no host, OpenSSL holds a common name with dots to the constraints on hosts.
  bool would_break_host_constraints(std::string_view address) const {
    return address.find('.') != std::string_view::npos && !names_->has_any<pkix::DnsName>() &&
           std::ranges::any_of(authority_->fences,
                               [&](const Fence& fence) { return fence.check(pkix::DnsName(address)).has_value(); });
  }

  /// It is spelt as the CA has spelt it: many programs tell `admin` from `Admin`, though X.500 does not.
  bool grant_as_text(Part part) {
    const der::Oid type = part.attribute.type;
    if (!has(profile().subject_parts, type) || (listed_ != nullptr && part.listed == nullptr)) return false;
    const std::string asked = part.attribute.value.to_utf8().value_or("");
    const std::string& text = names_->keep(listed_ != nullptr ? part.listed->value.to_utf8().value_or("") : asked);
    if (!part_fault(type, text).empty()) return false;
    part.attribute.value = der::AnyText(string_tag_of(type), der::as_bytes(text));
    const pkix::RelativeDistinguishedName alone(&part.attribute, 1);
    if (listed_ == nullptr && !right_->grants(pkix::DirectoryName(pkix::Name(&alone, 1)))) return false;
    if (text != asked) changes_->push_back("wrote the subject's " + shown(part.attribute) + " as it is granted");
    keep(part);
    return true;
  }

  /// An RDN is a set, and holds no value twice.
  void keep(const Part& part) {
    const bool is_repeat = std::ranges::any_of(own_parts(), [&](const Part& other) {
      return other.rdn == part.rdn && match_of(other.attribute, part.attribute) == Match::same;
    });
    is_repeat ? note_left_out(part) : kept_.push_back(part);
  }

  void note_left_out(const Part& part) { changes_->push_back("left out the subject's " + shown(part.attribute)); }

  /// The less specific ones go with it: alone, they would name another.
  void leave_out_common_name(const Part& part) {
    if (!part.attribute.value.bytes().empty()) leave_out_common_names_before(kept_.size(), true);
    note_left_out(part);
  }

  /// Several stay only in a distinguished name that is granted with them.
  void keep_the_last_common_name() {
    std::size_t end = kept_.size();
    while (end > fixed_count() && !kept_[end - 1].is_common_name()) --end;
    if (end > fixed_count())
      leave_out_common_names_before(end - 1, !kept_[end - 1].is_of_whole || profile().follows_baseline_requirements);
  }

  void leave_out_common_names_before(std::size_t end, bool also_of_whole) {
    for (std::size_t i = end; i-- > fixed_count();) {
      if (!kept_[i].is_common_name() || (kept_[i].is_of_whole && !also_of_whole)) continue;
      note_left_out(kept_[i]);
      kept_.erase(kept_.begin() + static_cast<std::ptrdiff_t>(i));
    }
  }

  Objection check_whole(const pkix::Name& asked, const pkix::Name& subject, bool is_replaced) const {
    const bool rests_on_whole = std::ranges::any_of(own_parts(), &Part::rests_on_whole);
    if (listed_ != nullptr && listed_->is_renewal && !is_replaced) {
      const pkix::Name& old = listed_->names.front().name();
      // What is left of the old subject may be a granted name or nothing, as the profile may have changed since.
      if (!pkix::same_name(subject, old) && (rests_on_whole || !pkix::same_name(asked, old)))
        return refusal({"the subject would be ", shown(subject), ", and a renewal keeps ", shown(old)});
    } else if (rests_on_whole && !whole_->is_in(kept_)) {
      return refusal(
          {"the subject would be ", shown(subject), ", and ", shown(whole_->name()), " is granted only as a whole"});
    }
    if (!right_->grants_subject(subject)) return refusal({"the subject ", shown(subject), " is not allowed"});
    return std::nullopt;
  }

  const Authority* authority_;
  const RightParts* right_;
  /// Null unless the right is an AllowList.
  const ListedSubjects* listed_;
  NameGrant* names_;
  std::vector<std::string>* changes_;
  /// The fixed parts first.
  Parts kept_;
  const ListedName* whole_ = nullptr;
};

}  // namespace derkit::ca::detail
