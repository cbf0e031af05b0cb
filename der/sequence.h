#pragma once

#include "der/codec.h"
#include "der/oid.h"

namespace derkit::der {
namespace detail {

template <class T>
concept PlainStruct = std::is_class_v<T> && std::is_aggregate_v<T> && !DerivedDescriptor<T> && !std::ranges::range<T>;

/// A member that is not read by itself, but with what its struct knows: a DefinedBy or an Ellipsis. Its codec has
/// `read_member` and `write_member`, and the first has `key<Members, N>()` for the member that it depends on.
template <class T>
concept NeedsItsStruct = requires { Codec<T>::needs_its_struct; };

template <std::size_t N, class Id>
struct KeptKey : Id {};

/// The numbers of two members; both are zero if none clash.
struct Clash {
  std::size_t first = 0;
  std::size_t second = 0;
};

/// As a template's argument, this gets a member's name into the compiler's message.
template <std::size_t Size>
struct Spelling {
  char text[Size + 1];
};

template <class T, std::size_t I>
consteval auto spelled() {
  Spelling<member_name<T, I>.size()> name{};
  member_name<T, I>.copy(name.text, sizeof name.text);
  return name;
}

template <auto First, auto Second>
inline constexpr bool members_differ = false;

template <auto First, auto Second, bool InSet>
consteval bool refuse_members() {
  static_assert(InSet || members_differ<First, Second>,
                "an OPTIONAL or DEFAULT member cannot be told from the next field: give one of them a tag");
  static_assert(!InSet || members_differ<First, Second>, "two members of a SET have one tag: give them distinct tags");
  return true;
}

template <class T, class Indices = MemberIndices<T>>
struct Members;

/// What SEQUENCE and SET share: a plain struct's members, taken one by one.
template <class T, std::size_t... I>
struct Members<T, std::index_sequence<I...>> {
  using Types = TypeList<MemberType<T, I>...>;
  static constexpr std::size_t count = sizeof...(I);
  /// Those before an Ellipsis.
  static constexpr std::size_t known = (std::size_t{!std::is_same_v<MemberType<T, I>, Ellipsis>} + ... + 0);
  static_assert(((I >= known || !std::is_same_v<MemberType<T, I>, Ellipsis>) && ...) && count - known <= 1,
                "an Ellipsis must be the last member of its struct");

  /// The tags that no unknown value may have, as it would be taken for a member.
  static consteval Shape rivals_of_unknown(bool in_any_order) {
    const std::array<const Shape*, count> shapes{&shape_of<MemberType<T, I>>...};
    Shape rivals;
    for (std::size_t i = known; i != 0 && (in_any_order || shapes[i - 1]->optional); --i)
      rivals = rivals | *shapes[i - 1];
    return rivals;
  }

  /// The name of the member that an unknown value with this tag would be taken for; empty if there is none.
  DERKIT_COLD static constexpr std::string_view rival_with(Tag tag, bool in_any_order) {
    const std::array<const Shape*, count> shapes{&shape_of<MemberType<T, I>>...};
    const std::array<std::string_view, count> names{member_name<T, I>...};
    for (std::size_t i = known; i != 0 && (in_any_order || shapes[i - 1]->optional); --i) {
      if (shapes[i - 1]->lists(tag)) return names[i - 1];
    }
    return {};
  }

  /// Two members that can be confused. In a SEQUENCE only an optional one can be, with those up to the next that is
  /// required.
  static consteval Clash clash(bool in_any_order) {
    const std::array<const Shape*, count> shapes{&shape_of<MemberType<T, I>>...};
    for (std::size_t i = 0; i != known; ++i) {
      for (std::size_t j = i + 1; j != known && (in_any_order || shapes[j - 1]->optional); ++j) {
        if (shapes[i]->overlaps(*shapes[j])) return {i, j};
      }
    }
    return known != count && rivals_of_unknown(in_any_order).open ? Clash{known - 1, known} : Clash{};
  }

  /// Stands for a struct that is only checked. It keeps the OIDs that other members depend on.
  struct Keys : KeptKey<I, std::conditional_t<std::is_base_of_v<Oid, MemberType<T, I>>, Oid, TypeList<>>>... {};

  template <std::size_t N>
  DERKIT_INLINE static constexpr const auto& key_in(const T& value) {
    return member<N>(value);
  }
  template <std::size_t N>
  DERKIT_INLINE static constexpr Oid& key_in(KeptKey<N, Oid>& kept) {
    return kept;
  }

  template <std::size_t N>
  DERKIT_INLINE static constexpr auto& place_in(T& value) {
    return member<N>(value);
  }
  template <std::size_t N>
  DERKIT_INLINE static constexpr Discard<MemberType<T, N>> place_in(Keys& /*keys*/) {
    return {};
  }

  /// Member N, into a T or past Keys.
  template <std::size_t N, bool InOrder = false, class In, class Target>
  DERKIT_INLINE static constexpr bool read_one(In& in, Target& value) {
    using Member = MemberType<T, N>;
    if constexpr (InOrder && N + 1 == count && N != known) in.expect_last();
    bool ok = false;
    if constexpr (NeedsItsStruct<Member>) {
      ok = Codec<Member>::template read_member<Members, N>(in, value, place_in<N>(value));
    } else if constexpr (std::is_same_v<Target, Keys> && is_key(N)) {
      Member id;
      ok = (take_usual_key<N, I>(in, value) || ...) || (read_child<Member>(in, id) && (key_in<N>(value) = id, true));
    } else if constexpr (Descriptor<Member>) {
      ok = read_child<Member>(in, place_in<N>(value));
    }
    if constexpr (In::careful) return ok || in.inside({member_name<T, N>});
    return ok || !In::checking;
  }

