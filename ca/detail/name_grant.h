#pragma once

#include <deque>

#include "ca/amendments.h"
#include "ca/detail/right_parts.h"

namespace derkit::ca::detail {

/// The alternative names of one certificate. Nothing of a request gets into it but through `grant`, which asks the
/// profile and the host, and writes each name anew.
class NameGrant {
 public:
  NameGrant(const Profile& profile, const RightParts& right, std::vector<std::string>& changes)
      : profile_(&profile), right_(&right), changes_(&changes) {}

  /// The CA's own names come before any of the request's. The amendments must outlive this object.
  [[nodiscard]] Objection add_own(const Amendments& amendments) {
    is_closed_ = amendments.replaces_names;
    for (const der::Owned<pkix::GeneralName>& name : amendments.names) {
      const auto* const directory = name->get_if<pkix::DirectoryName>();
      std::string_view fault = is_offered(every_kind, *name) ? name_fault(*name) : "";
      if (directory != nullptr && directory->empty()) fault = "is empty";
      if (profile_->follows_baseline_requirements && !is_offered({}, *name)) fault = "is neither a host nor an address";
      if (!fault.empty()) return mistake({"the CA's own name ", shown(*name), " ", fault});
      if (find(*name) == nullptr) names_.push_back(normalised(*name));
    }
    return std::nullopt;
  }

  /// Whether `grant` is for such a name: it is one of the CA's own, or of a kind that a request may have.
  bool takes(const pkix::GeneralName& name) const {
    return (!is_closed_ && is_offered(profile_->names, name)) || find(name) != nullptr;
  }

  [[nodiscard]] Objection consider(const der::SequenceOf<pkix::GeneralName>& asked) {
    for (const pkix::GeneralName& name : asked) {
      if (takes(name)) {
        if (const auto granted = grant(name); !granted) return granted.error();
      } else {
        if (auto objection = count_one_more()) return objection;
        changes_->push_back("left out the name " + shown(name));
      }
    }
    return std::nullopt;
  }

  /// The name as it will be written.
  pkix::Result<pkix::GeneralName> grant(const pkix::GeneralName& asked) {
    if (const pkix::GeneralName* const known = find(asked)) return *known;
    if (const std::string_view fault = name_fault(asked); !fault.empty()) return refusal({shown(asked), " ", fault});
    if (auto objection = count_one_more()) return *objection;
    const pkix::GeneralName name = normalised(asked);
    if (!profile_->allows_wildcards && is_wildcard(name))
      return refusal({shown(name), " is a wildcard, which the profile does not grant"});
    if (!right_->grants(name)) return refusal({"the name ", shown(name), " is not allowed"});
    if (text_of(name) != text_of(asked)) changes_->push_back("wrote " + shown(name) + " in lower case");
    return names_.emplace_back(name);
  }

  const std::vector<pkix::GeneralName>& names() const { return names_; }

  const pkix::GeneralName* find(const pkix::GeneralName& name) const {
    const auto found = std::ranges::find_if(names_, [&](const auto& each) { return pkix::same_name(each, name); });
    return found != names_.end() ? &*found : nullptr;
  }

  template <class... Kinds>
  bool has_any() const {
    return std::ranges::any_of(names_, [](const pkix::GeneralName& name) { return (name.holds<Kinds>() || ...); });
  }

  bool names_a_server() const { return has_any<pkix::DnsName, pkix::IpAddress, pkix::Uri>(); }

  /// A copy that lasts as long as this object.
  std::string& keep(std::string text) { return texts_.emplace_back(std::move(text)); }

 private:
  Objection count_one_more() {
    return count_++ < profile_->max_names ? Objection()
                                          : refusal({"the request has over ", profile_->max_names, " names"});
  }

  /// With its host in lower case.
  pkix::GeneralName normalised(const pkix::GeneralName& name) {
    if (const auto* address = name.get_if<pkix::IpAddress>())
      return pkix::IpAddress(der::as_bytes(keep(std::string(der::as_text(address->bytes())))));
    if (!name.holds<pkix::DnsName>() && !name.holds<pkix::Rfc822Name>()) return name;
    std::string& text = keep(std::string(*text_of(name)));
    for (std::size_t i = text.rfind('@') + 1; i < text.size(); ++i) text[i] = pkix::detail::ascii_lower(text[i]);
    return name.holds<pkix::DnsName>() ? pkix::GeneralName(pkix::DnsName(text)) : pkix::Rfc822Name(text);
  }

  const Profile* profile_;
  const RightParts* right_;
  std::vector<std::string>* changes_;
  std::deque<std::string> texts_;
  std::vector<pkix::GeneralName> names_;
  /// Of the names that are granted and those that are left out.
  std::size_t count_ = 0;
  /// The CA has replaced the request's names.
  bool is_closed_ = false;
};

}  // namespace derkit::ca::detail
