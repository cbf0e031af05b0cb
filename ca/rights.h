#pragma once

#include <functional>

#include "ca/allow_list.h"

namespace derkit::ca {

/// Whether the requester may have a name. It is asked about each alternative name and common name, which by then are
/// well-formed, with hosts in lower case. A part of the subject comes as a DirectoryName of that part alone.
///
/// An issuer recognises an AllowList in it, or a std::cref of one, and then also knows which parts belong together.
using Right = std::function<bool(const pkix::GeneralName&)>;

using SubjectCheck = std::function<bool(const pkix::Name&)>;

namespace detail {

struct CheckedRight {
  Right right;
  SubjectCheck check;

  /// Whoever calls this has not recognised it, and would skip the check.
  bool operator()(const pkix::GeneralName& /*name*/) const { return false; }
};

}  // namespace detail

/// The same right, with a last word on the whole subject as it will be written, `Profile::fixed_subject` included. If
/// `check` says no, the request is refused. Give the result to an issuer as it is: called by itself, it grants nothing.
[[nodiscard]] inline Right with_subject_check(Right right, SubjectCheck check) {
  return detail::CheckedRight{std::move(right), std::move(check)};
}

}  // namespace derkit::ca