  /// The members from the one with this number on.
  template <std::size_t From, class In, class Target>
  DERKIT_INLINE static constexpr bool read_from([[maybe_unused]] In& in, [[maybe_unused]] Target& value) {
    return ((I < From || read_one<I, true>(in, value)) && ...) && in.finish();
  }

  /// For a user's loop. GCC would keep the whole as a function once two loops share it, but inlines each member.
  DERKIT_ALWAYS_INLINE static constexpr void read_in_loop(Reader<Pass::trusted>& in, [[maybe_unused]] T& value) {
    Bytes content;
    in.take<tags::sequence>(content);
    [[maybe_unused]] Reader<Pass::trusted> inner = in.enter(content);
    (read_one<I, true>(inner, value), ...);
  }

  /// The header, and as many members as have a usual form and are not the last.
  static consteval std::pair<Outline, std::size_t> outline(Tag tag) {
    const std::array<const Outline*, count> forms{&usual_form<Core<MemberType<T, I>>, tag_of<MemberType<T, I>>>...};
    std::pair<Outline, std::size_t> found{Outline::opening(tag), 0};
    for (std::size_t i = 0; i + 1 < count && !is_key(i) && found.first.then(*forms[i]).size != 0; ++i)
      found = {found.first.then(*forms[i]), i + 1};
    return found;
  }

  template <class Out>
  DERKIT_INLINE static constexpr bool write([[maybe_unused]] Out& out, [[maybe_unused]] const T& value) {
    return (write_one<count - 1 - I>(out, value) && ...);
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const T& value) {
    if (!visitor.enter(key, Node::structure, value)) return;
    (der::walk(member<I>(value), visitor, {member_name<T, I>}), ...);
    visitor.leave(key, Node::structure);
  }

  /// The nearest Oid before member N, or `count`.
  static consteval std::size_t oid_before(std::size_t n) {
    std::size_t found = count;
    ((found = I < n && std::is_base_of_v<Oid, MemberType<T, I>> ? I : found), ...);
    return found;
  }

 private:
  template <std::size_t N>
  static consteval std::size_t key_of() {
    if constexpr (NeedsItsStruct<MemberType<T, N>> && N != known)
      return Codec<MemberType<T, N>>::template key<Members, N>();
    return count;
  }

  // NOLINTNEXTLINE(misc-redundant-expression): many members have no key.
  static consteval bool is_key([[maybe_unused]] std::size_t n) { return ((key_of<I>() == n) || ...); }

  /// An OID that the table of member `Table` knows is well-formed. Tables begin with their most usual row.
  template <std::size_t N, std::size_t Table, class In>
  DERKIT_INLINE static constexpr bool take_usual_key([[maybe_unused]] In& in, [[maybe_unused]] Keys& keys) {
    if constexpr (key_of<Table>() == N && std::is_same_v<MemberType<T, N>, Oid>) {
      using Rows = Codec<MemberType<T, Table>>;
      if (Bytes none; in.template take_outlined<Rows::usual_key>(none)) [[likely]]
        return key_in<N>(keys) = Rows::first_key, true;
    }
    return false;
  }

  template <std::size_t N, class Out>
  DERKIT_INLINE static constexpr bool write_one(Out& out, const T& value) {
    using Member = MemberType<T, N>;
    bool ok = false;
    if constexpr (NeedsItsStruct<Member>) {
      ok = Codec<Member>::template write_member<Members, N>(out, value, member<N>(value));
    } else if constexpr (Descriptor<Member>) {
      ok = der::write(out, member<N>(value));
    }
    if constexpr (Out::checking) return ok || out.inside({member_name<T, N>});
    return true;
  }
};

template <class T, bool InSet = false>
consteval bool has_distinct_members() {
  constexpr Clash clash = Members<T>::clash(InSet);
  if constexpr (clash.second != 0)
    return refuse_members<spelled<T, clash.first>(), spelled<T, clash.second>(), InSet>();
  return true;
}

}  // namespace detail

/// A plain struct of descriptors is a SEQUENCE of them.
template <detail::PlainStruct T>
struct Codec<T> : detail::ConstructedCodec<Codec<T>, tags::sequence> {
  using Value = T;
  using Parts = typename detail::Members<T>::Types;
  using Skipped = T;

  template <std::size_t From = 0, class In, class Target>
  DERKIT_INLINE static constexpr bool read_content(In& in, [[maybe_unused]] Target& value) {
    static_assert(detail::has_distinct_members<T>());
    if constexpr (detail::keeps<Target>) {
      return detail::Members<T>::template read_from<From>(in, static_cast<T&>(value));
    } else {
      typename detail::Members<T>::Keys keys;
      return detail::Members<T>::template read_from<From>(in, keys);
    }
  }

  template <class Out>
  DERKIT_INLINE static constexpr bool write_content(Out& out, const T& value) {
    static_assert(detail::has_distinct_members<T>());
    return detail::Members<T>::write(out, value);
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const T& value) {
    detail::Members<T>::walk(visitor, key, value);
  }
};

}  // namespace derkit::der
