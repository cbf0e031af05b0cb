#pragma once

#include "ca/detail/constraints.h"
#include "ca/detail/entries.h"

namespace derkit::ca::detail {

/// The entries of an AllowList as the permitted or the excluded subtrees of name constraints.
class Subtrees {
 public:
  static pkix::Result<Subtrees> of(const std::vector<std::string>& entries, bool are_permitted) {
    Subtrees all;
    for (const std::string& entry : entries) {
      Entries one;
      const std::optional<pkix::GeneralName> special = parse_constraint_only_entry(entry);
      if (auto objection = special ? Objection() : one.add(entry)) return *objection;
      const auto base = special ? own(*special) : base_of(one, are_permitted);
      if (!base) return mistake({pkix::detail::quoted(entry), " can be no name constraint: ", base.error().message()});
      all.subtrees_.push_back({*all.bases_.emplace_back(*base)});
    }
    return all;
  }

  /// Views of this object.
  const std::vector<pkix::GeneralSubtree>& get_subtrees() const { return subtrees_; }

  /// For permitted ones: each must lie within what a CA above permits, and not all within what it excludes.
  Objection check_within(const Fence& above) const {
    for (const der::Owned<pkix::GeneralName>& base : bases_) {
      const auto ends = ends_of(*base);
      if (!ends) return ends.error();
      const bool is_excluded = above.check(*ends->first) && above.check(*ends->second);
      if (is_excluded || !permits_both(above.constraints, *ends->first, *ends->second))
        return refusal({"the name constraints of ", above.owner, " do not allow all of ",
                        text_of(*base) == "" ? "the DNS names" : pkix::detail::quoted(pkix::display(*base))});
    }
    return std::nullopt;
  }

 private:
  using Base = der::Owned<pkix::GeneralName>;

  static pkix::Result<Base> own(const pkix::GeneralName& name) { return pkix::detail::own(name); }

  /// The entries that an AllowList does not have: `.` for every DNS name, and `@.example.com` for the email addresses
  /// at the subdomains. The result is a view of `entry`.
  static std::optional<pkix::GeneralName> parse_constraint_only_entry(std::string_view entry) {
    if (entry == ".") return pkix::GeneralName(pkix::DnsName(""));
    if (entry.starts_with("@.") && is_domain(entry.substr(2)))
      return pkix::GeneralName(pkix::Rfc822Name(entry.substr(1)));
    return std::nullopt;
  }

  /// By one subtree, as a range's ends may lie in two with a gap between them.
  static bool permits_both(const pkix::NameConstraints& above, const pkix::GeneralName& first,
                           const pkix::GeneralName& last) {
    bool is_limited = false;
    if (!above.permitted) return true;
    for (const pkix::GeneralSubtree& subtree : *above.permitted) {
      if (!have_one_form(first, subtree.base)) continue;
      if (place_of(first, subtree) == Place::inside && place_of(last, subtree) == Place::inside) return true;
      is_limited = true;
    }
    return !is_limited;
  }

  static pkix::Result<Base> base_of(const Entries& one, bool is_permitted) {
    if (!one.domains_.empty()) return own(pkix::DnsName(one.domains_[0]));
    if (!one.ranges_.empty()) return own(pkix::IpAddress(one.ranges_[0]));
    if (!one.mail_domains_.empty()) return own(pkix::Rfc822Name(one.mail_domains_[0]));
    if (!one.subjects_.names.empty()) return own(pkix::DirectoryName(one.subjects_.names[0].name()));
    if (!one.uri_prefixes_.empty()) {
      const std::string_view prefix = one.uri_prefixes_[0];
      const std::string_view host = domain_of_uri(prefix);
      if (!host.empty() && prefix.substr(prefix.find("//") + 2).size() == host.size() + 1) return own(pkix::Uri(host));
    }
    if (one.exact_.empty() ? one.principal_domains_.empty() : one.exact_[0]->holds<pkix::Uri>())
      return mistake({"one on URIs covers a whole domain and no less, as URI:spiffe://example.com/* does"});
    if (one.exact_.empty() || one.exact_[0]->holds<pkix::OtherName>())
      return mistake({"RFC 5280 defines none on principal names"});
    const pkix::GeneralName& name = *one.exact_[0];
    if (const auto* const address = name.get_if<pkix::IpAddress>()) {
      der::Buffer range = der::to_buffer(address->bytes());
      range.resize(2 * address->size(), 0xFF);
      return own(pkix::IpAddress(range));
    }
    if (name.holds<pkix::DnsName>() && (is_permitted || is_wildcard(name)))
      return mistake({"one on a host also covers every host below it; if that is meant, give the bare domain"});
    return one.exact_[0];
  }

  /// Two names in a subtree: the first and the last address of a range, two sibling domains where the subtree has
  /// only subdomains, and otherwise one name twice.
  static pkix::Result<std::pair<Base, Base>> ends_of(const pkix::GeneralName& base) {
    pkix::Result<Base> first = own(base);
    const std::string text(text_of(base).value_or(""));
    const std::string uri = "https://" + text;
    const std::string mailbox = text.find('@') == std::string::npos ? "any.one@" + text : text;
    if (base.holds<pkix::Uri>()) first = own(pkix::Uri(uri));
    if (base.holds<pkix::Rfc822Name>()) first = own(pkix::Rfc822Name(mailbox));
    pkix::Result<Base> last = first;
    if (base.holds<pkix::DnsName>() && text.empty()) {
      first = own(pkix::DnsName("first"));
      last = own(pkix::DnsName("last"));
    }
    if (base.holds<pkix::Rfc822Name>() && text.starts_with('.')) {
      const std::array addresses{"any.one@first" + text, "any.one@last" + text};
      first = own(pkix::Rfc822Name(addresses[0]));
      last = own(pkix::Rfc822Name(addresses[1]));
    }
    if (const auto* const range = base.get_if<pkix::IpAddress>()) {
      const std::size_t size = range->size() / 2;
      der::Buffer address = der::to_buffer(range->bytes().first(size));
      first = own(pkix::IpAddress(address));
      for (std::size_t i = 0; i < size; ++i) address[i] |= static_cast<std::uint8_t>(~range->bytes()[size + i]);
      last = own(pkix::IpAddress(address));
    }
    if (!first || !last) return first ? last.error() : first.error();
    return std::pair(*first, *last);
  }

  std::vector<Base> bases_;
  /// Views of those.
  std::vector<pkix::GeneralSubtree> subtrees_;
};

}  // namespace derkit::ca::detail
