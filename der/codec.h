#pragma once

#include <concepts>
#include <utility>

#include "der/detail/members.h"
#include "der/detail/weight.h"
#include "der/reader.h"
#include "der/writer.h"

namespace derkit::der {

/// A specialisation of Codec makes T a descriptor. It has `shape`, `Parts`, `read`, `write` and `walk`, most easily by
/// deriving from PrimitiveCodec or WrapperCodec; see docs/schema.md.
template <class T>
concept Descriptor = requires { Codec<T>::shape; };

namespace detail {
template <class T>
concept DerivedDescriptor = !std::same_as<T, typename T::DerBase>;

/// As a codec's `Skipped`: the quick pass checks a From just as it does a To.
template <class Self, class Inner>
struct Forward {
  using From = Self;
  using To = Inner;
};

template <class T>
struct Followed {
  [[no_unique_address]] T value;
  char next;
};

/// sizeof would miss a member that fits into the padding of a base.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
template <class T>
inline constexpr std::size_t data_size = __builtin_offsetof(Followed<T>, next);
#pragma GCC diagnostic pop
}  // namespace detail

/// A class derived from one of the library's descriptors is read and written as that one.
template <detail::DerivedDescriptor T>
struct Codec<T> : Codec<typename T::DerBase> {
  static_assert(
      detail::data_size<T> == detail::data_size<typename T::DerBase> ||
          requires { requires T::extra_members_are_not_encoded; },
      "a type derived from a descriptor has a member of its own, which would be neither read nor written: put "
      "both in a plain struct, or declare `static constexpr bool extra_members_are_not_encoded = true`");
  using Skipped = detail::Forward<T, typename T::DerBase>;
};

class Ellipsis;

/// What a visitor enters.
enum class Node : std::uint8_t { structure, list, choice };

namespace detail {

/// A Sizer or a Writer under which no value's code is inlined into its parent's.
template <class Out>
struct Compact : Out {
  using Out::Out;
};

template <class T>
consteval Shape checked_shape() {
  static_assert(Descriptor<T>,
                "a member of this schema is no descriptor: use a der:: type, a plain struct of them, or specialise "
                "der::Codec");
  if constexpr (Descriptor<T>) {
    return Codec<T>::shape;
  } else {
    return Shape::of(tags::null);
  }
}

}  // namespace detail

template <class T>
inline constexpr Shape shape_of = detail::checked_shape<T>();

template <class T>
inline constexpr Tag tag_of = shape_of<T>.tags[0];

/// Reads the next value.
template <class In, class T>
DERKIT_INLINE constexpr bool read(In& in, T& value) {
  return Codec<T>::template read<tag_of<T>>(in, value);
}

/// Puts a value in front of what is written so far.
template <class Out, class T>
DERKIT_INLINE constexpr bool write(Out& out, const T& value) {
  return Codec<T>::template write<tag_of<T>>(out, value);
}

template <class Out, class T>
DERKIT_COLD constexpr bool write(detail::Compact<Out>& out, const T& value) {
  return Codec<T>::template write<tag_of<T>>(out, value);
}

/// Shows a visitor every field of a value, under its member's name and without its tags. The visitor has
/// `leaf(Key, value)`, `enter(Key, Node, value)`, which returns whether to go inside, and `leave(Key, Node)`.
template <class T, class Visitor>
constexpr void walk(const T& value, Visitor& visitor, Key key = {}) {
  Codec<T>::walk(visitor, key, value);
}

namespace detail {

/// The outline of a whole T under this tag, for the primitive types that mostly have one form.
template <class T, Tag As>
inline constexpr Outline usual_form{};

/// Whether the next value has a tag that a T can have.
template <class T, class In, std::size_t... I>
DERKIT_INLINE constexpr bool comes_next(const In& in, std::index_sequence<I...> /*tags*/ = {}) {
  if constexpr (shape_of<T>.open) {
    return !in.empty();
  } else if constexpr (sizeof...(I) == 0 && shape_of<T>.count > 1) {
    return comes_next<T>(in, std::make_index_sequence<shape_of<T>.count>());
  } else {
    return (in.template next_is<tag_of<T>>() || ... || (I != 0 && in.template next_is<shape_of<T>.tags[I]>()));
  }
}

/// A codec whose `read` also takes a Discard says so with `Skipped = T`, and one that only forwards with a Forward.
/// Either names the type that it is for, so that a derived codec's `read` is never passed over.
template <class T>
concept Skippable = std::same_as<typename Codec<T>::Skipped, T>;

template <class T>
consteval auto find_core() {
  if constexpr (requires { requires std::same_as<typename Codec<T>::Skipped::From, T>; }) {
    return find_core<typename Codec<T>::Skipped::To>();
  } else {
    return std::type_identity<T>();
  }
}

/// T without the wrappers that mean nothing to the quick pass.
template <class T>
using Core = typename decltype(find_core<T>())::type;

template <class T>
inline constexpr bool is_list = false;

/// Stands where a value would be read into, when it is only to be checked, as a list's elements are.
template <class T>
struct Discard {};

template <class Target>
inline constexpr bool keeps = true;

template <class T>
inline constexpr bool keeps<Discard<T>> = false;

template <Literal... Hex>
struct Encodings {};

/// A specialisation lists the values that a type has most of the time. Those are recognised whole, not checked by
/// parts, and `view<Hex>(start, value)` fills in a fresh value from what is known of them at compile time.
template <class T>
struct UsualValues {};

template <class T>
concept has_usual_values = requires { typename UsualValues<T>::List; };

template <class T>
consteval bool is_der_of(Bytes encoded) {
  const Options options{.max_depth = 1};  // What passes without any allowance passes at any depth.
  Reader<Pass::quick> in(encoded, &options);
  T value;
  return der::read(in, value) && in.finish();
}

template <class T, class In, class Target, Literal... Hex>
DERKIT_INLINE constexpr bool take_usual(In& in, [[maybe_unused]] Target& value, Encodings<Hex...> /*list*/) {
  static_assert((is_der_of<T>(from_hex<Hex>) && ...), "a usual value is not the DER of its type");
  [[maybe_unused]] const std::uint8_t* const start = in.position();
  if constexpr (keeps<Target>) {
    return ((in.take_exactly(from_hex<Hex>) && (UsualValues<T>::template view<Hex>(start, value), true)) || ...);
  } else {
    return (in.take_exactly(from_hex<Hex>) || ...);
  }
}

/// Reads a member, an element or an alternative: into a T, or past a Discard.
template <class T, Tag As = tag_of<T>, class In, class Target>
  requires(!In::careful)
DERKIT_INLINE constexpr bool read_child(In& in, Target&& target) {
  if constexpr (In::checking && has_usual_values<T> && As == tag_of<T>) {
    if (take_usual<T>(in, target, typename UsualValues<T>::List())) [[likely]]
      return true;
  }
  if constexpr (keeps<std::remove_reference_t<Target>>) {
    return Codec<T>::template read<As>(in, target);
  } else {
    std::conditional_t<Skippable<Core<T>>, Discard<Core<T>>, Core<T>> value;
    return Codec<Core<T>>::template read<As>(in, value);
  }
}

/// The careful pass is rare, and so has one small function for each type. A parent's waivers do not reach its children.
template <class T, class Opts>
DERKIT_COLD constexpr bool read_child(Reader<Pass::careful, Opts>& in, std::type_identity_t<T>& value) {
  const Waiver* const waivers = in.swap_waivers(nullptr);
  const bool ok = Codec<T>::template read<tag_of<T>>(in, value);
  in.swap_waivers(waivers);
  return ok;
}

template <class T, class Opts>
DERKIT_INLINE constexpr bool read_child(Reader<Pass::careful, Opts>& in, Discard<T> /*nowhere*/) {
  T value;
  return read_child<T>(in, value);
}

template <class Content, class In, class T>
DERKIT_NOINLINE DERKIT_FLATTEN constexpr bool read_content_apart(Bytes content, typename In::State state,
                                                                 std::size_t depth, T& value) {
  In in(content, state, depth);
  return expect_success(Content::read_content(in, value));
}

template <class Out, class T>
DERKIT_NOINLINE DERKIT_FLATTEN constexpr Out write_apart(Out out, const T& value) {
  der::write(out, value);
  return out;
}

/// The header of a constructed value, around `Content::read_content` and `Content::write_content`.
template <class Content, Tag Own>
struct ConstructedCodec {
  static constexpr Shape shape = Shape::of(Own);

