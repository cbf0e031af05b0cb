#pragma once

#include <charconv>

#include "ca/detail/common_name.h"
#include "ca/detail/fitness.h"
#include "ca/detail/subject.h"
#include "pkix/certificate.h"

namespace derkit::ca::detail {

/// What an AllowList holds. Its methods are described there.
class Entries {
 public:
  [[nodiscard]] pkix::Objection add(std::string_view entry) {
    const std::string_view address = entry.substr(0, entry.find('/'));
    if (der::Buffer bytes = pkix::detail::parse_ip(address); !bytes.empty())
      return add_range(entry, std::move(bytes), entry.substr(address.size()));
    if (entry.ends_with("/*") && entry.find(':') < entry.find('=')) return add_uri_prefix(entry);
    if (entry.starts_with('@') && is_domain(entry.substr(1))) {
      mail_domains_.emplace_back(entry.substr(1));
    } else if (equal_ignoring_case(entry.substr(0, 5), "UPN:@") && is_domain(entry.substr(5))) {
      principal_domains_.emplace_back(entry.substr(5));
    } else if (is_domain(entry)) {
      domains_.emplace_back(entry);
    } else if (const auto name = pkix::parse_name_or_general_name(entry);
               name && entry.find_first_of(":=@") != std::string_view::npos) {
      if (auto objection = check_not_pattern(entry, **name)) return objection;
      const pkix::Objection fault = check_fit(**name);
      return fault ? mistake({pkix::detail::quoted(entry), " can grant nothing: ", fault->message()})
                   : add_exactly(**name);
    } else {
      return mistake({pkix::detail::quoted(entry), " is no domain, address or CIDR block",
                      entry.find('*') != std::string_view::npos ? ", and an entry is not a pattern" : "",
                      entry.starts_with("*.") ? "; a domain includes its wildcards" : ""});
    }
    return std::nullopt;
  }

  static pkix::Result<Entries> of_certificate(const pkix::Certificate& certificate) {
    const auto names = pkix::find_extension<pkix::SubjectAltName>(certificate.extensions());
    if (!names) return names.error();
    Entries list;
    list.subjects_.is_renewal = true;
    list.source_tbs_ = der::to_buffer(certificate.tbs.received());
    const auto common_name = pkix::attribute_text(certificate.tbs.subject, pkix::oid::common_name);
    for (const pkix::GeneralName& name : names->value_or(pkix::SubjectAltName())) {
      const auto* const address = name.get_if<pkix::IpAddress>();
      if (common_name &&
          (address != nullptr ? common_name == pkix::detail::ip_text(address->bytes()) : common_name == text_of(name)))
        list.subjects_.copies_a_name = true;
      if (auto objection = name.holds<pkix::DirectoryName>() ? std::nullopt : list.add_exactly(name)) return *objection;
    }
    if (auto objection = list.add_exactly(pkix::DirectoryName(certificate.tbs.subject))) return *objection;
    return list;
  }

  /// True if `of_certificate` has made this list from the certificate whose DER is `encoded`.
  bool is_copied_from(der::Bytes encoded) const {
    return !source_tbs_.empty() &&
           der::equal(source_tbs_, der::first_element(der::first_element(encoded).content).encoded);
  }

  std::vector<der::Oid> subject_parts() const {
    std::vector<der::Oid> types;
    for (const ListedName& name : subjects_.names) {
      for (const Part& part : name.parts()) {
        if (!has(types, part.attribute.type)) types.push_back(part.attribute.type);
      }
    }
    return types;
  }

