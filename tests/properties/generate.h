#pragma once

#include <memory>

#include "crmf/schema.h"
#include "tests/support/bytes.h"
#include "tests/support/rapidcheck.h"

namespace derkit::test {

/// Makes a random value of any schema, by following its descriptors. It owns what the values point to.
class Generator {
 public:
  template <class T>
  T make() {
    T value{};
    fill(value);
    return value;
  }

  static std::string unicode(std::size_t least, std::size_t most) {
    std::string characters;
    for (std::size_t count = least + below(most - least + 1); count != 0; --count) {
      constexpr std::u32string_view awkward(U" #\"+,;<>\\=/%?:\n\0\u202E\u00E9\u20AC\U0001F600", 20);
      der::append_utf8(characters, below(2) == 0 ? awkward[below(awkward.size())] : static_cast<char32_t>(below(128)));
    }
    return characters;
  }

  static std::size_t below(std::size_t bound) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, bound));
  }

 private:
  template <class T>
  const T& keep(T value) {
    const auto kept = std::make_shared<const T>(std::move(value));
    kept_.push_back(kept);
    return *kept;
  }

  /// Now and then long enough for a length in long form.
  static Data some_bytes() {
    Data bytes(below(16) == 0 ? 120 + below(200) : below(6));
    const std::size_t seed = below(1 << 16);
    for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = static_cast<std::uint8_t>((seed * (i + 1)) >> (i % 8));
    return bytes;
  }

  static void fill(der::Null& /*value*/) {}
  static void fill(der::Boolean& value) { value = below(2) == 0; }
  static void fill(der::Integer& value) {
    value = below(2) == 0 ? static_cast<std::int64_t>(below(3)) : *rc::gen::arbitrary<std::int64_t>();
  }
  void fill(der::OctetString& value) { value = der::OctetString(keep(some_bytes())); }
  void fill(der::Any& value) { value = der::Any(keep(below(2) == 0 ? tlv(0x04, some_bytes()) : nested(1 + below(3)))); }
  static void fill(der::UtcTime& value) { value = moment(); }
  void fill(der::GeneralizedTime& value) { value = {moment(), keep(text(below(2) == 0 ? "" : "025"))}; }

  static der::DateTime moment() {
    return der::DateTime::from(std::chrono::sys_seconds(std::chrono::seconds(below(2'000'000'000))));
  }

  void fill(der::Oid& value) {
    value = der::Oid::from_bytes(keep(der::parse_oid("2." + std::to_string(below(999)) + "." +
                                                     std::to_string(*rc::gen::arbitrary<std::uint64_t>()))));
  }

  void fill(der::BitString& value) {
    Data bytes = some_bytes();
    const std::size_t unused = bytes.empty() ? 0 : below(8);
    if (!bytes.empty()) bytes.back() &= static_cast<std::uint8_t>(0xFF << unused);
    value = der::BitString(keep(bytes), static_cast<std::uint8_t>(unused));
  }

  template <class Enum>
  static void fill(der::NamedBits<Enum>& value) {
    value = der::NamedBits<Enum>::from_mask(*rc::gen::arbitrary<std::uint64_t>());
  }

  template <auto First, decltype(First)... Others>
  static void fill(der::Enumerated<First, Others...>& value) {
    value = std::array{First, Others...}[below(1 + sizeof...(Others))];
  }

  template <class Enum, std::size_t Size>
  static void fill(der::FixedBits<Enum, Size>& value) {
    value = der::NamedBits<Enum>::from_mask(*rc::gen::arbitrary<std::uint64_t>() >> (64 - Size));
  }

  template <auto First, decltype(First)... Others>
  static void fill(der::ExtensibleEnumerated<First, Others...>& value) {
    value = value.from_number(*rc::gen::arbitrary<std::int64_t>());
  }

  static void fill(der::Real& value) {
    value = std::bit_cast<double>(*rc::gen::arbitrary<std::uint64_t>() * 0x9E3779B97F4A7C15);
  }
  void fill(der::RelativeOid& value) { value = der::RelativeOid::from_bytes(make<der::Oid>().bytes()); }
  void fill(der::Ellipsis& value) { value = der::Ellipsis(keep(tlv(0xDE, some_bytes()))); }

  template <class T>
  void fill(der::Recursive<T>& value) {
    value = keep(make<T>());
  }

  template <der::Tag Own>
  void fill(der::String<Own>& value) {
    Data digit(der::detail::unit_size(Own));
    digit.back() = static_cast<std::uint8_t>('0' + below(10));
    value = der::String<Own>(
        der::Input(keep(Own == der::tags::utf8_string ? text(unicode(0, 8)) : repeat(digit, below(20)))));
  }

  void fill(der::AnyText& value) {
    const std::array<der::AnyText, 4> kinds{make<der::Utf8String>(), make<der::PrintableString>(),
                                            make<der::BmpString>(),
                                            der::AnyText(der::tags::octet_string, keep(some_bytes()))};
    value = kinds[below(kinds.size())];
  }

  template <class T>
  void fill(der::Optional<T>& value) {
    if (below(2) == 0) value = make<T>();
  }

  template <class T, der::Tag Own>
  void fill(der::List<T, Own>& value) {
    std::vector<T> items(below(3));
    for (T& item : items) fill(item);
    if constexpr (Own == der::tags::set) {  // A set has no order, so the value is kept in the one that it is read in.
      std::sort(items.begin(), items.end(), [](const T& a, const T& b) { return *der::encode(a) < *der::encode(b); });
    }
    value = keep(items);
  }

  template <class... Ts>
  void fill(der::Choice<Ts...>& value) {
    std::size_t skip = below(sizeof...(Ts));
    static_cast<void>(((skip-- == 0 && (value = make<Ts>(), true)) || ...));
  }

  template <class T, class Rule>
  void fill(der::Constrained<T, Rule>& value) {
    do {
      value = make<T>();
    } while (!Rule::holds(static_cast<const T&>(value)));
  }

  template <class T>
  void fill(der::Wrapper<T>& value) {
    fill(static_cast<T&>(value));
  }

  template <class Value, class Row>
  void fill_row(der::Oid& type, Value& value) {
    if constexpr (Row::matches(der::Oid())) {
      value = Value::of_other(make<typename Row::Type>());
    } else {
      type = *Row::id;
      value = Value::template of<*Row::id>(make<typename Row::Type>());
    }
  }

  template <class... Rows>
  void fill_member(der::DefinedBy<Rows...>& value, der::Oid*& type) {
    std::size_t skip = below(sizeof...(Rows));
    static_cast<void>(((skip-- == 0 && (fill_row<der::DefinedBy<Rows...>, Rows>(*type, value), true)) || ...));
  }

  template <class T>
  void fill_member(T& value, der::Oid*& last_oid) {
    fill(value);
    if constexpr (std::is_same_v<T, der::Oid>) last_oid = &value;
  }

  template <der::detail::PlainStruct T>
  void fill(T& value) {
    der::Oid* last_oid = nullptr;
    boost::pfr::for_each_field(value, [&](auto& member) { this->fill_member(member, last_oid); });
  }

  std::vector<std::shared_ptr<const void>> kept_;
};

}  // namespace derkit::test