  /// A struct is inlined into the list or alternative that holds it; those are what is set apart.
  template <class In>
  static constexpr bool reads_apart = false;

  template <Tag As, class In, class T>
  DERKIT_INLINE static constexpr bool read(In& in, T& value) {
    using Value = typename Content::Value;
    constexpr bool large = is_heavy<Value> || is_large<typename Content::Parts>;
    Bytes content;
    if (!in.template take<As, large>(content)) [[unlikely]]
      return false;
    if constexpr (!In::careful && Content::template reads_apart<In>) {
      using Inner = decltype(in.enter(content));
      using Place = std::conditional_t<keeps<T>, Value, T>;
      return read_content_apart<Content, Inner, Place>(content, in.state(), in.depth() + 1, value) || !In::checking;
    } else {
      auto inner = in.enter(content);
      return Content::read_content(inner, value);
    }
  }

  template <Tag As, class Out, class T>
  DERKIT_INLINE static constexpr bool write(Out& out, const T& value) {
    const auto mark = out.mark();
    if (!Content::write_content(out, value)) [[unlikely]]
      return false;
    out.header(As, mark);
    return true;
  }
};

}  // namespace detail

/// The base of a codec for a primitive type. `Codec<T>` supplies `Errc check(Bytes)`, `T from_content(Bytes)` and
/// `content(const T&)`, which returns anything that converts to Bytes.
template <class T, Tag Own>
struct PrimitiveCodec {
  static constexpr Shape shape = Shape::of(Own);
  using Parts = TypeList<>;

  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, Target& value) {
    [[maybe_unused]] const std::uint8_t* const start = in.position();
    Bytes content;
    if constexpr (In::checking && !In::careful && detail::usual_form<T, As>.size != 0) {
      if (in.template take_outlined<detail::usual_form<T, As>>(content)) [[likely]]
        return keep(value, {start + 2, detail::usual_form<T, As>.size - 2});
    }
    if (!in.template take<As, detail::is_large<T>>(content)) [[unlikely]]
      return false;
    if constexpr (In::careful && requires { Codec<T>::has_no_meaning(content); }) {  // No waiver admits that.
      if (Codec<T>::has_no_meaning(content)) return in.fail(Codec<T>::check(content), start);
    }
    if constexpr (In::checking) {
      const Errc fault = Codec<T>::check(content);
      if (fault != Errc::none && !in.breach(fault, start)) [[unlikely]]
        return false;
    }
    return keep(value, content);
  }

