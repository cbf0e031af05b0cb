#pragma once

#include "pkix/detail/rules/budget.h"
#include "pkix/detail/rules/plain_words.h"
#include "pkix/parse.h"

namespace derkit::pkix::detail {

/// The quick pass is worth its code and its compile time only for the parts that most requests have.
enum class Pace : std::uint8_t { compact, quick };

/// The state that the checks of one request share.
struct Review {
  const Policy* policy = &default_policy;
  Deviations deviations{};
  /// The block's, if the request is part of one.
  Budget* shared_budget = nullptr;
  Budget own_budget{};

  Budget& budget() { return shared_budget != nullptr ? *shared_budget : own_budget; }

  /// For one part of what this one reviews: it has deviations of its own, and the same budget.
  Review part(Deviations met = {}) { return {policy, met, &budget()}; }

  /// Decodes a part that parsing left alone. `what` names it in the error.
  template <class T, Pace P = Pace::compact>
  Result<T> decode(Bytes bytes, std::string_view what, Cause cause = Cause::rule) {
    const DecodeOptions options(*policy);
    if constexpr (P == Pace::quick) {
      Result<T> result;
      if (!der::detail::decode_quickly(bytes, options, der::detail::Unchecked::value(result))) [[unlikely]]
        decode_again(result, bytes, what, cause);
      return result;
    } else {
      der::detail::Diagnosis<DecodeOptions> diagnosis{.options = &options, .start = bytes.data()};
      T value;
      if (!der::detail::diagnose(bytes, diagnosis, value)) return unreadable(diagnosis.error, bytes, what, cause);
      deviations.bits |= diagnosis.deviations;
      return value;
    }
  }

  /// Notes a deviation that no schema can see.
  Objection tolerate(Deviation deviation) {
    deviations.add(deviation);
    return check_strictness();
  }

  Objection check_strictness() const {
    const Deviations refused{deviations.bits & ~Deviations::tolerated(policy->strict).bits};
    if (refused.empty()) return std::nullopt;
    return Error(Cause::policy, concat({"the strict policy refuses the deviation ", refused.names().front()}));
  }

  Objection spend(std::uint64_t units) { return budget().draw(units, policy->limits); }
  Objection spend_key_operations(std::uint64_t count) { return budget().draw_key_operations(count, policy->limits); }

 private:
  template <class T>
  DERKIT_COLD void decode_again(Result<T>& result, Bytes bytes, std::string_view what, Cause cause) {
    result = decode<T>(bytes, what, cause);
  }

  DERKIT_COLD static Error unreadable(const der::Error& error, Bytes bytes, std::string_view what, Cause cause) {
    if (bytes.empty() || (error.code == der::Errc::size_out_of_range && bytes.size() == 2))
      return {cause, concat({what, " is empty, and must hold a value"})};
    return {cause, concat({what, " is unreadable: ", plain_words(error, bytes), error.path().empty() ? "" : " in ",
                           error.path(), ", at its byte ", error.offset})};
  }
};

inline constexpr Policy strict_policy{.strict = true};

/// der::decode, in the code that parsing has already.
template <class T, Pace P = Pace::compact>
Result<T> decode_strictly(der::Input bytes, std::string_view what = "a value") {
  return Review{&strict_policy}.decode<T, P>(bytes, what, Cause::unreadable);
}

/// A proof is checked over the bytes received, and a value that was put together by hand has none.
inline Error not_received() { return {Cause::bad_argument, "the request did not come from parsing"}; }

/// For the caller's own keys and certificates, which no policy judges.
inline constexpr Policy own_material = [] {
  Policy policy = Policy::legacy();
  policy.limits.finite_field_bits = 8192;
  policy.limits.key_operations = UINT64_MAX;
  return policy;
}();

}  // namespace derkit::pkix::detail
