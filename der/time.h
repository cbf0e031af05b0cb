#pragma once

#include <chrono>
#include <compare>
#include <optional>

#include "der/codec.h"

namespace derkit::der {

/// A moment in UTC, to the second.
struct DateTime {
  int year = 1970;
  int month = 1;
  int day = 1;
  int hour = 0;
  int minute = 0;
  int second = 0;

  static constexpr DateTime from(std::chrono::sys_seconds time) {
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date(midnight);
    const auto seconds = static_cast<int>((time - midnight).count());
    return {static_cast<int>(date.year()),
            static_cast<int>(static_cast<unsigned>(date.month())),
            static_cast<int>(static_cast<unsigned>(date.day())),
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60};
  }

  /// From the digits of `YYYYMMDDHHMMSS`, or of `YYMMDDHHMMSS` in 1950 to 2049; nothing if they name no real moment.
  DERKIT_INLINE static constexpr std::optional<DateTime> from_digits(Bytes digits) {
    if (digits.size() != 12 && digits.size() != 14) return std::nullopt;
    for (const std::uint8_t c : digits) {
      if (static_cast<std::uint8_t>(c - '0') > 9) return std::nullopt;
    }
    const DateTime time = from_checked_digits(digits);
    return time.valid() ? std::optional(time) : std::nullopt;
  }

  /// As `from_digits`, for digits that have passed it.
  DERKIT_INLINE static constexpr DateTime from_checked_digits(Bytes digits) {
    const auto pair = [digits](std::size_t from_end) {
      return (digits[digits.size() - from_end] - '0') * 10 + digits[digits.size() - from_end + 1] - '0';
    };
    const int implied_century = pair(12) < 50 ? 20 : 19;
    const int century = digits.size() == 14 ? pair(14) : implied_century;
    return {century * 100 + pair(12), pair(10), pair(8), pair(6), pair(4), pair(2)};
  }

  DERKIT_INLINE constexpr bool valid() const {
    return year >= 0 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= 31 && hour >= 0 && hour < 24 &&
           minute >= 0 && minute < 60 && second >= 0 && second < 60 && (day <= 28 || date().ok());
  }

  constexpr std::chrono::sys_seconds time_point() const {
    return std::chrono::sys_days(date()) + std::chrono::seconds((hour * 60 + minute) * 60 + second);
  }

  /// `YYYYMMDDHHMMSS`.
  DERKIT_NOINLINE DERKIT_FLATTEN constexpr std::array<std::uint8_t, 14> digits() const {
    std::array<std::uint8_t, 14> text{};
    const auto put = [&text](std::size_t at, int pair) {
      text[at] = static_cast<std::uint8_t>('0' + static_cast<unsigned>(pair) / 10);
      text[at + 1] = static_cast<std::uint8_t>('0' + static_cast<unsigned>(pair) % 10);
    };
    put(0, year / 100);
    put(2, year % 100);
    put(4, month);
    put(6, day);
    put(8, hour);
    put(10, minute);
    put(12, second);
    return text;
  }

  friend constexpr auto operator<=>(const DateTime&, const DateTime&) = default;

 private:
  constexpr std::chrono::year_month_day date() const { return std::chrono::year(year) / month / day; }
};

/// As in RFC 3339.
inline std::string to_string(const DateTime& time) {
  const auto digits = time.digits();
  std::string text = "####-##-##T##:##:##Z";
  std::size_t next = 0;
  for (char& c : text) {
    if (c == '#') c = static_cast<char>(digits[next++]);
  }
  return text;
}

/// UTCTime, for the years 1950 to 2049.
struct UtcTime : DateTime {
  using DerBase = UtcTime;

  constexpr UtcTime() = default;
  constexpr UtcTime(const DateTime& time) : DateTime(time) {}
};

/// GeneralizedTime.
struct GeneralizedTime : DateTime {
  using DerBase = GeneralizedTime;

  /// The digits after the decimal point, without trailing zeros.
  Bytes fraction;

