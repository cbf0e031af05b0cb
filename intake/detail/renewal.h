#pragma once

#include "intake/detail/request_fields.h"
#include "pkix/detail/rules/hosts.h"
#include "pkix/general_name_text.h"
#include "pkix/name_match.h"
#include "pkix/name_text.h"

// What a renewal may ask for, in any protocol: RFC 9483 section 4.1.3 and RFC 7030 section 4.2.2.
namespace derkit::intake::detail {

/// A request must ask for the identity of the certificate that it renews. It need not be written as the certificate has
/// it, since the request that earned that was not either: a CA makes an alternative name of a common name, leaves out
/// what it does not certify, and adds parts of its own to a subject.
class Renewal {
 public:
  static pkix::Objection check(const Request& request, const pkix::Certificate& old) {
    const auto held = pkix::find_extension<pkix::SubjectAltName>(old.extensions());
    const auto asked = pkix::find_extension<pkix::SubjectAltName>(request.extensions);
    if (!held || !asked) return pkix::Error(pkix::Cause::unreadable, "a subjectAltName is unreadable");
    const Renewal renewal({old.tbs.subject, *held}, {request.subject.value_or(pkix::Name()), *asked},
                          request.key == old.tbs.public_key);
    if (auto objection = renewal.check_nothing_is_added()) return objection;
    // What a CRMF template does not mention is left to the CA.
    if (auto objection = request.crmf && !*asked ? pkix::Objection() : renewal.check_names_are_kept()) return objection;
    return request.crmf && renewal.asked_.parts.empty() ? pkix::Objection() : renewal.check_subject_is_kept();
  }

 private:
  using Part = pkix::AttributeTypeAndValue;

  struct Identity {
    Identity(const pkix::Name& subject, const std::optional<pkix::SubjectAltName>& alternatives) {
      for (const auto& rdn : subject) parts.insert(parts.end(), rdn.begin(), rdn.end());
      if (alternatives) names.assign(alternatives->begin(), alternatives->end());
    }

    bool has(const pkix::GeneralName& name) const {
      return std::ranges::any_of(names, [&](const auto& each) { return pkix::same_name(each, name); });
    }
    bool has(const Part& part) const {
      return std::ranges::any_of(parts, [&](const Part& each) { return is_same(each, part); });
    }
    bool has_type(const der::Oid& type) const { return std::ranges::find(parts, type, &Part::type) != parts.end(); }

    std::vector<Part> parts;
    std::vector<pkix::GeneralName> names;
  };

  Renewal(Identity held, Identity asked, bool has_same_key)
      : held_(std::move(held)), asked_(std::move(asked)), has_same_key_(has_same_key) {}

  static std::string text_of(const Part& part) { return part.value.to_utf8().value_or(""); }

  static std::string shown(const Part& part) {
    const pkix::RelativeDistinguishedName alone(&part, 1);
    return pkix::to_string(pkix::Name(&alone, 1));
  }

  /// One address has several spellings.
  static bool is_same(const Part& a, const Part& b) {
    if (a.type != b.type) return false;
    const der::Buffer address = a.type == pkix::oid::common_name ? pkix::detail::parse_ip(text_of(a)) : der::Buffer();
    return address.empty() ? pkix::detail::match_key(a) == pkix::detail::match_key(b)
                           : address == pkix::detail::parse_ip(text_of(b));
  }

  /// Whether a part is a common name that spells this name.
  static bool spells(const Part& part, const pkix::GeneralName& name) {
    if (part.type != pkix::oid::common_name) return false;
    const std::string text = text_of(part);
    const der::Buffer address = pkix::detail::parse_ip(text);
    return pkix::same_name(name, pkix::DnsName(text)) || pkix::same_name(name, pkix::Rfc822Name(text)) ||
           pkix::same_name(name, pkix::IpAddress(address));
  }

  static pkix::Error lacked(const std::string& name) {
    return {pkix::Cause::policy, "the certificate to be renewed lacks the name " + pkix::detail::quoted(name)};
  }

  static pkix::Error left_out(const std::string& name) {
    return {pkix::Cause::policy,
            "the request leaves out " + pkix::detail::quoted(name) + ", which the certificate to be renewed has"};
  }

