#pragma once

#include <cstddef>

// A part of a schema that can have no effect is no error, as programs that have one must still build.
namespace derkit::der::detail {

template <std::size_t Row>
struct UnusedRow {
  [[deprecated(
      "this row of a DefinedBy table is never used: an earlier Case has its OID, or an Otherwise comes first")]]
  static constexpr bool warning = true;
};

template <auto Deviation>
struct NumberOutOfRange {
  [[deprecated("this Tolerant admits nothing: its number must be from 0 to 31")]]
  static constexpr bool warning = true;
};

template <class T>
struct WrongNesting {
  [[deprecated("this Tolerant admits nothing: put it around the constraint that it is to waive")]]
  static constexpr bool warning = true;
};

template <class Slip>
consteval bool warn_of() {
  return Slip::warning;
}

/// Always true, for a static_assert.
template <bool Applies, class Slip>
inline constexpr bool warn_if = true;

template <class Slip>
inline constexpr bool warn_if<true, Slip> = warn_of<Slip>();

}  // namespace derkit::der::detail
