#pragma once

#include "pkcs10/attributes.h"
#include "pkix/detail/rules/content_rules.h"

namespace derkit::pkcs10::detail {

using pkix::Objection;
using pkix::detail::broken;

/// Two readers must never find different things in one request, so these attributes stand once, with one value.
template <class = void>
Objection check_attributes(const CertificationRequest& request, const pkix::ExtensionList& requested) {
  std::size_t standard = 0;
  std::size_t microsoft = 0;
  std::size_t passwords = 0;
  for (const pkix::Attribute& attribute : request.info.attributes) {
    if (const auto* values = attribute.values.get_if<pkix::oid::challenge_password>()) passwords += values->size();
    const auto* const lists = extension_lists(attribute);
    if (lists == nullptr) continue;
    const std::size_t count = lists->size();
    if (request.info.attributes.size() > 1 && count != 0 && !lists->front().empty() && lists->front() != requested)
      return broken("extensionRequest is repeated, with other extensions");
    (attribute.type == pkix::oid::extension_request ? standard : microsoft) += std::max<std::size_t>(count, 1);
  }
  if (standard > 1 || microsoft > 1) return broken("extensionRequest is repeated (RFC 2985 section 5.4.2)");
  if (passwords > 1) return broken("challengePassword is repeated (RFC 2985 section 5.4.1)");
  return std::nullopt;
}

DERKIT_COLD inline Objection check_other_version(const der::Integer& version, pkix::detail::Review& review) {
  if (version == 2 && review.policy->allow_version_2) return review.tolerate(pkix::Deviation::version_2);
  return broken("the version is not 0 (PKCS#10 section 4.1)");
}

template <class = void>
Objection check_rules(const CertificationRequest& request, pkix::detail::Review& review) {
  if (request.info.version != 0) {
    if (auto objection = check_other_version(request.info.version, review)) return objection;
  }
  const pkix::ExtensionList requested = extensions(request);
  if (auto objection = check_attributes(request, requested)) return objection;
  if (auto objection = pkix::detail::check_name(request.info.subject)) return objection;
  return pkix::detail::check_extensions(requested, review);
}

}  // namespace derkit::pkcs10::detail
