#pragma once

#include <concepts>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <type_traits>
#include <utility>

#include "der/detail/compiler.h"
#include "der/error.h"

namespace derkit::der {
namespace detail {

[[noreturn]] DERKIT_COLD inline void misused(const char* problem, const char* cause) {
  static_cast<void>(std::fprintf(stderr, "derkit: %s%s\n", problem, cause));
  std::abort();
}

template <class E>
[[noreturn]] DERKIT_COLD void no_value(const E& error) {
  constexpr const char* problem = "the value of a failed Result was asked for: ";
  if constexpr (requires { error.message().c_str(); }) misused(problem, error.message().c_str());
  misused(problem, "its error has no message");
}

/// Makes a Result whose value is still to be constructed.
struct Unset {};

/// For code that knows that a result has a value, and so needs no message.
struct Unchecked {
  template <class R>
  DERKIT_INLINE static constexpr auto& value(R& result) {
    return result.value_;
  }
};

}  // namespace detail

/// A value or an error, read like std::expected. Asking for the one that is not there says so, and aborts.
// A plain union, because std::variant is costly to instantiate for every type of result.
template <class T, class E = Error>
class [[nodiscard]] Result {
 public:
  using value_type = T;
  using error_type = E;

  DERKIT_INLINE constexpr Result() : value_() { detail::keep_unfolded(); }
  DERKIT_INLINE constexpr explicit Result(detail::Unset /*tag*/) {}
  constexpr Result(const T& value) : value_(value) {}
  constexpr Result(T&& value) : value_(std::move(value)) {}

  template <std::convertible_to<E> Cause>
    requires(!std::is_convertible_v<const Cause&, T>)
  constexpr Result(const Cause& error) : error_(error), has_value_(false) {}

  constexpr Result(const Result& other) { take(other); }
  constexpr Result(Result&& other) noexcept { take(std::move(other)); }
  constexpr ~Result() { destroy(); }

  constexpr Result& operator=(const Result& other) {
    if (this != &other) *this = Result(other);
    return *this;
  }

  constexpr Result& operator=(Result&& other) noexcept {
    if (this != &other) {
      destroy();
      take(std::move(other));
    }
    return *this;
  }

  constexpr bool has_value() const { return has_value_; }
  constexpr explicit operator bool() const { return has_value_; }

  // A temporary gives its value or its error by value, so that a reference or a loop keeps it alive.
  constexpr T& value() & { return need_value(), value_; }
  constexpr const T& value() const& { return need_value(), value_; }
  constexpr T value() && { return need_value(), std::move(value_); }
  constexpr T value() const&& { return need_value(), value_; }
  constexpr T& operator*() & { return need_value(), value_; }
  constexpr const T& operator*() const& { return need_value(), value_; }
  constexpr T operator*() && { return need_value(), std::move(value_); }
  constexpr T operator*() const&& { return need_value(), value_; }
  constexpr T* operator->() & { return need_value(), &value_; }
  constexpr const T* operator->() const& { return need_value(), &value_; }
  constexpr T* operator->() && DERKIT_BORROWED { return need_value(), &value_; }
  constexpr const T* operator->() const&& DERKIT_BORROWED { return need_value(), &value_; }
  constexpr const E& error() const& { return need_error(), error_; }
  constexpr E error() const&& { return need_error(), error_; }

  constexpr T value_or(T fallback) const {
    if (has_value_) return value_;
    return fallback;
  }

  template <class F>
  constexpr auto and_then(F&& next) const -> std::invoke_result_t<F, const T&> {
    if (!has_value_) return error_;
    return std::forward<F>(next)(value_);
  }

  template <class F>
  constexpr auto transform(F&& change) const -> Result<std::remove_cvref_t<std::invoke_result_t<F, const T&>>, E> {
    if (!has_value_) return error_;
    return std::forward<F>(change)(value_);
  }

 private:
  friend detail::Unchecked;

  DERKIT_INLINE constexpr void need_value() const {
    if (!has_value_) detail::no_value(error_);
  }

  DERKIT_INLINE constexpr void need_error() const {
    if (has_value_) detail::misused("the error of a Result that has a value was asked for", "");
  }

  template <class Other>
  constexpr void take(Other&& other) {
    has_value_ = other.has_value_;
    if (has_value_) {
      std::construct_at(&value_, std::forward<Other>(other).value_);
    } else {
      std::construct_at(&error_, std::forward<Other>(other).error_);
    }
  }

  constexpr void destroy() {
    if (has_value_) {
      value_.~T();
    } else {
      error_.~E();
    }
  }

  union {
    T value_;
    E error_;
  };
  bool has_value_ = true;
};

}  // namespace derkit::der