  DERKIT_INLINE static constexpr void assign(T& value, Bytes content) { value = Codec<T>::from_content(content); }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const T& value) {
    return write_bytes<As>(out, Codec<T>::content(value));
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write_bytes(Out& out, Bytes content) {
    if constexpr (Out::checking) {
      if (const Errc fault = Codec<T>::check(content); fault != Errc::none) [[unlikely]]
        return out.fail(fault);
    }
    out.primitive(As, content);
    return true;
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const T& value) {
    visitor.leaf(key, value);
  }

 private:
  DERKIT_INLINE static constexpr bool keep(T& value, Bytes content) { return Codec<T>::assign(value, content), true; }
  DERKIT_INLINE static constexpr bool keep(detail::Discard<T> /*nowhere*/, Bytes /*content*/) { return true; }
};

namespace detail {

template <class T>
concept HasEquality = requires(const T& value) { value == value; };

/// `==`; or for a plain struct that has none, member by member.
template <class T>
DERKIT_INLINE constexpr bool same(const T& a, const T& b) {
  if constexpr (HasEquality<T>) {
    return a == b;
  } else {
    return [&]<std::size_t... I>(std::index_sequence<I...>) {
      return (detail::same(member<I>(a), member<I>(b)) && ...);
    }(MemberIndices<T>());
  }
}

}  // namespace detail

/// The base of a descriptor that adds to T. It is a T, so it vanishes where the value is used.
template <class T>
struct Wrapper : T {
  using T::T;
  DERKIT_INLINE constexpr Wrapper() { detail::keep_unfolded(); }
  constexpr Wrapper(const T& value) : T(value) {}

  friend constexpr bool operator==(const Wrapper& a, const Wrapper& b)
    requires(std::is_aggregate_v<T> && !detail::HasEquality<T>)
  {
    return detail::same<T>(a, b);
  }
};

template <class T>
  requires(!std::is_class_v<T>)
struct Wrapper<T> {
  static_assert(std::is_class_v<T>, "a built-in type is no descriptor: use der::Integer, der::Boolean and so on");
};

/// The base of a codec for a Wrapper<T>: it does what T does until overridden.
template <class T>
struct WrapperCodec {
  static constexpr Shape shape = shape_of<T>;
  using Parts = typename detail::PartsOf<T>::type;

  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, T& value) {
    return Codec<T>::template read<As>(in, value);
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const T& value) {
    return Codec<T>::template write<As>(out, value);
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const T& value) {
    Codec<T>::walk(visitor, key, value);
  }
};

namespace detail {

/// A WrapperCodec for `Self`, in which the quick pass checks nothing that it does not in a T.
template <class Self, class T>
struct TransparentCodec : WrapperCodec<T> {
  using Skipped = Forward<Self, T>;
};

}  // namespace detail
}  // namespace derkit::der
