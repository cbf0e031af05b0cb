#pragma once

// Reading and writing CRMF, with nothing to link. crmf/verify.h verifies, and crmf/prove.h makes the other proofs.

// IWYU pragma: begin_exports
#include "crmf/access.h"
#include "crmf/builder.h"
#include "crmf/cmp.h"
#include "crmf/forward.h"
#include "crmf/one_message.h"
#include "crmf/schema.h"
#include "crmf/utf8_pairs.h"
#include "pkix/name_match.h"
#include "pkix/pem.h"
#include "pkix/request_reader.h"
// IWYU pragma: end_exports
