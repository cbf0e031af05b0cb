#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>
#include <variant>

#include "der/codec.h"

// What a CHOICE and a DefinedBy hold. std::variant takes some forty functions for each alternative to instantiate, so
// it is left to the user's descriptors that cannot be copied as bytes.
namespace derkit::der::detail {

template <std::size_t I>
struct Index {};

template <class... Ts>
union Slots {};

template <class T, class... Later>
union Slots<T, Later...> {
  DERKIT_INLINE constexpr explicit Slots(Index<0> /*slot*/) : first() {}
  constexpr Slots(Index<0> /*slot*/, const T& value) : first(value) {}
  template <std::size_t I, class... Value>
  constexpr explicit Slots(Index<I> /*slot*/, const Value&... value) : later(Index<I - 1>(), value...) {}

  T first;
  Slots<Later...> later;
};

template <std::size_t I, class S>
DERKIT_INLINE constexpr auto& slot(S& slots) {
  if constexpr (I == 0) {
    return slots.first;
  } else if constexpr (I == 1) {
    return slots.later.first;
  } else if constexpr (I == 2) {
    return slots.later.later.first;
  } else {
    return slot<I - 3>(slots.later.later.later);
  }
}

template <class... Ts>
class PlainOneOf {
 public:
  static constexpr std::size_t size = sizeof...(Ts);

  template <std::size_t I, class... Value>
  DERKIT_INLINE constexpr explicit PlainOneOf(Index<I> at, const Value&... value) : slots_(at, value...), index_(I) {
    // GCC would warn the user who copies the bytes that a small alternative leaves unset.
    if constexpr (sizeof...(Value) != 0) {
      constexpr std::size_t used = (sizeof(Value) + ...);
      if (!__builtin_is_constant_evaluated())
        __builtin_memset(reinterpret_cast<char*>(&slots_) + used, 0, sizeof slots_ - used);
    }
  }

  DERKIT_INLINE constexpr std::size_t index() const { return index_; }

  template <std::size_t I>
  DERKIT_INLINE constexpr const auto& get() const {
    return slot<I>(slots_);
  }

  /// Makes alternative I, which is a T, the one held.
  template <std::size_t I, class T, class... Value>
  DERKIT_INLINE constexpr T& hold(const Value&... value) {
    if (__builtin_is_constant_evaluated()) return slot<I>((*this = PlainOneOf(Index<I>(), value...)).slots_);
    index_ = I;
    return *::new (static_cast<void*>(&slots_)) T(value...);
  }

 private:
  Slots<Ts...> slots_;
  std::conditional_t<(size <= 256), std::uint8_t, std::size_t> index_;
};

template <class... Ts>
class VariantOneOf {
 public:
  static constexpr std::size_t size = sizeof...(Ts);

  template <std::size_t I, class... Value>
  constexpr explicit VariantOneOf(Index<I> /*at*/, const Value&... value) : held_(std::in_place_index<I>, value...) {}

  constexpr std::size_t index() const { return held_.index(); }

  template <std::size_t I>
  constexpr const auto& get() const {
    return *std::get_if<I>(&held_);
  }

  template <std::size_t I, class T, class... Value>
  constexpr T& hold(const Value&... value) {
    return *std::get_if<I>(&(*this = VariantOneOf(Index<I>(), value...)).held_);
  }

 private:
  std::variant<Ts...> held_;
};

template <class... Ts>
using OneOf = std::conditional_t<(__is_trivially_copyable(Ts) && ...), PlainOneOf<Ts...>, VariantOneOf<Ts...>>;

template <std::size_t I, class Held>
using Alternative = std::remove_cvref_t<decltype(std::declval<const Held&>().template get<I>())>;

/// The OneOf of a Choice or a DefinedBy, or the Discard that stands for it.
struct HeldIn {
  template <class Owner, class Target>
  DERKIT_INLINE static constexpr auto& of(Target& target) {
    if constexpr (keeps<Target>) return static_cast<Owner&>(target).held_;
    if constexpr (!keeps<Target>) return target;
  }
};

/// Alternative I if it is the one held, or null.
template <std::size_t I, class Held>
DERKIT_INLINE constexpr const auto* held_at(const Held& held) {
  return held.index() == I ? __builtin_addressof(held.template get<I>()) : nullptr;
}

/// For an alternative of an object that is not const.
template <class T>
DERKIT_INLINE constexpr T* changeable(const T* held) {
  return const_cast<T*>(held);  // NOLINT(cppcoreguidelines-pro-type-const-cast)
}

template <class Held>
constexpr bool hold_the_same(const Held& a, const Held& b) {
  return a.index() == b.index() && [&]<std::size_t... I>(std::index_sequence<I...>) {
    return ((a.index() != I || detail::same(a.template get<I>(), b.template get<I>())) && ...);
  }(std::make_index_sequence<Held::size>());
}

/// std::visit as a chain of tests, which inlines and compiles quickly.
template <std::size_t I, class Held, class F>
DERKIT_INLINE constexpr decltype(auto) visit_from(const Held& held, F& f) {
  if constexpr (I + 1 < Held::size) {
    if (held.index() != I) return visit_from<I + 1>(held, f);
  }
  return f(held.template get<I>());
}

}  // namespace derkit::der::detail
