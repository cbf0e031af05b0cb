#pragma once

#include <iosfwd>

#include "der/any.h"
#include "der/bit_string.h"
#include "der/detail/safe_text.h"
#include "der/hash.h"
#include "der/real.h"
#include "der/relative_oid.h"
#include "der/result.h"
#include "der/sequence.h"
#include "der/time.h"

namespace derkit::der {
namespace detail {

/// A visitor that writes `{holder: "Ada", seats: [1, 2]}`.
template <class = void>
class Printer {
 public:
  std::string text;

  template <class T>
  void leaf(Key key, const T& value) {
    begin(key);
    if constexpr (std::is_same_v<T, Boolean> || std::is_same_v<T, Null>) {
      text += (std::is_same_v<T, Null> ? "NULL" : value == T() ? "FALSE" : "TRUE");
    } else if constexpr (std::is_same_v<T, AnyText>) {
      is_string(value.tag()) ? print_text(*value.to_utf8()) : print_der(value);
    } else if constexpr (std::is_base_of_v<TextView, T>) {
      print_text(value.to_utf8());
    } else if constexpr (std::is_same_v<T, OctetString> || std::is_same_v<T, BitString>) {
      text += to_hex(value.bytes());
      if constexpr (std::is_same_v<T, BitString>) text += " (" + std::to_string(value.length()) + " bits)";
    } else if constexpr (std::is_same_v<T, Real>) {
      std::array<char, 32> digits{};
      text.append(digits.data(),
                  static_cast<std::size_t>(std::snprintf(digits.data(), digits.size(), "%g", value.to_double())));
    } else if constexpr (requires { value.mask(); }) {
      print_bits(value.mask());
    } else if constexpr (requires { value.number(); }) {
      text += std::to_string(value.number());
    } else if constexpr (requires { typename T::Enum; }) {
      text += std::to_string(static_cast<std::int64_t>(value.value()));
    } else if constexpr (requires { der::to_string(value); }) {
      text += der::to_string(value);
    } else {
      print_der(value);
    }
  }

  bool enter(Key key, Node node, const auto& /*value*/) {
    begin(key);
    text += (node == Node::list ? '[' : '{');
    ++depth_;
    is_first_ = true;
    return true;
  }

  void leave(Key /*key*/, Node node) {
    text += (node == Node::list ? ']' : '}');
    --depth_;
    is_first_ = false;
  }

 private:
  void begin(Key key) {
    if (!std::exchange(is_first_, false)) text += ", ";
    if (!key.name.empty()) text.append(key.name).append(": ");
  }

  /// Inside a structure it is quoted, so that it cannot pose as further fields.
  void print_text(const std::string& raw) {
    std::string escaped;
    for (const char c : raw) escaped.append(depth_ != 0 && (c == '"' || c == '\\') ? 1 : 0, '\\').push_back(c);
    text += (depth_ != 0 ? '"' + safe_text(escaped) + '"' : safe_text(escaped));
  }

  void print_der(const auto& value) { text += '#' + to_hex(encode_compactly(value).value_or({})); }

  void print_bits(std::uint64_t mask) {
    text += '{';
    for (; mask != 0; mask &= mask - 1)
      text += std::to_string(std::countr_zero(mask)) + (std::has_single_bit(mask) ? "" : ", ");
    text += '}';
  }

  std::size_t depth_ = 0;
  bool is_first_ = true;
};

/// Any plain struct has a codec, so this asks whether its members have one too.
template <class T>
inline constexpr bool is_schema = Descriptor<T>;

template <PlainStruct T>
inline constexpr bool is_schema<T> = []<std::size_t... I>(std::index_sequence<I...>) {
  return (is_schema<MemberType<T, I>> && ...);
}(MemberIndices<T>());

}  // namespace detail

/// Any schema's value for people to read, with its members' names. Text is escaped as for a terminal.
template <Descriptor T>
std::string to_text(const T& value) {
  detail::Printer<> printer;
  der::walk(value, printer);
  if constexpr (detail::is_optional<T>) {
    if (!value) return "(absent)";
  }
  return std::move(printer.text);
}

/// A Boolean, and what else converts to a number, prints as that.
template <class Traits, detail::LibraryDescriptor T>
  requires(!std::is_convertible_v<const T&, long>)
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const T& value) {
  return out << der::to_text(value);
}

/// Its value or its error. A value that is no descriptor prints as the stream has it, and bytes in hex.
template <class Traits, class T, class E>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const Result<T, E>& result) {
  if (!result) return out << "error: " << detail::safe_text(result.error().message());
  if constexpr (std::is_convertible_v<const T&, Bytes>) {
    return out << to_hex(*result);
  } else if constexpr (requires { out << *result; }) {
    return out << *result;
  } else if constexpr (detail::is_schema<T>) {
    return out << der::to_text(*result);
  } else {
    return out << "(a value)";
  }
}

template <class Traits, std::same_as<Errc> Code>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, Code code) {
  return out << describe(code);
}

template <class Traits, std::same_as<DateTime> T>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const T& time) {
  return out << to_string(time);
}

template <class Traits>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const Error& error) {
  return out << error.message();
}

}  // namespace derkit::der
