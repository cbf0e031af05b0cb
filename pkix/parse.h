#pragma once

#include "der/der.h"
#include "pkix/deviation.h"
#include "pkix/error.h"
#include "pkix/policy.h"

namespace derkit::pkix {

/// A view, and the deviations that were met in reading it.
template <class T>
struct Parsed : der::Wrapper<T> {
  using DerBase = T;
  using der::Wrapper<T>::Wrapper;
  DERKIT_INLINE constexpr Parsed() {}  // User-provided, so that `{}` does not first clear all of a large T.

  static constexpr bool extra_members_are_not_encoded = true;
  Deviations deviations;
};

namespace detail {

struct DecodeOptions : der::Options {
  const Limits* limits;
  /// For showing a request that is refused: a name's text may hold any bytes.
  bool admits_any_text = false;

  constexpr explicit DecodeOptions(const Policy& policy)
      : der::Options{policy.limits.nesting, Deviations::tolerated(policy.strict).bits}, limits(&policy.limits) {}
};

inline constexpr DecodeOptions default_decode_options(default_policy);

template <class T>
DERKIT_COLD constexpr void refuse_size(der::Result<T>& result, std::size_t limit) {
  std::construct_at(&der::detail::Unchecked::value(result));
  result = der::Error(der::Errc::too_large, limit);
}

template <class T>
DERKIT_INLINE constexpr void parse_into(der::Result<Parsed<T>>& result, Bytes bytes, const DecodeOptions& options) {
  const std::uint32_t met = der::detail::decode_into<T>(bytes, options, result);
  if (result) der::detail::Unchecked::value(result).deviations.bits = met;
}

/// `parse` under the default policy by the careful pass alone, for where the quick one would not repay its compile
/// time.
template <class T>
der::Result<Parsed<T>> parse_compactly(Bytes bytes) {
  if (bytes.size() > default_policy.limits.request_bytes)
    return der::Error(der::Errc::too_large, default_policy.limits.request_bytes);
  der::Result<Parsed<T>> result;
  const std::uint32_t met = der::detail::decode_carefully<T>(bytes, default_decode_options, result);
  if (result) result->deviations.bits = met;
  return result;
}

/// der::encode, for the caller's own values: a fault is the caller's argument.
template <class Out = Buffer, class T>
Result<Out> write_der(const T& value) {
  der::Result<Out> bytes = der::detail::encode_compactly<Out>(value);
  if (!bytes) return Error(Cause::bad_argument, bytes.error().message());
  return *std::move(bytes);
}

template <class T>
Result<der::Owned<T>> own(const T& value) {
  der::Result<der::Owned<T>> owned = der::Owned<T>::from(value);
  if (!owned) return Error(Cause::bad_argument, owned.error().message());
  return *std::move(owned);
}

/// The array that a list is written from.
template <class T>
std::vector<T> views(const std::vector<der::Owned<T>>& owners) {
  std::vector<T> values;
  values.reserve(owners.size());
  for (const der::Owned<T>& owner : owners) values.push_back(*owner);
  return values;
}

}  // namespace detail

/// Decodes a T under a policy: within its limits, and with the listed deviations unless it is strict.
template <class T>
constexpr der::Result<Parsed<T>> parse(der::Input bytes DERKIT_BORROWED, const Policy& policy = default_policy) {
  der::Result<Parsed<T>> result(der::detail::Unset{});
  if (bytes.size() > policy.limits.request_bytes) [[unlikely]] {
    detail::refuse_size(result, policy.limits.request_bytes);
  } else if (&policy == &default_policy) {
    detail::parse_into(result, bytes, detail::default_decode_options);
  } else {
    detail::parse_into(result, bytes, detail::DecodeOptions(policy));
  }
  return result;
}

/// A list that `parse` refuses when it is longer than this member of Limits.
template <class Items, std::size_t Limits::* Limit>
struct Capped : der::Wrapper<Items> {
  using DerBase = Capped;
  using der::Wrapper<Items>::Wrapper;
};

/// A SET OF that some producers leave unsorted.
template <class T>
using LenientSetOf = der::Tolerant<der::SetOf<T>, der::Errc::unsorted_set, Deviation::unsorted_set>;

/// A DEFAULT that some producers write out.
template <class T, auto Value>
using LenientDefault = der::Tolerant<der::Default<T, Value>, der::Errc::default_written, Deviation::default_written>;

/// Text whose PrintableString some producers fill with any ASCII, or end with a NUL.
using LenientText = der::Tolerant<der::AnyText, der::Errc::not_printable, Deviation::printable_string_alphabet>;

}  // namespace derkit::pkix

template <class Items, std::size_t derkit::pkix::Limits::* Limit>
struct derkit::der::Codec<derkit::pkix::Capped<Items, Limit>> : WrapperCodec<Items> {
  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, Items& list) {
    [[maybe_unused]] const std::uint8_t* const start = in.position();
    if (!Codec<Items>::template read<As>(in, list)) [[unlikely]]
      return false;
    if constexpr (In::checking && requires { in.options().limits; }) {
      if (list.size() > in.options().limits->*Limit) [[unlikely]]
        return in.fail(Errc::too_many, start);
    }
    return true;
  }
};

/// One waiver cannot tell a final NUL from any other byte outside the alphabet, so this type has a codec of its own.
template <>
struct derkit::der::Codec<derkit::pkix::LenientText> : detail::TransparentCodec<pkix::LenientText, AnyText> {
  template <Tag As, class In>
  DERKIT_INLINE static constexpr bool read(In& in, AnyText& text) {
    if constexpr (In::careful) {
      if (const Element element = first_element(in.rest()); is_string(element.tag) && admits(in, element)) {
        text = AnyText(element.tag, element.content);
        return in.take_exactly(element.encoded);
      }
    }
    return Codec<AnyText>::read<As>(in, text);
  }

 private:
  /// Whether the string has faults, all of which are tolerated.
  template <class In>
  DERKIT_COLD static constexpr bool admits(In& in, const Element& element) {
    if constexpr (requires { in.options().admits_any_text; }) {
      if (in.options().admits_any_text) return true;
    }
    if (element.tag != tags::printable_string) return false;
    pkix::Deviations met;
    Bytes content = element.content;
    if (content.size() > 1 && content.back() == 0) {
      met.add(pkix::Deviation::final_nul);
      content = content.first(content.size() - 1);
    }
    const Errc fault = detail::check_string(element.tag, content);
    if (fault == Errc::not_printable) met.add(pkix::Deviation::printable_string_alphabet);
    if (fault == Errc::bad_character || met.empty() || (met.bits & ~in.options().tolerated) != 0) return false;
    in.state()->deviations |= met.bits;
    ++in.state()->breaches;
    return true;
  }
};