  pkix::Result<std::vector<std::string>> review(const Profile& profile) const {
    std::vector<std::string> idle;
    const auto note = [&](bool is_written, const std::string& entry) {
      if (!is_written) idle.push_back("the profile writes no name like " + entry + ", so that entry grants nothing");
    };
    for (const std::string& domain : domains_) note(profile.names.hosts, pkix::quoted(domain));
    for (const std::string& domain : mail_domains_) note(profile.names.mailboxes, pkix::quoted("@" + domain));
    for (const std::string& domain : principal_domains_) note(profile.names.principals, pkix::quoted("UPN:@" + domain));
    for (const std::string& prefix : uri_prefixes_) note(profile.names.uris, pkix::quoted("URI:" + prefix + "*"));
    for (const der::Buffer& range : ranges_)
      note(profile.names.addresses, pkix::quoted(pkix::display(pkix::GeneralName(pkix::IpAddress(range)))));
    for (const auto& name : exact_) {
      note(is_offered(profile.names, *name) && (profile.allows_wildcards || !is_wildcard(*name)), shown(*name));
    }
    for (const ListedName& name : subjects_.names) {
      if (auto objection = check_common_names(name)) return *objection;
    }
    const std::size_t entries = domains_.size() + mail_domains_.size() + principal_domains_.size() +
                                uri_prefixes_.size() + ranges_.size() + exact_.size() + subjects_.names.size();
    if (!idle.empty() && idle.size() == entries) return mistake({idle.front()});
    const bool has_a_server = !domains_.empty() || !ranges_.empty() || !exact_.empty() || !uri_prefixes_.empty();
    if (is_only_for_servers(profile) && !has_a_server)
      return mistake({"the entries grant nothing: a server needs a host or an address"});
    return idle;
  }

  bool grants(const pkix::GeneralName& name) const {
    if (const auto* subject = name.get_if<pkix::DirectoryName>()) return subjects_.grants(*subject);
    const auto* const host = name.get_if<pkix::DnsName>();
    const auto* const address = name.get_if<pkix::IpAddress>();
    const auto* const uri = name.get_if<pkix::Uri>();
    using std::ranges::any_of;
    const auto is_at_one_of = [&](const std::vector<std::string>& domains) {
      const std::string_view text = text_of(name).value_or("");
      return is_mailbox(text) && any_of(domains, [&](std::string_view domain) {
               return equal_ignoring_case(host_of_mailbox(text), domain);
             });
    };
    return (host != nullptr && pkix::detail::host_fault(host->view()).empty() &&
            any_of(domains_, [&](std::string_view domain) { return is_within(host->view(), domain); })) ||
           (address != nullptr &&
            any_of(ranges_, [&](der::Bytes range) { return is_in_range(address->bytes(), range); })) ||
           (name.holds<pkix::Rfc822Name>() && is_at_one_of(mail_domains_)) ||
           (name.holds<pkix::OtherName>() && is_at_one_of(principal_domains_)) ||
           (uri != nullptr &&
            any_of(uri_prefixes_, [&](std::string_view prefix) { return is_below_prefix(uri->view(), prefix); })) ||
           any_of(exact_, [&](const auto& listed) { return pkix::same_name(*listed, name); });
  }

  const ListedSubjects& subjects() const { return subjects_; }

 private:
  friend class Subtrees;

  pkix::Objection add_uri_prefix(std::string_view entry) {
    std::string_view prefix = entry.substr(0, entry.size() - 1);
    if (equal_ignoring_case(prefix.substr(0, 4), "URI:")) prefix.remove_prefix(4);
    const std::string_view fault = uri_prefix_fault(prefix);
    if (!fault.empty()) return mistake({pkix::detail::quoted(entry), " can grant nothing: its prefix ", fault});
    uri_prefixes_.emplace_back(prefix);
    return std::nullopt;
  }

  /// Rejects each unescaped `*` in `entry` that is not part of a wildcard DNS name. `name` is the parsed entry.
  static pkix::Objection check_not_pattern(std::string_view entry, const pkix::GeneralName& name) {
    const auto is_wildcard_dns_name = [](std::string_view text) {
      return text.starts_with("*.") && is_domain(text.substr(2));
    };
    const auto* const subject = name.get_if<pkix::DirectoryName>();
    const auto* const dns_name = name.get_if<pkix::DnsName>();
    std::ptrdiff_t wildcard_count = dns_name != nullptr && is_wildcard_dns_name(dns_name->view()) ? 1 : 0;
    for (const Part& part : subject != nullptr ? parts_of(*subject) : Parts()) {
      if (part.is_common_name() && is_wildcard_dns_name(part.attribute.value.to_utf8().value_or(""))) ++wildcard_count;
    }
    if (std::ranges::count(entry, '*') <= wildcard_count) return std::nullopt;
    return mistake({pkix::detail::quoted(entry),
                    " is not a pattern: '*' matches only itself; list each name, or use a domain, @domain or a URI "
                    "prefix that ends with /*",
                    subject != nullptr ? "; write a literal '*' as \\2A" : ""});
  }

