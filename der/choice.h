#pragma once

#include <memory>

#include "der/codec.h"
#include "der/detail/one_of.h"

namespace derkit::der {

/// Gives an alternative of a CHOICE the name that error paths and visitors show.
template <Literal Name, class T>
struct DERKIT_VIEW Named : Wrapper<T> {
  using DerBase = Named;
  using Wrapper<T>::Wrapper;
  DERKIT_INLINE constexpr Named() {}  // User-provided, so that `{}` does not first clear all of a large T.
};

template <Literal Name, class T>
struct Codec<Named<Name, T>> : detail::TransparentCodec<Named<Name, T>, T> {};

/// CHOICE. A default-constructed one holds the first alternative.
template <class... Ts>
class DERKIT_VIEW Choice {
  template <class U>
  static constexpr std::size_t exact_matches = (std::size_t{std::is_same_v<U, Ts>} + ...);

  template <class U>
  static consteval std::size_t index_of() {
    static_assert(exact_matches<U> == 1, "this type is no alternative of the CHOICE");
    std::size_t index = 0;
    static_cast<void>(((std::is_same_v<U, Ts> || (++index, false)) || ...));
    return index % sizeof...(Ts);
  }

 public:
  using DerBase = Choice;

  DERKIT_INLINE constexpr Choice() : held_(detail::Index<0>()) { detail::keep_unfolded(); }

  template <class U>
    requires(exact_matches<U> == 1)
  constexpr Choice(const U& alternative) : held_(detail::Index<index_of<U>()>(), alternative) {}

  constexpr std::size_t index() const { return held_.index(); }

  template <class U>
  constexpr bool holds() const {
    return index() == index_of<U>();
  }

  /// The alternative, or null if another is held. The pointer is into this object, so it must not be a temporary.
  template <class U>
  constexpr const U* get_if() const& {
    return detail::held_at<index_of<U>()>(held_);
  }
  template <std::size_t I>
  constexpr const auto* get_if() const& {
    return detail::held_at<I>(held_);
  }
  template <class U>
  constexpr U* get_if() & {
    return detail::changeable(detail::held_at<index_of<U>()>(held_));
  }
  template <std::size_t I>
  constexpr auto* get_if() & {
    return detail::changeable(detail::held_at<I>(held_));
  }
  template <class U>
  void get_if() const&& = delete;
  template <std::size_t I>
  void get_if() const&& = delete;

  template <class F>
  DERKIT_INLINE constexpr decltype(auto) visit(F&& f) const {
    return detail::visit_from<0>(held_, f);
  }

  friend constexpr bool operator==(const Choice& a, const Choice& b) { return detail::hold_the_same(a.held_, b.held_); }

 private:
  friend Codec<Choice>;
  friend detail::HeldIn;

