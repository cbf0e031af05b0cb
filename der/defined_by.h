#pragma once

#include "der/choice.h"
#include "der/detail/warnings.h"
#include "der/oid.h"

namespace derkit::der {
namespace detail {

template <class... Rows>
DERKIT_INLINE constexpr std::size_t first_match(const Oid& oid) {
  std::size_t row = 0;
  static_cast<void>(((Rows::matches(oid) || (++row, false)) || ...));
  return row;
}

/// The number of the first row that an earlier one hides, or of all rows.
template <class... Rows>
consteval std::size_t first_unused_row() {
  // NOLINTNEXTLINE(*-avoid-c-arrays): a std::array of each length would cost every user compile time.
  const std::size_t taken[]{first_match<Rows...>(*Rows::id)...};
  std::size_t row = 0;
  while (row != sizeof...(Rows) && taken[row] == row) ++row;
  return row;
}

}  // namespace detail

/// A row of a DefinedBy table: under this OID, the value is a T.
template <const Oid& Id, class T>
struct Case {
  using Type = T;
  static constexpr const Oid* id = &Id;
  DERKIT_INLINE static constexpr bool matches(const Oid& oid) { return oid == Id; }
};

/// The last row of a DefinedBy table: under any other OID, the value is a T.
template <class T>
struct Otherwise {
  using Type = T;
  static constexpr Oid none{};
  static constexpr const Oid* id = &none;
  static constexpr bool matches(const Oid& /*oid*/) { return true; }
};

/// ANY DEFINED BY the nearest Oid member before it. Without an Otherwise row, an unknown OID is an error.
template <class... Rows>
class DefinedBy {
  static constexpr std::size_t unused_row = detail::first_unused_row<Rows...>();
  static_assert(detail::warn_if<unused_row != sizeof...(Rows), detail::UnusedRow<unused_row>>);

  template <const Oid& Id>
  static consteval std::size_t row_of() {
    constexpr std::size_t row = detail::first_match<Rows...>(Id);
    static_assert(row < sizeof...(Rows) && !is_fallback(row), "this OID has no Case in the DefinedBy table");
    return row;
  }

  static consteval bool is_fallback(std::size_t row) { return std::array{Rows::matches(Oid{})...}[row]; }

  using Held = detail::OneOf<typename Rows::Type...>;
  static constexpr std::size_t last = sizeof...(Rows) - 1;

 public:
  using DerBase = DefinedBy;

  DERKIT_INLINE constexpr DefinedBy() : held_(detail::Index<0>()) { detail::keep_unfolded(); }

  /// The value for the row of this OID.
  template <const Oid& Id>
  static constexpr DefinedBy of(const detail::Alternative<row_of<Id>(), Held>& value) {
    return DefinedBy(Held(detail::Index<row_of<Id>()>(), value));
  }

  /// The value for the Otherwise row.
  static constexpr DefinedBy of_other(const detail::Alternative<last, Held>& value) {
    static_assert(is_fallback(last), "this DefinedBy table has no Otherwise row");
    return DefinedBy(Held(detail::Index<last>(), value));
  }

  /// The value if it is this OID's, or null. The pointer is into this object, so it must not be a temporary.
  template <const Oid& Id>
  constexpr const auto* get_if() const& {
    return detail::held_at<row_of<Id>()>(held_);
  }
  template <const Oid& Id>
  constexpr auto* get_if() & {
    return detail::changeable(detail::held_at<row_of<Id>()>(held_));
  }
  template <const Oid& Id>
  void get_if() const&& = delete;

  /// The value if no Case has its OID, or null.
  constexpr const auto* other() const& {
    static_assert(is_fallback(last), "this DefinedBy table has no Otherwise row");
    return detail::held_at<last>(held_);
  }
  constexpr auto* other() & { return detail::changeable(std::as_const(*this).other()); }
  void other() const&& = delete;

  friend constexpr bool operator==(const DefinedBy& a, const DefinedBy& b) {
    return detail::hold_the_same(a.held_, b.held_);
  }

 private:
  friend detail::HeldIn;

  constexpr explicit DefinedBy(const Held& held) : held_(held) {}

