#pragma once

#include "der/sequence.h"

namespace derkit::der {

/// SET, with the members of the plain struct T. They may be declared in any order; DER has them in the order of tags.
template <class T>
struct Set : Wrapper<T> {
  using DerBase = Set;
  using Wrapper<T>::Wrapper;
};

template <class T>
struct Codec<Set<T>> : detail::ConstructedCodec<Codec<Set<T>>, tags::set> {
  using Value = Set<T>;
  using Parts = typename detail::Members<T>::Types;

  template <class In>
  static constexpr bool reads_apart = true;

  template <class In>
  static constexpr bool read_content(In& in, T& value) {
    check_schema();
    if constexpr (extensible) {
      using Unknown = detail::MemberType<T, Members::known>;
      detail::member<Members::known>(value) = Codec<Unknown>::among(in.rest(), &known_tags);
    }
    return read_members(in, value, std::make_index_sequence<Members::known>());
  }

  template <class Out>
  static constexpr bool write_content(Out& out, const T& value) {
    check_schema();
    if constexpr (Out::checking && extensible) {
      using Unknown = detail::MemberType<T, Members::known>;
      if (!Codec<Unknown>::template avoids<Members, true>(out, detail::member<Members::known>(value)))
        return out.inside({detail::member_name<T, Members::known>});
    }
    const auto mark = out.mark();
    if (!Members::write(out, value)) return false;
    out.sort(mark, detail::by_tag);
    return true;
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const T& value) {
    Members::walk(visitor, key, value);
  }

 private:
  using Members = detail::Members<T>;

  static constexpr bool extensible = Members::known != Members::count;
  static constexpr Shape known_tags = Members::rivals_of_unknown(true);

  static constexpr void check_schema() { static_assert(detail::has_distinct_members<T, true>()); }

  template <class In, std::size_t... I>
  static constexpr bool read_members(In& in, T& value, std::index_sequence<I...> /*members*/) {
    std::array<bool, sizeof...(I)> seen{};
    for (Bytes previous; !in.empty();) {
      const Bytes current = in.rest();
      bool ok = false;
      const bool known = ((!seen[I] && detail::comes_next<detail::MemberType<T, I>>(in) &&
                           (seen[I] = true, ok = Members::template read_one<I>(in, value), true)) ||
                          ...);
      if constexpr (extensible) {
        if (!known)
          ok = Codec<detail::MemberType<T, Members::known>>::template skip_unknown<Members, true>(in) ||
               in.inside({detail::member_name<T, Members::known>});
      } else if (!known) {
        return in.mismatch();
      }
      if (!ok) return false;
      if (!previous.empty() && !detail::by_tag(previous, current) && !in.breach(Errc::unsorted_set, current.data()))
        return false;
      previous = current;
    }
    // With nothing left to read, an optional member stays absent and a required one is reported missing.
    return ((seen[I] || Members::template read_one<I>(in, value)) && ...);
  }
};

}  // namespace derkit::der
