#pragma once

#include "der/codec.h"
#include "der/result.h"
#include "der/sequence.h"

namespace derkit::der {
namespace detail {

/// Constructs only what reading would not overwrite, as clearing the rest takes a tenth of a parse.
template <class T>
DERKIT_INLINE inline void make_fresh(T& place) {
  constexpr bool is_bare = !requires { T::extra_members_are_not_encoded; };
  constexpr bool is_overwritten =
      is_list<Core<T>> || requires(typename Core<T>::DerBase own) { Codec<Core<T>>::assign(own, {}); };
  if constexpr (is_bare && PlainStruct<Core<T>> && Skippable<Core<T>>) {
    [&]<std::size_t... I>(std::index_sequence<I...>) {
      (detail::make_fresh(member<I>(static_cast<Core<T>&>(place))), ...);
    }(MemberIndices<Core<T>>());
  } else if constexpr (!is_bare || !is_overwritten) {
    ::new (static_cast<void*>(&place)) T();
  }
}

/// The reader of a whole input. The value that it meets has a function of its own already.
template <class Opts>
struct Outermost : Reader<Pass::quick, Opts> {
  static constexpr bool is_outermost = true;
  using Reader<Pass::quick, Opts>::Reader;
  DERKIT_INLINE constexpr Outermost(const Reader<Pass::quick, Opts>& inner) : Reader<Pass::quick, Opts>(inner) {}
};

template <class T, class Opts>
DERKIT_NOINLINE DERKIT_FLATTEN constexpr bool decode_quickly(Bytes bytes, const Opts& options, T& value) {
  Outermost<Opts> in(bytes, &options);
  in.expect_last();
  return expect_success(der::read(in, value) && in.finish());
}

/// `value` is a fresh one. The error and the deviations are left in the diagnosis.
template <class T, class Opts>
DERKIT_COLD constexpr bool diagnose(Bytes bytes, Diagnosis<Opts>& diagnosis, T& value) {
  Reader<Pass::careful, Opts> in(bytes, &diagnosis);
  return read_child<T>(in, value) && in.finish();
}

/// Leaves the value or the error in `result`, and returns the deviations met.
template <class T, class Opts, class Holder>
DERKIT_COLD constexpr std::uint32_t decode_carefully(Bytes bytes, const Opts& options, Result<Holder>& result) {
  Diagnosis<Opts> diagnosis{.options = &options, .start = bytes.data()};
  result = Holder{};
  if (!diagnose<T>(bytes, diagnosis, Unchecked::value(result)))
    result = is_pem(bytes) ? Error(Errc::pem_input, 0) : diagnosis.error;
  return diagnosis.deviations;
}

/// Decodes a T into an unset Holder, which is T or is derived from it. What it adds to T is left to the caller.
template <class T, class Holder, class Opts>
DERKIT_INLINE constexpr std::uint32_t decode_into(Bytes bytes, const Opts& options, Result<Holder>& result) {
  static_assert(shape_of<T>.count != 0 || shape_of<T>.open);
  if (std::is_constant_evaluated() || !std::is_trivially_copyable_v<Holder>) {
    std::construct_at(&Unchecked::value(result));
  } else {
    make_fresh<T>(Unchecked::value(result));
  }
  if (decode_quickly<T>(bytes, options, Unchecked::value(result))) [[likely]]
    return 0;
  return decode_carefully<T>(bytes, options, result);
}

template <class T, class Opts>
DERKIT_INLINE constexpr Result<T> decode_with(Bytes bytes, const Opts& options, std::uint32_t* deviations) {
  Result<T> result(Unset{});
  const std::uint32_t met = decode_into<T>(bytes, options, result);
  if (deviations != nullptr && result) *deviations |= met;
  return result;
}

inline constexpr Options default_options{};

}  // namespace detail

/// Validates all of `bytes` as one T in strict DER, and returns a view into them. Allocates nothing and throws nothing.
template <class T>
constexpr Result<T> decode(Input bytes DERKIT_BORROWED) {
  return detail::decode_with<T>(bytes, detail::default_options, nullptr);
}

/// The same under other options. The bit of each tolerated deviation that the value has is set in `*deviations`.
template <class T, std::derived_from<Options> Opts = Options>
constexpr Result<T> decode(Input bytes DERKIT_BORROWED, const Opts& options, std::uint32_t* deviations = nullptr) {
  return detail::decode_with<T>(bytes, options, deviations);
}

// The same two for a T that holds all of its value, as a Boolean does, and so borrows nothing.

template <class T>
  requires(!detail::MayPoint<T>)
constexpr Result<T> decode(Input bytes) {
  return detail::decode_with<T>(bytes, detail::default_options, nullptr);
}

template <class T, std::derived_from<Options> Opts = Options>
  requires(!detail::MayPoint<T>)
constexpr Result<T> decode(Input bytes, const Opts& options, std::uint32_t* deviations = nullptr) {
  return detail::decode_with<T>(bytes, options, deviations);
}

}  // namespace derkit::der
