#pragma once

#include "ca/detail/names.h"
#include "ca/revocation.h"

// The values in a file of revocations, as databases and spreadsheets write them.
namespace derkit::ca::detail {

/// The lower-case letters and digits of a name, so that `revoked_at`, `Revoked At` and `revokedAt` are one.
inline std::string bare_word(std::string_view text) {
  std::string word;
  for (const char c : text) {
    if (c != '_' && c != '-' && c != ' ') word += pkix::detail::ascii_lower(c);
  }
  return word;
}

/// A date and a time of ISO 8601, with or without their marks.
class TimeReader {
 public:
  /// Without a zone it is UTC, and without a time it is the day's start. A part of a second is dropped.
  static std::optional<std::chrono::sys_seconds> read(std::string_view text) {
    TimeReader in(text);
    der::DateTime time;
    time.year = in.digits(4);
    const bool has_marks = in.take("-");
    time.month = in.digits(2);
    if (has_marks && !in.take("-")) return std::nullopt;
    time.day = in.digits(2);
    int offset = 0;
    if (in.take("Tt ")) {
      time.hour = in.digits(2);
      if (has_marks && !in.take(":")) return std::nullopt;
      time.minute = in.digits(2);
      if (has_marks ? in.take(":") : in.has_digit()) {
        time.second = in.digits(2);
        if (in.take(".,")) in.skip_digits();
      }
      offset = in.zone();
    }
    if (!in.is_sound_ || !in.rest_.empty() || !time.valid()) return std::nullopt;
    return time.time_point() - std::chrono::minutes(offset);
  }

  /// Parses a GeneralizedTime in any form that OpenSSL accepts: `YYYYMMDDHHMM[SS[.fraction]]`, then `Z` or an offset.
  static std::optional<std::chrono::sys_seconds> parse_generalized_time(std::string_view text) {
    constexpr std::size_t date_length = 8;
    if (text.size() <= date_length) return std::nullopt;
    return read(concat({text.substr(0, date_length), "T", text.substr(date_length)}));
  }

 private:
  explicit TimeReader(std::string_view text) : rest_(text) {}

  bool has_digit() const { return !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; }

  bool take(std::string_view one_of) {
    if (rest_.empty() || std::ranges::count(one_of, rest_[0]) == 0) return false;
    return rest_.remove_prefix(1), true;
  }

  int digits(int count) {
    int value = 0;
    for (; count != 0 && has_digit(); --count, rest_.remove_prefix(1)) value = 10 * value + rest_[0] - '0';
    is_sound_ = is_sound_ && count == 0;
    return value;
  }

  void skip_digits() {
    do digits(1);
    while (has_digit());
  }

  /// Minutes east of UTC.
  int zone() {
    take(" ");
    const int sign = rest_.starts_with('-') ? -1 : 1;
    int minutes = 0;
    if (take("+-")) {
      const int hours = digits(2);
      const int more = take(":") || has_digit() ? digits(2) : 0;
      is_sound_ = is_sound_ && hours < 24 && more < 60;
      minutes = sign * (60 * hours + more);
      take(" ");
    }
    if (minutes == 0 && (rest_ == "Z" || rest_ == "z" || rest_ == "UTC" || rest_ == "GMT")) rest_ = {};
    return minutes;
  }

  std::string_view rest_;
  bool is_sound_ = true;
};

/// As OpenSSL's index has it: the text of a UTCTime or a GeneralizedTime.
inline std::optional<std::chrono::sys_seconds> read_index_time(std::string_view text) {
  const auto time =
      text.ends_with('Z') ? der::DateTime::from_digits(der::as_bytes(text).first(text.size() - 1)) : std::nullopt;
  return time ? std::optional(time->time_point()) : std::nullopt;
}

/// `openssl ca -crl_compromise` stores its argument as typed, so 12 digits are a GeneralizedTime without seconds. They
/// are read as a UTCTime only if they are not valid as that.
inline std::optional<std::chrono::sys_seconds> parse_compromise_time(std::string_view text) {
  const auto time = TimeReader::parse_generalized_time(text);
  return time ? time : read_index_time(text);
}

/// By its name or its number. What a database writes for no value is `unspecified`.
inline std::optional<pkix::Reason> read_reason(std::string_view text) {
  if (text.empty()) return pkix::Reason::unspecified;
  const auto known = std::ranges::find(pkix::reason_names, text);
  if (known != pkix::reason_names.end()) return static_cast<pkix::Reason>(known - pkix::reason_names.begin());
  const std::string word = bare_word(text);
  if (word == "null" || text == "\\N") return pkix::Reason::unspecified;
  for (std::size_t number = 0; number < pkix::reason_names.size(); ++number) {
    const std::string_view name = pkix::reason_names[number];
    if (!name.empty() && (equal_ignoring_case(word, name) || text == std::to_string(number)))
      return static_cast<pkix::Reason>(number);
  }
  return std::nullopt;
}

}  // namespace derkit::ca::detail
