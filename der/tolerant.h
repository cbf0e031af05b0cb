#pragma once

#include "der/codec.h"
#include "der/detail/warnings.h"

namespace derkit::der {
namespace detail {

/// The bit of `Options::tolerated` that admits a deviation.
template <auto Deviation>
inline constexpr std::uint32_t deviation_bit =
    static_cast<std::uint64_t>(Deviation) < 32 ? 1U << static_cast<unsigned>(Deviation) % 32 : 0;

}  // namespace detail

/// A T that may break one rule when `Options::tolerated` has the bit of this deviation, a number from 0 to 31. The
/// waiver covers T itself, not its members or elements. Writing such a value mends it or refuses it.
/// `bad_character` stands for any bytes that are outside a string's alphabet or encoding, and `bad_boolean` for a
/// TRUE that is one byte other than FF.
template <class T, Errc Rule, auto Deviation>
struct Tolerant : Wrapper<T> {
  static_assert(Rule == Errc::missing_field || Rule == Errc::non_minimal_integer || Rule == Errc::trailing_zero_bits ||
                    Rule == Errc::not_printable || Rule == Errc::unsorted_set || Rule == Errc::default_written ||
                    Rule == Errc::size_out_of_range || Rule == Errc::constraint_broken || Rule == Errc::bad_character ||
                    Rule == Errc::bad_utf8 || Rule == Errc::bad_boolean,
                "this rule cannot be waived: a value that breaks it has no clear meaning");
  static_assert(detail::warn_if<detail::deviation_bit<Deviation> == 0, detail::NumberOutOfRange<Deviation>>);
  using DerBase = Tolerant;
  using Wrapper<T>::Wrapper;
};

/// Only the careful pass knows waivers.
template <class T, Errc Rule, auto Deviation>
struct Codec<Tolerant<T, Rule, Deviation>> : detail::TransparentCodec<Tolerant<T, Rule, Deviation>, T> {
  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, T& value) {
    const bool is_missing = Rule == Errc::missing_field && in.empty();
    if constexpr (In::careful) {
      const detail::Waiver waiver{Rule, detail::deviation_bit<Deviation>, in.state()->waivers};
      in.swap_waivers(&waiver);
      const bool ok = is_missing ? in.breach(Rule, in.position()) : Codec<T>::template read<As>(in, value);
      in.swap_waivers(waiver.outer);
      return ok;
    } else {
      return (!In::checking && is_missing) || Codec<T>::template read<As>(in, value);
    }
  }
};

namespace detail {

/// `in.breach` for a rule of a descriptor that is around a value, under the waivers of the value's own type.
template <class In>
constexpr bool breach_around(In& in, Errc rule, const std::uint8_t* at, const void* /*value*/) {
  return in.breach(rule, at);
}

template <class In, class T, Errc Rule, auto Deviation>
constexpr bool breach_around(In& in, Errc rule, const std::uint8_t* at, const Tolerant<T, Rule, Deviation>* value) {
  const Waiver waiver{Rule, deviation_bit<Deviation>, in.state()->waivers};
  in.swap_waivers(&waiver);
  const bool ok = detail::breach_around(in, rule, at, static_cast<const T*>(value));
  in.swap_waivers(waiver.outer);
  return ok;
}

}  // namespace detail
}  // namespace derkit::der
