#pragma once

#include <memory>

#include "ca/profile.h"
#include "pkix/certificate.h"
#include "pkix/general_name_text.h"
#include "pkix/name_match.h"

namespace derkit::ca {
namespace detail {
class Entries;
class RightParts;
}  // namespace detail

/// The usual Right. An empty one grants nothing. It is cheap to copy.
class AllowList {
 public:
  /// Takes one of:
  /// - a domain, for itself and every host and wildcard below it;
  /// - an address or a CIDR block;
  /// - `@domain`, for the mailboxes at that very domain, or `UPN:@domain` for the principal names there;
  /// - a URI prefix such as `URI:spiffe://example.com/ns/prod/` and then a star, for each URI with more whole segments;
  /// - one name, such as `email:a@example.com` or `URI:spiffe://example.com/a`;
  /// - one part of a subject, such as `O=Example`;
  /// - a distinguished name, such as `CN=Ann,OU=Staff`, whose parts are granted only all together.
  ///
  /// A name that no certificate could hold is an error. So is any other `*` than those of a URI prefix and of a
  /// wildcard DNS name, as an entry is not a pattern. A literal one in a subject attribute is written `\2A`.
  [[nodiscard]] pkix::Objection add(std::string_view entry);

  template <class Entries = std::initializer_list<std::string_view>>
  static pkix::Result<AllowList> of(const Entries& entries) {
    AllowList list;
    for (const std::string_view entry : entries) {
      if (auto objection = list.add(entry)) return *objection;
    }
    return list;
  }

  /// For a renewal: the very names and the very subject of a certificate that the requester is known to hold.
  static pkix::Result<AllowList> of_certificate(const pkix::Certificate& certificate);

  /// The types of the subject parts that it names, for `Profile::subject_parts`. They are views of this list.
  [[nodiscard]] std::vector<der::Oid> subject_parts() const DERKIT_BORROWED;

  /// A sentence for each entry of a kind that a profile does not write. It is an error if no certificate could
  /// come of the list, or if a
  /// common name counts as a host, an address or a mailbox that no entry grants.
  [[nodiscard]] pkix::Result<std::vector<std::string>> review(const Profile& profile) const;

  /// A DirectoryName must equal a complete entry. An issuer asks a function about one attribute at a time, so a
  /// function that wraps the list grants nothing from an entry with several attributes.
  bool operator()(const pkix::GeneralName& name) const;

 private:
  friend detail::RightParts;

  /// Null while it is empty. Copies share it until one of them adds to it.
  std::shared_ptr<detail::Entries> entries_;
};

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/allow_list.impl.h"
#endif