  static pkix::Objection check_fit(const pkix::GeneralName& name) {
    const auto* const subject = name.get_if<pkix::DirectoryName>();
    if (subject == nullptr) {
      const bool is_known = is_offered(every_kind, name);
      const std::string_view fault = is_known ? name_fault(name) : "is of a kind that no certificate gets";
      return fault.empty() ? pkix::Objection() : mistake({"it ", fault});
    }
    for (const Part& part : parts_of(*subject)) {
      const auto fault = part_fault(part.attribute.type, part.attribute.value.to_utf8().value_or(""));
      if (!fault.empty()) return mistake({shown(part.attribute), " ", fault});
    }
    return subject->empty() ? mistake({"it is empty"}) : pkix::Objection();
  }

  pkix::Objection check_common_names(const ListedName& name) const {
    for (const Part& part : name.parts()) {
      const std::string text = part.attribute.value.to_utf8().value_or("");
      const CommonName common(text);
      if (!part.is_common_name() || !common.has_dot() || !common.is_name() || grants(common.as_name())) continue;
      const std::string_view fault = name_fault(common.as_name());
      return mistake({shown(name.name()), " can grant nothing: its common name counts as ", shown(common.as_name()),
                      ", which ", fault.empty() ? "no entry grants" : fault});
    }
    return std::nullopt;
  }

  pkix::Objection add_range(std::string_view entry, der::Buffer range, std::string_view suffix) {
    const std::size_t size = range.size();
    std::size_t bits = 8 * size;
    if (!suffix.empty()) {
      const auto [end, fault] =
          std::from_chars(std::to_address(suffix.begin() + 1), std::to_address(suffix.end()), bits);
      if (fault != std::errc() || end != std::to_address(suffix.end()) || bits > 8 * size)
        return mistake({pkix::detail::quoted(entry), " has no prefix length from 0 to ", 8 * size});
    }
    range.resize(2 * size);
    for (std::size_t bit = 0; bit < bits; ++bit) range[size + bit / 8] |= static_cast<std::uint8_t>(0x80U >> bit % 8);
    for (std::size_t i = 0; i < size; ++i) {
      if ((range[i] & ~range[size + i]) != 0)
        return mistake({pkix::detail::quoted(entry), " has bits set beyond its prefix"});
    }
    const pkix::GeneralName first = pkix::IpAddress(der::Bytes(range).first(size));
    if (const std::string_view fault = name_fault(first); !fault.empty())
      return mistake({pkix::detail::quoted(entry), " can grant nothing: it ", fault});
    ranges_.push_back(std::move(range));
    return std::nullopt;
  }

  pkix::Objection add_exactly(const pkix::GeneralName& name) {
    if (const auto* directory = name.get_if<pkix::DirectoryName>()) {
      auto copy = pkix::canonical(static_cast<const pkix::Name&>(*directory));
      if (!copy) return copy.error();
      subjects_.names.emplace_back(*std::move(copy));
      return std::nullopt;
    }
    auto copy = pkix::canonical(name);
    if (!copy) return copy.error();
    exact_.push_back(*std::move(copy));
    return std::nullopt;
  }

  std::vector<std::string> domains_;
  std::vector<std::string> mail_domains_;
  std::vector<std::string> principal_domains_;
  /// Each ends with a slash.
  std::vector<std::string> uri_prefixes_;
  std::vector<der::Buffer> ranges_;
  std::vector<der::Owned<pkix::GeneralName>> exact_;
  ListedSubjects subjects_;
  der::Buffer source_tbs_;
};

}  // namespace derkit::ca::detail
