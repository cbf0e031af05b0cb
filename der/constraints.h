#pragma once

#include <cstdint>

#include "der/detail/size.h"
#include "der/tolerant.h"

namespace derkit::der {

template <class T, class Rule>
struct DERKIT_VIEW Constrained;

namespace detail {

template <std::size_t Min, std::size_t Max>
struct SizeRule {
  static constexpr Errc error = Errc::size_out_of_range;

  template <class T>
  DERKIT_INLINE static constexpr bool holds(const T& value) {
    if constexpr (Min == 1 && Max == SIZE_MAX && !Container<T> && requires { value.empty(); }) {
      return !value.empty();
    } else if constexpr (HasOwnSize<T>) {
      return within(detail::size_of(&value));
    } else if constexpr (requires { value.length(); }) {  // A user's descriptor.
      return within(value.length());
    } else if constexpr (requires { value.size(); }) {
      return within(value.size());
    } else {
      static_assert(sizeof(T) == 0, "SIZE needs a list, a string, or a descriptor with length() or size()");
      return true;
    }
  }

  static constexpr bool within(std::size_t size) { return size - Min <= Max - Min; }
  static constexpr bool within(AtLeast bits) { return bits.size <= Max; }
};

template <std::int64_t Min, std::int64_t Max>
struct RangeRule {
  static constexpr Errc error = Errc::value_out_of_range;

  template <class T>
  DERKIT_INLINE static constexpr bool holds(const T& value) {
    const auto number = value.to_int64();
    if (!number) return value.is_negative() ? Min == INT64_MIN : Max == INT64_MAX;
    return *number >= Min && *number <= Max;
  }
};

template <class T, class Rule>
void as_constrained(const Constrained<T, Rule>* value);

/// A Tolerant that waives this rule's error from inside it, where there is no other constraint.
template <class T, class Rule>
inline constexpr bool waives_in_vain = false;

template <class T, Errc Waived, auto Deviation, class Rule>
inline constexpr bool waives_in_vain<Tolerant<T, Waived, Deviation>, Rule> =
    Waived == Rule::error && !requires(const T* value) { detail::as_constrained(value); };

}  // namespace detail

/// A T for which `Rule::holds(value)` is true, both when read and when written. The error is `Rule::error`.
template <class T, class Rule>
struct DERKIT_VIEW Constrained : Wrapper<T> {
  static_assert(detail::warn_if<detail::waives_in_vain<T, Rule>, detail::WrongNesting<T>>);
  using DerBase = Constrained;
  using Wrapper<T>::Wrapper;
};

template <class T, class Rule>
struct Codec<Constrained<T, Rule>> : WrapperCodec<T> {
  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, T& value) {
    const std::uint8_t* const start = in.position();
    if (!Codec<T>::template read<As>(in, value)) [[unlikely]]
      return false;
    if (In::checking && !Rule::holds(value)) [[unlikely]]
      return in.breach(Rule::error, start);
    return true;
  }

  /// A list can tell that it is not empty without being built.
  using Skipped =
      std::conditional_t<std::same_as<Rule, detail::SizeRule<1, SIZE_MAX>> && detail::is_list<detail::Core<T>>,
                         Constrained<T, Rule>, void>;

  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, detail::Discard<Constrained<T, Rule>>& /*nowhere*/) {
    detail::Discard<detail::Core<T>> list;
    return Codec<detail::Core<T>>::template read<As, false>(in, list);
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const T& value) {
    if (Out::checking && !Rule::holds(value)) [[unlikely]]
      return out.fail(Rule::error);
    return Codec<T>::template write<As>(out, value);
  }
};

/// A container is measured by its bytes.
template <detail::Container T, std::size_t Min, std::size_t Max>
struct Codec<Constrained<T, detail::SizeRule<Min, Max>>> : WrapperCodec<T> {
  using Rule = detail::SizeRule<Min, Max>;

  template <Tag As, class In>
  static constexpr bool read(In& in, T& value) {
    const std::uint8_t* const start = in.position();
    if (!Codec<T>::template read<As>(in, value)) return false;
    return !In::checking || Rule::within(detail::size_as_received(&value, in.since(start))) ||
           in.breach(Rule::error, start);
  }

  template <Tag As, class Out>
  static constexpr bool write(Out& out, const T& value) {
    if (!Codec<T>::template write<As>(out, value)) return false;
    if constexpr (Out::checking && !std::is_base_of_v<detail::Gauge, Out>)
      return Rule::holds(value) || out.fail(Rule::error);
    return true;
  }
};

/// `T (SIZE (Min..Max))`, in elements, characters, octets or bits.
template <class T, std::size_t Min, std::size_t Max = SIZE_MAX>
using Sized = Constrained<T, detail::SizeRule<Min, Max>>;

/// `INTEGER (Min..Max)`. INT64_MIN stands for MIN, and INT64_MAX for MAX.
template <class T, std::int64_t Min, std::int64_t Max = INT64_MAX>
using Ranged = Constrained<T, detail::RangeRule<Min, Max>>;

}  // namespace derkit::der
