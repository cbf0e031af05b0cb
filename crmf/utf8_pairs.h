#pragma once

#include "crmf/detail/pair_names.h"
#include "crmf/schema.h"

// utf8Pairs, RFC 4211 section 7.1 and appendix A
namespace derkit::crmf {

/// The value of a `validity` pair.
struct Period {
  std::optional<der::DateTime> not_before{};
  std::optional<der::DateTime> not_after{};

  friend bool operator==(const Period&, const Period&) = default;
};

/// One `name?value%`.
class Utf8Pair {
 public:
  Utf8Pair(std::string name, std::string_view value) : name_(std::move(name)), escaped_(detail::escape(value)) {}

  /// For `issuerName` and `subjectName`.
  static pkix::Result<Utf8Pair> of_names(std::string name, const std::vector<pkix::GeneralName>& names) {
    Utf8Pair pair(std::move(name), "");
    for (const pkix::GeneralName& each : names) {
      const auto text = detail::write_pair_name(each);
      if (!text) return text.error();
      pair.escaped_.append(pair.escaped_.empty() ? "" : ":").append(*text);
    }
    const auto readable = pair.names();
    if (!readable) return readable.error();
    return pair;
  }

  static Utf8Pair of_validity(const Period& period) {
    return {"validity", write_time(period.not_before) + "-" + write_time(period.not_after)};
  }

  const std::string& name() const { return name_; }
  std::string value() const { return detail::unescape(escaped_); }

  /// The value as `issuerName` and `subjectName` have it.
  pkix::Result<std::vector<der::Owned<pkix::GeneralName>>> names() const {
    detail::OwnedNames found;
    if (auto objection = detail::read_pair_names(escaped_, found)) return *objection;
    return std::move(found.names);
  }

  /// The error that `names` would give, if any.
  pkix::Objection check_names() const {
    detail::NoNames nowhere;
    return detail::read_pair_names(escaped_, nowhere);
  }

  /// The value as `validity` has it.
  DERKIT_COLD pkix::Result<Period> validity() const {
    const std::string text = value();
    const std::size_t dash = text.find('-');
    Period period;
    if (dash != std::string::npos && read_time(text.substr(0, dash), period.not_before) &&
        read_time(text.substr(dash + 1), period.not_after)) {
      return period;
    }
    return detail::bad_pairs(
        pkix::detail::concat({pkix::detail::quoted(text), " is not [YYYYMMDD[HH[MM[SS]]]]-[YYYYMMDD[HH[MM[SS]]]]"}));
  }

  /// The pairs of one text. The last '%' may be missing.
  DERKIT_COLD static pkix::Result<std::vector<Utf8Pair>> parse(std::string_view text) {
    std::vector<Utf8Pair> pairs;
    while (!pkix::detail::trim_spaces(text).empty()) {
      std::size_t end = 0;
      while (end < text.size() && (text[end] != '%' || detail::escape_size(text.substr(end)) != 0)) {
        end += std::max<std::size_t>(detail::escape_size(text.substr(end)), 1);
      }
      const std::string_view entry = text.substr(0, end);
      const std::size_t mark = entry.find('?');
      if (mark == std::string_view::npos)
        return detail::bad_pairs(pkix::detail::concat({pkix::detail::quoted(entry), " has no '?'"}));
      Utf8Pair& pair = pairs.emplace_back(detail::unescape(pkix::detail::trim_spaces(entry.substr(0, mark))), "");
      pair.escaped_ = entry.substr(mark + 1);
      if (auto objection = pair.check()) return *objection;
      text.remove_prefix(std::min(end + 1, text.size()));
    }
    return pairs;
  }

  static pkix::Result<std::string> write(const std::vector<Utf8Pair>& pairs) {
    std::string text;
    for (const Utf8Pair& pair : pairs) {
      if (auto objection = pair.check()) return *objection;
      text.append(detail::escape(pair.name_, " ")).append("?").append(pair.escaped_).append("%");
    }
    return text;
  }

 private:
  /// A name that began with an escape could not be told from the end of the value before it.
  DERKIT_COLD pkix::Objection check() const {
    if (name_.empty() || detail::is_digit(name_[0]) || detail::escape(name_.substr(0, 1), " ").size() != 1) {
      return detail::bad_pairs(pkix::detail::concat(
          {"the name ", pkix::detail::quoted(name_), " is empty, or starts with a digit or a reserved character"}));
    }
    if (!der::is_utf8(der::as_bytes(name_)) || !der::is_utf8(der::as_bytes(value())))
      return detail::bad_pairs("a pair is not UTF-8");
    return std::nullopt;
  }

  static std::string write_time(const std::optional<der::DateTime>& time) {
    if (!time) return "";
    const auto digits = time->digits();
    std::string text(digits.begin(), digits.end());
    while (text.size() > 8 && text.ends_with("00")) text.resize(text.size() - 2);
    return text;
  }

  DERKIT_COLD static bool read_time(std::string_view spaced, std::optional<der::DateTime>& time) {
    std::string text(pkix::detail::trim_spaces(spaced));
    if (text.empty()) return true;
    if (text.size() < 8 || text.size() > 14 || text.size() % 2 != 0) return false;
    text.resize(14, '0');
    time = der::DateTime::from_digits(der::as_bytes(text));
    return time.has_value();
  }

  std::string name_;
  /// Kept so, because the typed values have separators of their own that an escape hides.
  std::string escaped_;
};

namespace detail::on_demand {

/// All the pairs in a message's regInfo, in order. No proof of possession covers them.
inline pkix::Result<std::vector<Utf8Pair>> utf8_pairs(const CertReqMsg& message);

template <class>
struct Utf8Pairs {
  [[gnu::cold]] friend pkix::Result<std::vector<Utf8Pair>> utf8_pairs(const CertReqMsg& message) {
    std::vector<Utf8Pair> all;
    for (const RegInfo& entry : message.reg_info.value_or(RegInfos())) {
      const auto* const text = entry.value.get_if<pkix::oid::utf8_pairs>();
      if (text == nullptr) continue;
      const auto pairs = Utf8Pair::parse(text->visit([](const auto& string) { return der::as_text(string.bytes()); }));
      if (!pairs) return pairs;
      all.insert(all.end(), pairs->begin(), pairs->end());
    }
    return all;
  }
};
static_assert(der::detail::defined_on_demand<Utf8Pairs>);

}  // namespace detail::on_demand

using detail::on_demand::utf8_pairs;

namespace detail::on_demand {

/// The entry of regInfo that holds these pairs.
inline pkix::Result<der::Owned<RegInfo>> make_reg_info(const std::vector<Utf8Pair>& pairs);

template <class>
struct MakeRegInfo {
  [[gnu::cold]] friend pkix::Result<der::Owned<RegInfo>> make_reg_info(const std::vector<Utf8Pair>& pairs) {
    return Utf8Pair::write(pairs).and_then([](const std::string& text) {
      return pkix::detail::own(RegInfo::of<pkix::oid::utf8_pairs>(der::Utf8String(text)));
    });
  }
};
static_assert(der::detail::defined_on_demand<MakeRegInfo>);

}  // namespace detail::on_demand

using detail::on_demand::make_reg_info;

}  // namespace derkit::crmf
