#pragma once

#include "cms/schema.h"

namespace derkit::cms {

DERKIT_CORE std::optional<der::Any> find_signed_attribute(const SignerInfo& signer, const der::Oid& type) {
  if (!signer.signed_attributes) return std::nullopt;
  std::optional<der::Any> found;
  for (const Attribute& attribute : *signer.signed_attributes) {
    if (attribute.type != type) continue;
    if (found || attribute.values.size() != 1) return std::nullopt;
    found = attribute.values.front();
  }
  return found;
}

}  // namespace derkit::cms
