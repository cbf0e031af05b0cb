#pragma once

#include "crypto/trust.h"

// What throws, for a program that cannot.
namespace derkit::test {

pkix::Objection throw_at_signer(const crypto::SignerQuery& query);

/// After so many more, one `new` throws; with -1, none does. Returns whether one has since the last call.
bool fail_allocation_after(long count);

}  // namespace derkit::test
