#pragma once

#include <exception>

#include "crypto/backend.h"

// No exception leaves derkit: what a backend or the host throws becomes an error.
namespace derkit::crypto::detail {

#if defined(__cpp_exceptions)

/// What a function of the host's has thrown, on its way to `guarded`.
class HostFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// For a handler to call.
DERKIT_COLD inline Error current_failure() {
  try {
    throw;
  } catch (const Unsupported& lack) {
    return {Cause::unknown_algorithm, lack.what()};
  } catch (const HostFailure& failure) {
    return {Cause::backend_failure, failure.what()};
  } catch (const std::exception& failure) {
    return {Cause::backend_failure, pkix::detail::concat({"the cryptographic backend failed: ", failure.what()})};
  } catch (...) {
    return {Cause::backend_failure, "the cryptographic backend failed"};
  }
}

/// The same for a handler around a function of the host's.
[[noreturn]] DERKIT_COLD inline void blame_the_host(std::string_view what) {
  try {
    throw;
  } catch (const Unsupported&) {
    throw;
  } catch (const HostFailure&) {
    throw;
  } catch (const std::exception& failure) {
    throw HostFailure(pkix::detail::concat({"the host's ", what, " threw an exception: ", failure.what()}));
  } catch (...) {
    if (!std::current_exception()) throw;
    throw HostFailure(pkix::detail::concat({"the host's ", what, " threw an exception"}));
  }
}

/// Runs work that returns a Result or an Objection, and turns what it throws into an error.
template <class Work>
auto guarded(Work work) -> decltype(work()) {
  try {
    return work();
  } catch (...) {
    if (!std::current_exception()) throw;  // No C++ exception, but a cancelled thread, which must go on unwinding.
    return current_failure();
  }
}

/// Inside `guarded`, calls a function of the host's. `what` names it in the error.
template <class Call>
decltype(auto) from_host(std::string_view what, Call call) {
  try {
    return call();
  } catch (...) {
    blame_the_host(what);
  }
}

#else

/// A file without exceptions may include any header. Only a call that would need them is refused.
[[noreturn, gnu::error("this needs exceptions; to use derkit without them, link one of its compiled targets")]] void
needs_exceptions();

template <class Work>
auto guarded(Work work) -> decltype(work()) {
  needs_exceptions();
}

template <class Call>
decltype(auto) from_host(std::string_view /*what*/, Call call) {
  return call();
}

#endif

}  // namespace derkit::crypto::detail
