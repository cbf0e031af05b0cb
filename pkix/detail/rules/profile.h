#pragma once

#include "pkix/algorithm.h"
#include "pkix/detail/rules/review.h"
#include "pkix/extension.h"

namespace derkit::pkix::detail {

/// What a request of either format asks for.
struct Asked {
  Name subject;
  SubjectPublicKeyInfo key;
  ExtensionList extensions;
};

constexpr bool has_own_rules(const Policy& policy) { return policy.profile != nullptr || policy.key_check != nullptr; }

}  // namespace derkit::pkix::detail
