#pragma once

#include "intake/reader.h"

namespace derkit::intake {

DERKIT_CORE pkix::RequestReader reader_of(pkix::Source source, const pkix::Limits& limits,
                                          std::function<bool()> is_ready) {
  return {pkix::BlockReader(std::move(source), limits, std::move(is_ready)), limits, cms::describe_other};
}

}  // namespace derkit::intake
