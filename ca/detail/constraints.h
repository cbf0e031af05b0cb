#pragma once

#include "ca/detail/common_name.h"
#include "ca/detail/directory_match.h"
#include "ca/detail/uri.h"
#include "pkix/certificate_extensions.h"

// Name constraints, RFC 5280 section 4.2.1.10.
namespace derkit::ca::detail {

/// Where a name lies, seen from one subtree of its own form. It is partly inside if it is so for some hosts or
/// clients. Of several subtrees, the greatest place counts.
enum class Place : std::uint8_t { no_such_subtree, outside, not_comparable, partly_inside, inside, not_understood };

constexpr Place inside_if(bool is_inside) { return is_inside ? Place::inside : Place::outside; }

/// A base with a leading dot is for what lies below it; one without is for that very host.
constexpr Place place_under_host(std::string_view host, std::string_view base) {
  const bool is_for_below = base.starts_with('.');
  if (host.empty() || !is_domain(base.substr(is_for_below ? 1 : 0))) return Place::not_understood;
  return inside_if(is_for_below ? is_below(host, base.substr(1)) : equal_ignoring_case(host, base));
}

constexpr Place place_of_host(std::string_view host, std::string_view base) {
  if (base.empty()) return Place::inside;
  if (!consists_of(host, "-._*") || host.ends_with('.')) return Place::not_comparable;
  const Place place = place_under_host(host, base);
  if (place != Place::outside || base.starts_with('.')) return place;
  if (is_below(host, base)) return Place::inside;
  const bool may_match = host.starts_with("*.") && equal_ignoring_case(base.substr(base.find('.') + 1), host.substr(2));
  return may_match ? Place::partly_inside : Place::outside;
}

inline Place place_of_mailbox(std::string_view mailbox, std::string_view base) {
  if (base.find('@') == std::string_view::npos) return place_under_host(host_of_mailbox(mailbox), base);
  if (!is_mailbox(base)) return Place::not_understood;
  if (pkix::detail::same_mailbox(mailbox, base)) return Place::inside;
  return equal_ignoring_case(mailbox, base) ? Place::partly_inside : Place::outside;  // Most servers ignore the case.
}

/// OpenSSL ends a URI's host at the first colon, wherever that is, or else at the first slash. If that is another host,
/// it would refuse the certificate.
inline Place place_of_uri(std::string_view uri, std::string_view base) {
  const std::string_view host = domain_of_uri(uri);
  const Place place = place_under_host(host, base);
  if (place != Place::inside) return place;
  const std::string_view rest = uri.substr(uri.find("//") + 2);
  const std::size_t end = rest.find(':') != std::string_view::npos ? rest.find(':') : rest.find('/');
  return rest.substr(0, end) == host ? Place::inside : Place::partly_inside;
}

inline Place place_of_subject(const pkix::Name& subject, const pkix::Name& root) {
  if (root.size() > subject.size()) return Place::outside;
  const Match match = match_of_first_rdns(subject, root);
  return match == Match::unknown ? Place::not_comparable : inside_if(match == Match::same);
}

inline Place place_of(const pkix::GeneralName& name, const pkix::GeneralSubtree& subtree) {
  const pkix::GeneralName& base = subtree.base;
  if (subtree.maximum || subtree.minimum != der::Integer(0)) return Place::not_understood;
  if (const auto* range = base.get_if<pkix::IpAddress>()) {
    if (range->size() != 8 && range->size() != 32) return Place::not_understood;
    return inside_if(is_in_range(name.get_if<pkix::IpAddress>()->bytes(), range->bytes()));
  }
  if (const auto* root = base.get_if<pkix::DirectoryName>())
    return place_of_subject(*name.get_if<pkix::DirectoryName>(), *root);
  const std::string_view text = text_of(name).value_or("");
  if (const auto* domain = base.get_if<pkix::DnsName>()) return place_of_host(text, domain->view());
  if (const auto* mailbox = base.get_if<pkix::Rfc822Name>()) return place_of_mailbox(text, mailbox->view());
  if (const auto* uri = base.get_if<pkix::Uri>()) return place_of_uri(text, uri->view());
  return Place::not_understood;
}

inline bool have_one_form(const pkix::GeneralName& a, const pkix::GeneralName& b) {
  const auto* const other = a.get_if<pkix::OtherName>();
  return a.index() == b.index() && (other == nullptr || other->type_id == b.get_if<pkix::OtherName>()->type_id);
}

/// One CA's name constraints, and how a message names that CA.
struct Fence {
  pkix::NameConstraints constraints;
  std::string owner;

