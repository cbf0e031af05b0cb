#pragma once

#include <optional>

#include "der/codec.h"
#include "der/tolerant.h"

namespace derkit::der {

/// `T OPTIONAL`: a std::optional that is cheaper to construct.
template <class T>
struct Optional : std::optional<T> {
  using std::optional<T>::optional;

  DERKIT_INLINE constexpr Optional() : std::optional<T>(std::nullopt) { detail::keep_unfolded(); }
  constexpr Optional(const std::optional<T>& value) : std::optional<T>(value) {}

  template <std::same_as<const std::string> Text>
  [[deprecated("the view would dangle: give the string a name")]] Optional& operator=(Text&& text) {
    return *this = Optional(text);
  }
};

// The standard's operators for two optionals lose to, or tie with, those for an optional and a value.

template <class T, class U>
  requires std::same_as<T, U> || requires(const T& a, const U& b) { a == b; }
constexpr bool operator==(const Optional<T>& a, const std::optional<U>& b) {
  if (!a || !b) return a.has_value() == b.has_value();
  if constexpr (std::is_same_v<T, U>) {
    return detail::same(*a, *b);
  } else {
    return *a == *b;
  }
}

template <class T, class U>
  requires std::same_as<T, U> || requires(const T& a, const U& b) { a == b; }
constexpr bool operator==(const Optional<T>& a, const Optional<U>& b) {
  return der::operator==(a, static_cast<const std::optional<U>&>(b));
}

template <class T>
struct Codec<Optional<T>> {
  static_assert(!shape_of<T>.optional, "OPTIONAL cannot go around OPTIONAL or DEFAULT");
  static constexpr Shape shape = shape_of<T>.or_absent();
  using Parts = typename detail::PartsOf<T>::type;
  using Skipped = Optional<T>;

  /// A value is always read into a fresh object, so an absent one needs no store.
  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, Target& value) {
    if (!detail::comes_next<T>(in)) return true;
    if constexpr (detail::keeps<Target>) {
      return Codec<T>::template read<tag_of<T>>(in, value.emplace());
    } else {
      return detail::read_child<T>(in, value);
    }
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const Optional<T>& value) {
    return !value || der::write(out, *value);
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const Optional<T>& value) {
    if (value) der::walk(*value, visitor, key);
  }
};

/// `T DEFAULT Value`. It holds the default when the field is absent, and is left out when it equals it. For a value
/// that cannot be a template argument, give a function that returns it.
template <class T, auto Value>
struct Default : Wrapper<T> {
  using DerBase = Default;
  using Wrapper<T>::Wrapper;
  constexpr Default() : Wrapper<T>(default_value()) {}

  static constexpr T default_value() {
    if constexpr (std::is_invocable_v<decltype(Value)>) {
      return T(Value());
    } else {
      return T(Value);
    }
  }
};

template <class T, auto Value>
struct Codec<Default<T, Value>> : WrapperCodec<T> {
  static constexpr Shape shape = shape_of<T>.or_absent();

  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, T& value) {
    if (!detail::comes_next<T>(in)) return true;
    [[maybe_unused]] const std::uint8_t* const start = in.position();
    if constexpr (!std::is_same_v<decltype(Value), bool>) value = T{};
    if (!der::read(in, value)) [[unlikely]]
      return false;
    if constexpr (In::careful)
      return !is_default(value) || detail::breach_around(in, Errc::default_written, start, &value);
    return !In::checking || !is_default(value);
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const T& value) {
    return is_default(value) || der::write(out, value);
  }

 private:
  DERKIT_INLINE static constexpr bool is_default(const T& value) {
    return detail::same(value, Default<T, Value>::default_value());
  }
};

}  // namespace derkit::der
