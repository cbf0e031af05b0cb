#pragma once

#include "cms/parse.h"
#include "pkix/request_reader.h"

namespace derkit::intake {

/// Superseded by Verifier::reader. Streams a batch of any size as blocks for `verify`: requests, and envelopes that may
/// hold some. A reader belongs to one thread at a time, and the blocks to any. `is_ready` is as for pkix::BlockReader.
pkix::RequestReader reader_of(pkix::Source source, const pkix::Limits& limits = {},
                              std::function<bool()> is_ready = {});

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/reader.impl.h"
#endif
