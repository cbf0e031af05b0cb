#pragma once

#include "crypto/any_backend.h"

namespace derkit::cli {

enum class Library : std::uint8_t { fastest, cryptopp, openssl };

crypto::AnyBackend backend_on(Library library);

/// Why the backend cannot check eight signatures at once; empty if it can.
std::string_view obstacle_to_lanes(const crypto::AnyBackend& backend);

}  // namespace derkit::cli
