#pragma once

#include <string_view>

#include "der/bytes.h"

namespace derkit::cli {

/// False, with errno set, if not all could be written.
bool write_all(int descriptor, der::Bytes bytes);

/// On standard output. It throws Failure.
void print(std::string_view text);

/// On standard error.
void warn(std::string_view text);

}  // namespace derkit::cli
