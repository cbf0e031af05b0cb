#pragma once

#include <type_traits>

#include "der/version.h"

// A schema's reader is fast only when it becomes one function, and -O2 does not inline that far by itself.
//
//   DERKIT_FLATTEN        on such a function: inline all that it calls
//   DERKIT_INLINE         on what it calls, for Clang, which flattens one level only. GCC would optimise each level
//                         by itself before it inlines it, at four times the compile time
//   DERKIT_ALWAYS_INLINE  on the steps of a user's loop, which no flattened function is around
//
// DERKIT_NO_FORCED_INLINE trades that speed for smaller code.
#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(DERKIT_NO_FORCED_INLINE)
#define DERKIT_FLATTEN [[gnu::flatten]]
#define DERKIT_ALWAYS_INLINE [[gnu::always_inline]]
#else
#define DERKIT_FLATTEN
#define DERKIT_ALWAYS_INLINE
#endif

#if defined(__clang__)
#define DERKIT_INLINE DERKIT_ALWAYS_INLINE
#else
#define DERKIT_INLINE
#endif

// With these, Clang warns of a view that outlives its bytes. GCC has nothing like them.
//
//   DERKIT_BORROWED  on a parameter, or on `this`: the result points into it, or into what that view points to
//   DERKIT_OWNER     on a type that holds bytes
//   DERKIT_VIEW      on a type whose copies point to the same bytes
#if defined(__clang__)
#define DERKIT_BORROWED [[clang::lifetimebound]]
#define DERKIT_OWNER [[gsl::Owner]]
#define DERKIT_VIEW [[gsl::Pointer]]
#else
#define DERKIT_BORROWED
#define DERKIT_OWNER
#define DERKIT_VIEW
#endif

// On each definition in a file named X.impl.h, whose declaration is in X.h. Header-only, X.h includes it. With
// DERKIT_COMPILED, one unit of the core does, and no other file.
//
// DERKIT_MODE names an inline namespace for what differs between the two modes, as one program may have both.
#if defined(DERKIT_COMPILED)
#define DERKIT_CORE
#define DERKIT_MODE compiled_mode
#else
#define DERKIT_CORE inline
#define DERKIT_MODE header_only
#endif

#define DERKIT_NOINLINE [[gnu::noinline]]
#define DERKIT_COLD [[gnu::noinline, gnu::cold]]

namespace derkit::der::detail {

/// A function that is no template instantiates all that it calls in every file that includes it. In what a file that
/// only parses includes, a private one is therefore a `template <class = void>`. A public one must keep having an
/// address, so it is declared in `detail::on_demand`, named in its library by `using`, and defined as a friend of a
/// template, which is given to this; the friend is then compiled only where it is used.
template <template <class> class Friends>
inline constexpr bool defined_on_demand = sizeof(Friends<void>) != 0;

/// T, as a type that depends on a template's parameter. Clang does not wait to instantiate a constexpr function
/// otherwise.
template <class T, class Parameter>
using Deferred = std::conditional_t<std::is_void_v<Parameter>, T, Parameter>;

/// For a default constructor to call. When GCC can fold one to a constant, it clears the whole object, unused storage
/// too, with a string instruction that costs a third of a parse. It cannot fold this call.
DERKIT_INLINE constexpr bool keep_unfolded() { return __builtin_is_constant_evaluated(); }

DERKIT_COLD inline void rarely_reached() { asm(""); }

/// Returns `ok`. Compilers then take every branch that leads to a failure as never taken, and lay the others out in a
/// line.
DERKIT_INLINE constexpr bool expect_success(bool ok) {
  if (ok) [[likely]]
    return true;
  if (!__builtin_is_constant_evaluated()) rarely_reached();
  return false;
}

}  // namespace derkit::der::detail
