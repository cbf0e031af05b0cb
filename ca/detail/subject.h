#pragma once

#include "ca/detail/names.h"

// A subject as a flat list of parts, and the distinguished names that an AllowList grants.
namespace derkit::ca::detail {

struct Part {
  pkix::AttributeTypeAndValue attribute;
  /// Parts with the same number are in one RDN.
  std::size_t rdn = 0;
  /// The same part as the CA has spelt it, if it is granted.
  const pkix::AttributeTypeAndValue* listed = nullptr;
  /// It is one of the parts of a distinguished name that is granted as a whole.
  bool is_of_whole = false;
  /// It is granted in no other way.
  bool rests_on_whole = false;

  bool is_common_name() const { return attribute.type == pkix::oid::common_name; }
};

using Parts = std::vector<Part>;

inline Parts parts_of(const pkix::Name& name) {
  Parts parts;
  std::size_t number = 0;
  for (const auto& rdn : name) {
    for (const pkix::AttributeTypeAndValue& attribute : rdn) parts.push_back({attribute, number});
    ++number;
  }
  return parts;
}

inline pkix::Result<der::Owned<pkix::Name>> name_of(std::span<const Part> parts) {
  std::vector<pkix::AttributeTypeAndValue> attributes;
  std::vector<pkix::RelativeDistinguishedName> rdns;
  attributes.reserve(parts.size());  // The RDNs point into it.
  for (std::size_t i = 0, first = 0; i < parts.size(); ++i) {
    attributes.push_back(parts[i].attribute);
    if (i + 1 != parts.size() && parts[i + 1].rdn == parts[i].rdn) continue;
    rdns.emplace_back(&attributes[first], i + 1 - first);
    first = i + 1;
  }
  return pkix::detail::own(pkix::Name(rdns));
}

inline std::vector<std::string> keys_of(const Parts& parts) {
  std::vector<std::string> keys;
  keys.reserve(parts.size());
  for (const Part& part : parts) keys.push_back(pkix::detail::match_key(part.attribute));
  return keys;
}

/// A distinguished name that is granted.
class ListedName {
 public:
  explicit ListedName(der::Owned<pkix::Name> name)
      : name_(std::make_shared<const der::Owned<pkix::Name>>(std::move(name))),
        parts_(parts_of(**name_)),
        keys_(keys_of(parts_)) {}

  const pkix::Name& name() const { return **name_; }
  const Parts& parts() const { return parts_; }
  bool has(const std::string& key) const { return std::ranges::count(keys_, key) != 0; }

  /// Where each of its parts stands in a subject that holds all its RDNs, in order. Empty for any other subject.
  std::vector<std::size_t> places_in(const Parts& subject, const std::vector<std::string>& keys) const {
    std::vector<std::size_t> places;
    for (std::size_t first = 0, end = 0; first < subject.size() && places.size() < parts_.size(); first = end) {
      while (end < subject.size() && subject[end].rdn == subject[first].rdn) ++end;
      const std::size_t done = places.size();
      for (std::size_t i = done; i < parts_.size() && parts_[i].rdn == parts_[done].rdn; ++i) {
        std::size_t at = first;
        while (at < end && (keys[at] != keys_[i] || std::ranges::count(places, at) != 0)) ++at;
        if (at == end) {
          places.resize(done);
          break;
        }
        places.push_back(at);
      }
    }
    if (places.size() != parts_.size()) places.clear();
    return places;
  }

  bool is_in(const Parts& subject) const { return !places_in(subject, keys_of(subject)).empty(); }

 private:
  std::shared_ptr<const der::Owned<pkix::Name>> name_;
  Parts parts_;
  std::vector<std::string> keys_;
};

struct ListedSubjects {
  std::vector<ListedName> names{};
  /// For a renewal: no other subject than the first of `names` may be written.
  bool is_renewal = false;
  /// For a renewal: its common name was a copy of an alternative name, and is granted as that.
  bool copies_a_name = false;

  /// Says of each part of a subject how it is granted: by an entry of one part, or by the longest name that the subject
  /// holds whole. Returns that name. Only one counts, so that two cannot be mixed.
  const ListedName* mark(Parts& subject) const {
    if (names.empty()) return nullptr;
    const std::vector<std::string> keys = keys_of(subject);
    const ListedName* whole = nullptr;
    std::vector<std::size_t> places;
    for (const ListedName& name : names) {
      if (name.parts().size() == 1 && !is_renewal) {
        for (std::size_t i = 0; i < subject.size(); ++i) {
          // Of two spellings that are both granted, the request gets its own.
          const bool is_better = subject[i].listed == nullptr ||
                                 name.parts()[0].attribute.value.to_utf8() == subject[i].attribute.value.to_utf8();
          if (name.has(keys[i]) && is_better) subject[i].listed = &name.parts()[0].attribute;
        }
      } else if (auto found = name.places_in(subject, keys); found.size() > places.size()) {
        whole = &name;
        places = std::move(found);
      }
    }
    for (std::size_t i = 0; i < places.size(); ++i) {
      Part& part = subject[places[i]];
      part.is_of_whole = true;
      part.rests_on_whole = part.listed == nullptr;
      part.listed = &whole->parts()[i].attribute;
    }
    return whole;
  }

  /// True only for a complete entry: an attribute of a longer name is not granted alone.
  bool grants(const pkix::Name& asked) const {
    return !asked.empty() &&
           std::ranges::any_of(names, [&](const ListedName& name) { return pkix::same_name(name.name(), asked); });
  }
};

}  // namespace derkit::ca::detail