  Objection check(const pkix::GeneralName& name) const {
    const Place excluded = nearest(name, constraints.excluded);
    const Place permitted = nearest(name, constraints.permitted);
    std::string_view fault;
    if (excluded == Place::not_understood || permitted == Place::not_understood || limits_as_a_mailbox(name)) {
      fault = " meets what is not understood in";
    } else if (excluded == Place::not_comparable) {
      fault = " cannot be told from a name that is excluded by";
    } else if (excluded > Place::outside) {
      fault = " is excluded by";
    } else if (permitted != Place::no_such_subtree && permitted != Place::inside) {
      fault = " is not permitted by";
    }
    return fault.empty() ? Objection() : refusal({shown(name), fault, " the name constraints of ", owner});
  }

  /// A subject as a directory name, and each mailbox in it (RFC 5280 section 4.2.1.10).
  Objection check_subject(const pkix::Name& subject) const {
    if (subject.empty()) return std::nullopt;
    if (auto objection = check(pkix::DirectoryName(subject))) return objection;
    return check_each(subject, pkix::oid::email_address,
                      [this](const std::string& text) { return check(pkix::Rfc822Name(text)); });
  }

  /// Each common name that reads as a name, unless it is a bare word. A CA's may also be a versioned label: OpenSSL and
  /// GnuTLS apply DNS constraints to the common name of an end entity only.
  Objection check_common_names(const pkix::Name& subject, bool is_ca = false) const {
    return check_each(subject, pkix::oid::common_name, [&](const std::string& text) {
      const CommonName common(text);
      if (is_ca && common.is_versioned_label()) return Objection();
      return common.is_name() && (common.has_dot() || !common.is_like_a_host()) ? check(common.as_name()) : Objection();
    });
  }

  /// The same for a certificate with no host among its alternative names. Clients then take a common name for a host
  /// even if it is an IPv4 address, and, for a server, even if it has no dot.
  Objection check_without_hosts(const pkix::Name& subject, bool is_for_a_server) const {
    return check_each(subject, pkix::oid::common_name, [&](const std::string& text) {
      const CommonName common(text);
      const bool is_read_so = common.is_like_a_host() && (is_for_a_server || common.has_dot());
      return is_read_so ? check(pkix::DnsName(text)) : Objection();
    });
  }

  /// Whether some subject that begins with `start` is within the directory names of these constraints.
  Objection check_start_of_subject(const pkix::Name& start) const {
    if (constraints.permitted) {
      for (const pkix::GeneralSubtree& subtree : *constraints.permitted) {
        const auto* const root = subtree.base.get_if<pkix::DirectoryName>();
        if (root != nullptr && root->size() > start.size() && match_of_first_rdns(*root, start) == Match::same)
          return Fence{{.excluded = constraints.excluded}, owner}.check_subject(start);
      }
    }
    return check_subject(start);
  }

 private:
  /// RFC 9598 holds an SmtpUTF8Mailbox to the constraints on mailboxes, after a conversion that derkit lacks.
  bool limits_as_a_mailbox(const pkix::GeneralName& name) const {
    const auto* const other = name.get_if<pkix::OtherName>();
    if (other == nullptr || other->type_id != der::oid<"1.3.6.1.5.5.7.8.9">) return false;
    const pkix::GeneralName any = pkix::Rfc822Name("any.one@example.com");
    return std::max(nearest(any, constraints.permitted), nearest(any, constraints.excluded)) != Place::no_such_subtree;
  }

  template <class OptionalSubtrees>
  static Place nearest(const pkix::GeneralName& name, const OptionalSubtrees& subtrees) {
    Place place = Place::no_such_subtree;
    if (!subtrees) return place;
    for (const pkix::GeneralSubtree& subtree : *subtrees) {
      if (have_one_form(name, subtree.base)) place = std::max(place, place_of(name, subtree));
    }
    return place;
  }

  template <class Check>
  static Objection check_each(const pkix::Name& subject, const der::Oid& type, Check check_text) {
    for (const auto& rdn : subject) {
      for (const pkix::AttributeTypeAndValue& part : rdn) {
        if (part.type != type) continue;
        if (auto objection = check_text(part.value.to_utf8().value_or(""))) return objection;
      }
    }
    return std::nullopt;
  }
};

}  // namespace derkit::ca::detail