  /// Whether the CA may have left the name out for its kind. Few do that to hosts and addresses, so those are
  /// overlooked only in what may be the very request that earned the certificate.
  bool is_of_an_absent_kind(const pkix::GeneralName& name) const {
    const bool is_usual = name.holds<pkix::DnsName>() || name.holds<pkix::IpAddress>();
    return (!is_usual || (has_same_key_ && !held_.names.empty())) &&
           std::ranges::none_of(held_.names, [&](const auto& each) { return each.index() == name.index(); });
  }

  /// Whether the CA may have left a common name out: it is plain text or a name of an absent kind, and does not take
  /// the place of one that the certificate has.
  bool may_have_been_dropped(const Part& common_name) const {
    const auto is_replaced = [&](const Part& part) { return part.type == common_name.type && !asked_.has(part); };
    if (std::ranges::any_of(held_.parts, is_replaced)) return false;
    const std::string text = text_of(common_name);
    const der::Buffer address = pkix::detail::parse_ip(text);
    if (!address.empty()) return is_of_an_absent_kind(pkix::IpAddress(address));
    if (text.find(' ') != std::string::npos) return true;
    if (text.find('@') != std::string::npos) return is_of_an_absent_kind(pkix::Rfc822Name(text));
    std::string_view host = text;
    if (host.ends_with('.')) host.remove_suffix(1);
    return !pkix::detail::host_fault(host).empty() || is_of_an_absent_kind(pkix::DnsName(text));
  }

  /// Whether the CA may have made a common name of a requested name, for a subject that says nothing against it.
  bool may_have_been_copied(const Part& part) const {
    const auto contradicts = [&](const Part& each) { return held_.has_type(each.type) && !held_.has(each); };
    return std::ranges::any_of(asked_.names, [&](const auto& name) { return spells(part, name); }) &&
           std::ranges::none_of(asked_.parts, contradicts);
  }

  pkix::Objection check_nothing_is_added() const {
    for (const pkix::GeneralName& name : asked_.names) {
      if (!held_.has(name) && !is_of_an_absent_kind(name)) return lacked(pkix::to_string(name));
    }
    for (const Part& part : asked_.parts) {
      if (part.type == pkix::oid::common_name && !held_.has(part) && !may_have_been_dropped(part) &&
          std::ranges::none_of(held_.names, [&](const auto& name) { return spells(part, name); }))
        return lacked(shown(part));
    }
    return std::nullopt;
  }

  pkix::Objection check_names_are_kept() const {
    for (const pkix::GeneralName& name : held_.names) {
      if (!asked_.has(name) && std::ranges::none_of(asked_.parts, [&](const Part& part) { return spells(part, name); }))
        return left_out(pkix::to_string(name));
    }
    return std::nullopt;
  }

  /// The part that names the holder must be there. Another may be the CA's own, and may have replaced one of the
  /// request that earned the certificate.
  pkix::Objection check_subject_is_kept() const {
    const bool has_no_name = held_.names.empty() && !held_.has_type(pkix::oid::common_name);
    for (const Part& part : held_.parts) {
      const bool names_holder = part.type == pkix::oid::common_name || (has_no_name && &part == &held_.parts.back());
      if (!asked_.has(part) && !may_have_been_copied(part) &&
          (names_holder || (asked_.has_type(part.type) && !has_same_key_)))
        return left_out(shown(part));
    }
    return std::nullopt;
  }

  Identity held_;
  Identity asked_;
  bool has_same_key_;
};

/// The same request, with the subject and the alternative names of a certificate that its sender is known to hold.
inline pkix::Result<Request> as_renewal(Request request, der::Bytes certificate) {
  request.old_certificate = attach(request, der::to_buffer(certificate));
  const auto old =
      pkix::detail::Review().decode<pkix::Certificate>(request.old_certificate, "the client's certificate");
  if (!old) return old.error();
  if (auto objection = Renewal::check(request, *old)) return *objection;
  std::vector<pkix::Extension> extensions;
  if (const auto names = pkix::find_extension(old->extensions(), pkix::oid::subject_alt_name))
    extensions.push_back(*names);
  for (const pkix::Extension& asked : request.extensions) {
    if (asked.id != pkix::oid::subject_alt_name) extensions.push_back(asked);
  }
  request.subject = old->tbs.subject;
  request.extensions = pkix::ExtensionList(attach(request, std::move(extensions)));
  return request;
}

}  // namespace derkit::intake::detail