  constexpr GeneralizedTime() = default;
  constexpr GeneralizedTime(const DateTime& time, Input fraction_digits DERKIT_BORROWED = {})
      : DateTime(time), fraction(fraction_digits) {}
};

namespace detail {

constexpr Bytes fraction_of(const DateTime& /*time*/) { return {}; }
constexpr Bytes fraction_of(const GeneralizedTime& time) { return time.fraction; }

template <class A, class B>
concept TimesWithFraction = std::is_base_of_v<DateTime, A> && std::is_base_of_v<DateTime, B> &&
                            (std::is_base_of_v<GeneralizedTime, A> || std::is_base_of_v<GeneralizedTime, B>);

}  // namespace detail

template <class A, class B>
  requires detail::TimesWithFraction<A, B>
constexpr std::strong_ordering operator<=>(const A& a, const B& b) {
  const auto to_the_second = static_cast<const DateTime&>(a) <=> static_cast<const DateTime&>(b);
  return std::is_neq(to_the_second) ? to_the_second : detail::compare(detail::fraction_of(a), detail::fraction_of(b));
}

template <class A, class B>
  requires detail::TimesWithFraction<A, B>
constexpr bool operator==(const A& a, const B& b) {
  return std::is_eq(der::operator<=>(a, b));
}

inline std::string to_string(const GeneralizedTime& time) {
  std::string text = to_string(static_cast<const DateTime&>(time));
  return time.fraction.empty() ? text : text.insert(19, 1, '.').insert(20, as_text(time.fraction));
}

template <>
struct Codec<UtcTime> : PrimitiveCodec<UtcTime, tags::utc_time> {
  DERKIT_NOINLINE DERKIT_FLATTEN static constexpr Errc check(Bytes content) {
    return content.size() == 13 && content[12] == 'Z' && DateTime::from_digits(content.first(12)) ? Errc::none
                                                                                                  : Errc::bad_time;
  }

  DERKIT_INLINE static constexpr UtcTime from_content(Bytes content) {
    return DateTime::from_checked_digits(content.first(12));
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const UtcTime& time) {
    if (Out::checking && (!time.valid() || time.year < 1950 || time.year > 2049)) return out.fail(Errc::bad_time);
    const auto mark = out.mark();
    const auto digits = time.digits();
    out.put(std::uint8_t{'Z'});
    out.put(Bytes(digits).subspan(2));
    out.header(As, mark);
    return true;
  }
};

template <>
struct Codec<GeneralizedTime> : PrimitiveCodec<GeneralizedTime, tags::generalized_time> {
  DERKIT_NOINLINE DERKIT_FLATTEN static constexpr Errc check(Bytes content) {
    if (content.size() < 15 || content.back() != 'Z' || !DateTime::from_digits(content.first(14)))
      return Errc::bad_time;
    if (content.size() == 15) return Errc::none;
    return content.size() > 16 && content[14] == '.' && is_fraction(fraction_of(content)) ? Errc::none : Errc::bad_time;
  }

  DERKIT_INLINE static constexpr GeneralizedTime from_content(Bytes content) {
    return {DateTime::from_checked_digits(content.first(14)), fraction_of(content)};
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const GeneralizedTime& time) {
    if (Out::checking && (!time.valid() || !is_fraction(time.fraction))) return out.fail(Errc::bad_time);
    const auto mark = out.mark();
    out.put(std::uint8_t{'Z'});
    if (!time.fraction.empty()) {
      out.put(time.fraction);
      out.put(std::uint8_t{'.'});
    }
    out.put(time.digits());
    out.header(As, mark);
    return true;
  }

 private:
  DERKIT_INLINE static constexpr Bytes fraction_of(Bytes content) {
    return content.size() > 16 ? content.subspan(15, content.size() - 16) : Bytes();
  }

  static constexpr bool is_fraction(Bytes digits) {
    return std::all_of(digits.begin(), digits.end(), [](std::uint8_t c) { return c >= '0' && c <= '9'; }) &&
           (digits.empty() || digits.back() != '0');
  }
};

}  // namespace derkit::der
