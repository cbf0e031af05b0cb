#pragma once

#include "ca/detail/subtrees.h"

namespace derkit::ca::detail {

/// Merges the explicit and the inherited name constraints of a new CA certificate. It holds views of its arguments.
///
/// `permitted` replaces the inherited permitted subtrees of the same name type. dNSName and iPAddress count as one
/// type, because either identifies a TLS server: if `permitted` has only one of them, the other is excluded (Baseline
/// Requirements 7.1.2.5.2). `excluded` adds to the inherited excluded subtrees.
class ConstraintsBuilder {
 public:
  ConstraintsBuilder(const Subtrees& permitted, const Subtrees& excluded, const pkix::NameConstraints& inherited)
      : permitted_(permitted.get_subtrees()), excluded_(excluded.get_subtrees()) {
    const bool has_dns_names = has_type<pkix::DnsName>(permitted_);
    const bool has_addresses = has_type<pkix::IpAddress>(permitted_);
    if (inherited.permitted) {
      for (const pkix::GeneralSubtree& subtree : *inherited.permitted) {
        const bool is_replaced = subtree.base.holds<pkix::DnsName>() || subtree.base.holds<pkix::IpAddress>()
                                     ? has_dns_names || has_addresses
                                     : has_same_type(permitted.get_subtrees(), subtree);
        if (!is_replaced) permitted_.push_back(subtree);
      }
    }
    if (inherited.excluded) {
      for (const pkix::GeneralSubtree& subtree : *inherited.excluded) {
        // An exclusion of a whole name type would void the explicit permitted subtrees of that type.
        if (!is_universal(subtree) || !has_same_type(permitted.get_subtrees(), subtree)) add_excluded(subtree);
      }
    }
    if (has_dns_names && !has_addresses) add_excluded(make_all_addresses(4)), add_excluded(make_all_addresses(16));
    if (has_addresses && !has_dns_names) add_excluded({pkix::DnsName("")});
    // A name type without permitted subtrees is unrestricted. Java 17 throws on a permitted empty dNSName.
    if (has_all_dns_names(permitted.get_subtrees())) erase_permitted<pkix::DnsName>();
    if (has_all_addresses(permitted.get_subtrees())) erase_permitted<pkix::IpAddress>();
    if (has_addresses && has_type<pkix::IpAddress>(permitted_)) restrict_address_family(4), restrict_address_family(16);
  }

  /// A view of this object. Empty if there is no subtree.
  std::optional<pkix::NameConstraints> build() const {
    if (permitted_.empty() && excluded_.empty()) return std::nullopt;
    pkix::NameConstraints constraints;
    if (!permitted_.empty()) constraints.permitted = der::SequenceOf<pkix::GeneralSubtree>(permitted_);
    if (!excluded_.empty()) constraints.excluded = der::SequenceOf<pkix::GeneralSubtree>(excluded_);
    return constraints;
  }

  std::string describe_unrestricted_types() const {
    return concat({"the name constraints leave these kinds of name open: ",
                   has_type<pkix::DnsName>(permitted_) || has_all_dns_names(excluded_) ? "" : "hosts, ",
                   has_type<pkix::IpAddress>(permitted_) || has_all_addresses(excluded_) ? "" : "addresses, ",
                   has_type<pkix::Rfc822Name>(permitted_) ? "" : "mailboxes, ",
                   has_type<pkix::Uri>(permitted_) ? "" : "URIs, ", "principal names"});
  }

 private:
  using SubtreeList = std::vector<pkix::GeneralSubtree>;

  /// 0.0.0.0/0 or ::/0. `address_size` is 4 or 16.
  static pkix::GeneralSubtree make_all_addresses(std::size_t address_size) {
    static constexpr std::array<std::uint8_t, 32> zeros{};
    return {pkix::IpAddress(der::Bytes(zeros).first(2 * address_size))};
  }

  /// Whether `subtree` is the empty dNSName, 0.0.0.0/0 or ::/0.
  static bool is_universal(const pkix::GeneralSubtree& subtree) {
    if (const auto* dns_name = subtree.base.get_if<pkix::DnsName>()) return dns_name->view().empty();
    const auto* const range = subtree.base.get_if<pkix::IpAddress>();
    return range != nullptr && std::ranges::all_of(range->bytes(), [](std::uint8_t byte) { return byte == 0; });
  }

  template <class Type>
  static bool has_type(const SubtreeList& list) {
    return std::ranges::any_of(list, [](const pkix::GeneralSubtree& each) { return each.base.holds<Type>(); });
  }

  /// IPv4 and IPv6 count as different types.
  static bool has_same_type(const SubtreeList& list, const pkix::GeneralSubtree& subtree) {
    const auto* const range = subtree.base.get_if<pkix::IpAddress>();
    return std::ranges::any_of(list, [&](const pkix::GeneralSubtree& each) {
      return have_one_form(each.base, subtree.base) &&
             (range == nullptr || range->size() == each.base.get_if<pkix::IpAddress>()->size());
    });
  }

  static bool contains(const SubtreeList& list, const pkix::GeneralSubtree& subtree) {
    return std::ranges::any_of(list, [&](const pkix::GeneralSubtree& each) { return each.base == subtree.base; });
  }

  static bool has_all_dns_names(const SubtreeList& list) { return contains(list, {pkix::DnsName("")}); }

  static bool has_all_addresses(const SubtreeList& list) {
    return contains(list, make_all_addresses(4)) && contains(list, make_all_addresses(16));
  }

  /// Only universal subtrees are deduplicated, so the time is linear in the number of the others.
  void add_excluded(const pkix::GeneralSubtree& subtree) {
    if (!is_universal(subtree) || !contains(excluded_, subtree)) excluded_.push_back(subtree);
  }

  /// GnuTLS 3.7 leaves an address family unrestricted unless it has a subtree, and Java 17 misapplies an exclusion of
  /// one family to the other. So this permits one address that no host can have: 255.255.255.255/32 or ::/128.
  void restrict_address_family(std::size_t address_size) {
    static constexpr std::array<std::uint8_t, 8> broadcast{255, 255, 255, 255, 255, 255, 255, 255};
    static constexpr auto unspecified = [] {
      std::array<std::uint8_t, 32> range{};
      std::fill(range.begin() + 16, range.end(), std::uint8_t{255});
      return range;
    }();
    const pkix::GeneralSubtree all_addresses = make_all_addresses(address_size);
    if (has_same_type(permitted_, all_addresses) || contains(excluded_, all_addresses)) return;
    permitted_.push_back({pkix::IpAddress(address_size == 4 ? der::Bytes(broadcast) : der::Bytes(unspecified))});
  }

  template <class Type>
  void erase_permitted() {
    std::erase_if(permitted_, [](const pkix::GeneralSubtree& each) { return each.base.holds<Type>(); });
  }

  SubtreeList permitted_;
  SubtreeList excluded_;
};

}  // namespace derkit::ca::detail
