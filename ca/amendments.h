#pragma once

#include "ca/profile.h"

namespace derkit::ca {

/// What the CA itself puts into one certificate, from what it has established about the requester. It is the CA's own
/// word: the Right and the profile's kinds of name are not asked about it. Name constraints still bind it.
struct Amendments {
  /// Alternative names, as from `pkix::parse_general_name`. They stand before the request's.
  std::vector<der::Owned<pkix::GeneralName>> names{};
  /// Leaves out all the request's alternative names.
  bool replaces_names = false;
  /// Parts of the subject, as from `pkix::NameBuilder`. They take the place of the request's parts of the same types,
  /// and stand before its common name. `Profile::fixed_subject` still comes first.
  std::optional<der::Owned<pkix::Name>> subject{};
  /// Leaves out all of the request's subject.
  bool replaces_subject = false;
  /// It counts only if it is shorter than the profile's lifetime.
  std::optional<std::chrono::seconds> max_lifetime{};
  /// Each from `make_extension`. None may be one that the issuer writes itself, or one of the profile's.
  std::vector<der::Owned<pkix::Extension>> extensions{};
};

}  // namespace derkit::ca