  detail::OneOf<Ts...> held_;
};

/// A CHOICE with one alternative, such as X.501's Name. It is a T, but a tag on it is explicit.
template <class T>
struct SoleChoice : Wrapper<T> {
  using DerBase = SoleChoice;
  using Wrapper<T>::Wrapper;
};

template <class T>
struct Codec<SoleChoice<T>> : detail::TransparentCodec<SoleChoice<T>, T> {
  static constexpr Shape shape = Shape{} | shape_of<T>;
};

namespace detail {

template <class T>
inline constexpr std::string_view alternative_name{};

template <Literal Name, class T>
inline constexpr std::string_view alternative_name<Named<Name, T>> = Name.view();

/// A specialisation marks an alternative that seldom occurs. The quick pass then reads it in one function, which all
/// its parents share.
template <class T>
inline constexpr bool is_rare = false;

/// Reads the next value as a function of its own; returns how many bytes it took, or SIZE_MAX.
template <class T, class In, class Target>
DERKIT_NOINLINE DERKIT_FLATTEN constexpr std::size_t read_apart(Bytes rest, typename In::State state, std::size_t depth,
                                                                Target& target) {
  In in(rest, state, depth);
  return expect_success(read_child<T>(in, target)) ? in.since(rest.data()).size() : SIZE_MAX;
}

/// The same for one that is rare and heavy. GCC decides by itself what to inline here, which leaves it less code to
/// optimise.
template <class T, class In, class Target>
DERKIT_NOINLINE constexpr std::size_t read_rare(Bytes rest, typename In::State state, std::size_t depth,
                                                Target& target) {
  In in(rest, state, depth);
  return expect_success(read_child<T>(in, target)) ? in.since(rest.data()).size() : SIZE_MAX;
}

/// Reads alternative I, which is a T, into a OneOf or past a Discard. Heavy and rare ones stay out of the caller's
/// code.
template <std::size_t I, class T, class In, class Held>
DERKIT_INLINE constexpr bool read_alternative(In& in, Held& held) {
  if constexpr (!In::careful && (is_heavy<T> || (In::checking && is_rare<T>))) {
    // Read aside: if the parent's address left the function, none of its dead stores could be dropped.
    std::conditional_t<keeps<Held>, T, Discard<T>> value;
    std::size_t taken = 0;
    if constexpr (In::checking && is_rare<T> && is_heavy<T>) {
      taken = read_rare<T, In>(in.rest(), in.state(), in.depth(), value);
    } else {
      taken = read_apart<T, In>(in.rest(), in.state(), in.depth(), value);
    }
    if (In::checking && taken == SIZE_MAX) [[unlikely]]
      return false;
    in = In(in.rest().subspan(taken), in.state(), in.depth());
    if constexpr (keeps<Held>) held.template hold<I, T>(value);
    return true;
  } else if constexpr (keeps<Held>) {
    return read_child<T>(in, held.template hold<I, T>());
  } else {
    return read_child<T>(in, Discard<T>());
  }
}

template <class Out, class T>
DERKIT_INLINE constexpr bool write_alternative(Out& out, const T& value) {
  if constexpr (is_heavy<T>) {
    out = write_apart(out, value);
    return !out.failed();
  } else {
    return der::write(out, value);
  }
}

template <class... Ts>
consteval bool have_distinct_tags() {
  Shape seen;
  bool first = true;
  return ((std::is_same_v<Ts, Ellipsis> ||
           (!(!std::exchange(first, false) && seen.overlaps(shape_of<Ts>)) && (seen = seen | shape_of<Ts>, true))) &&
          ...);
}

template <class First, class Second>
inline constexpr bool alternatives_differ =
    std::is_same_v<First, Ellipsis> || std::is_same_v<Second, Ellipsis> || !shape_of<First>.overlaps(shape_of<Second>);

template <class First, class Second>
consteval bool refuse_if_alike() {
  static_assert(alternatives_differ<First, Second>,
                "two alternatives of a CHOICE have one tag: give them distinct tags");
  return true;
}

/// Goes through the pairs, so that the compiler's message names the two at fault.
template <class First, class... Later>
consteval bool refuse_alternatives() {
  if constexpr (sizeof...(Later) != 0)
    return (refuse_if_alike<First, Later>() && ...) && refuse_alternatives<Later...>();
  return true;
}

template <class... Ts>
consteval bool has_distinct_alternatives() {
  if constexpr (!have_distinct_tags<Ts...>()) return refuse_alternatives<Ts...>();
  return true;
}

}  // namespace detail

template <class... Ts>
struct Codec<Choice<Ts...>> {
  static_assert(detail::has_distinct_alternatives<Ts...>());
  static_assert(((!shape_of<Ts>.optional || std::is_same_v<Ts, Ellipsis>) && ...),
                "an alternative of a CHOICE cannot be OPTIONAL or DEFAULT");
  static constexpr Shape shape = (Shape{} | ... | shape_of<Ts>);
  using Parts = detail::Alternatives<Ts...>;

  using Skipped = Choice<Ts...>;

  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, Target& choice) {
    return read_from<0, Ts...>(in, detail::HeldIn::of<Skipped>(choice));
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const Choice<Ts...>& choice) {
    return write_from<0, Ts...>(out, choice);
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const Choice<Ts...>& choice) {
    (walk_if_held<Ts>(visitor, key, choice), ...);
  }

 private:
  template <std::size_t I, class T, class... Later, class In, class Held>
  DERKIT_INLINE static constexpr bool read_from(In& in, Held& held) {
    if constexpr (std::is_same_v<T, Ellipsis>) {
      static_assert(sizeof...(Later) == 0, "an Ellipsis must be the last alternative of a CHOICE");
      T unknown;
      if (!Codec<T>::template read_one<shape>(in, unknown)) return false;
      if constexpr (detail::keeps<Held>) held.template hold<I, T>(unknown);
      return true;
    } else if (detail::comes_next<T>(in)) {
      return detail::read_alternative<I, T>(in, held) || in.inside({detail::alternative_name<T>});
    } else if constexpr (sizeof...(Later) == 0) {
      return in.mismatch();
    } else {
      return read_from<I + 1, Later...>(in, held);
    }
  }

  template <std::size_t I, class T, class... Later, class Out>
  DERKIT_INLINE static constexpr bool write_from(Out& out, const Choice<Ts...>& choice) {
    if constexpr (sizeof...(Later) != 0) {
      if (choice.index() != I) return write_from<I + 1, Later...>(out, choice);
    }
    const T& held = choice.held_.template get<I>();
    if constexpr (std::is_same_v<T, Ellipsis>) {
      return Codec<T>::template write_one<shape>(out, held);
    } else {
      return detail::write_alternative(out, held) || out.inside({detail::alternative_name<T>});
    }
  }

  template <class T, class Visitor>
  static constexpr void walk_if_held(Visitor& visitor, Key key, const Choice<Ts...>& choice) {
    const T* const held = choice.template get_if<T>();
    if (held == nullptr) return;
    if constexpr (detail::alternative_name<T>.empty()) {
      der::walk(*held, visitor, key);
    } else if (visitor.enter(key, Node::choice, choice)) {
      der::walk(*held, visitor, {detail::alternative_name<T>});
      visitor.leave(key, Node::choice);
    }
  }
};

}  // namespace derkit::der