  Held held_;
};

/// DefinedBy, keyed by member N of its struct, counted from 0. That is an Oid before it.
template <std::size_t N, class... Rows>
struct DefinedByMember : Wrapper<DefinedBy<Rows...>> {
  using DerBase = DefinedByMember;
  using Wrapper<DefinedBy<Rows...>>::Wrapper;
};

namespace detail {

/// `KeyAt` is the number of the member that picks the row, or SIZE_MAX for the nearest Oid.
template <std::size_t KeyAt, class... Rows>
struct TableCodec {
  using Value = DefinedBy<Rows...>;
  using Parts = Alternatives<typename Rows::Type...>;

  static constexpr bool needs_its_struct = true;
  static constexpr Oid first_key = std::array{*Rows::id...}[0];
  static constexpr Outline usual_key =
      first_key.bytes().empty() ? Outline() : Outline::of(tags::oid, first_key.bytes());
  static constexpr Shape shape = [] {
    const Shape rows = (Shape{} | ... | shape_of<typename Rows::Type>);
    return (shape_of<typename Rows::Type>.optional || ...) ? rows.or_absent() : rows;
  }();

  template <class Members, std::size_t N>
  static consteval std::size_t key() {
    constexpr std::size_t found = Members::oid_before(KeyAt < N ? KeyAt + 1 : N);
    static_assert(KeyAt != SIZE_MAX || found < N, "a DefinedBy member needs an Oid member before it");
    static_assert(KeyAt == SIZE_MAX || (found == KeyAt && KeyAt < N),
                  "a DefinedByMember must name an Oid member before it");
    return found;
  }

  template <class Members, std::size_t N, class In, class Whole, class Target>
  DERKIT_INLINE static constexpr bool read_member(In& in, Whole& whole, Target&& target) {
    if constexpr (key<Members, N>() >= N) {
      return false;
    } else {
      return read_row<0, Rows...>(in, Members::template key_in<key<Members, N>()>(whole), HeldIn::of<Value>(target));
    }
  }

  template <class Members, std::size_t N, class Out, class Whole>
  DERKIT_INLINE static constexpr bool write_member(Out& out, const Whole& whole, const Value& value) {
    const Oid& id = Members::template key_in<key<Members, N>()>(whole);
    const auto& held = HeldIn::of<const Value>(value);
    if (Out::checking && first_match<Rows...>(id) != held.index()) [[unlikely]]
      return out.fail(Errc::type_mismatch);
    return write_row<0>(out, held);
  }

  template <Tag As, class In>
  static constexpr bool read(In& /*in*/, Value& /*value*/) {
    static_assert(sizeof(In) == 0, "DefinedBy must be a direct member of a struct: put tags and Optional in its rows");
    return false;
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const Value& value) {
    const auto walk_held = [&](const auto& held) { der::walk(held, visitor, key); };
    detail::visit_from<0>(HeldIn::of<const Value>(value), walk_held);
  }

 private:
  template <std::size_t I, class Row, class... Later, class In, class Held>
  DERKIT_INLINE static constexpr bool read_row(In& in, const Oid& oid, Held& held) {
    if (__builtin_expect(Row::matches(oid), I == 0))  // Tables begin with their most usual row.
      return detail::read_alternative<I, typename Row::Type>(in, held);
    if constexpr (sizeof...(Later) == 0) {
      return in.fail(Errc::type_mismatch, in.position());
    } else {
      return read_row<I + 1, Later...>(in, oid, held);
    }
  }

  template <std::size_t I, class Out>
  DERKIT_INLINE static constexpr bool write_row(Out& out, const auto& held) {
    if constexpr (I + 1 != sizeof...(Rows)) {
      if (held.index() != I) [[unlikely]]
        return write_row<I + 1>(out, held);
    }
    return detail::write_alternative(out, held.template get<I>());
  }
};

}  // namespace detail

template <class... Rows>
struct Codec<DefinedBy<Rows...>> : detail::TableCodec<SIZE_MAX, Rows...> {};

template <std::size_t N, class... Rows>
struct Codec<DefinedByMember<N, Rows...>> : detail::TableCodec<N, Rows...> {};

}  // namespace derkit::der
