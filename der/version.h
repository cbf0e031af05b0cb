#pragma once

#if defined(__clang__) ? __clang_major__ < 22 : defined(__GNUC__) && __GNUC__ < 16
#error "derkit requires GCC 16 or Clang 22, or a later version"
#endif

// NOLINTBEGIN(*-macro-to-enum,*-macro-usage): they are for #if.
#define DERKIT_VERSION_MAJOR 1
#define DERKIT_VERSION_MINOR 4
#define DERKIT_VERSION_PATCH 0
// NOLINTEND(*-macro-to-enum,*-macro-usage)

/// One number that grows with each release: 10203 for version 1.2.3.
#define DERKIT_VERSION (DERKIT_VERSION_MAJOR * 10000 + DERKIT_VERSION_MINOR * 100 + DERKIT_VERSION_PATCH)
