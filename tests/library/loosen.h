#pragma once

#include "tests/properties/generate.h"

namespace derkit::test {

/// Writes a value as BER, taking each of X.690's liberties at random. It shares no code with der::from_ber.
class Loosener {
 public:
  /// Without `knows_schema`, it takes only the liberties that can be undone without one.
  explicit Loosener(bool knows_schema) : knows_schema_(knows_schema) {}

  template <class T>
  Data ber(const T& value) {
    return bytes(loose(value));
  }

 private:
  /// A value whose header is still to be chosen. With no tag, the content is whole values, or none.
  struct Loose {
    der::Tag tag{};
    Data content{};
  };

  static bool now_and_then() { return Generator::below(3) == 0; }
  static der::Tag with_form(der::Tag tag, bool constructed) { return {tag.tag_class(), tag.number(), constructed}; }

  static Data bytes(const Loose& value) {
    if (value.tag == der::Tag()) return value.content;
    Data tag{value.tag.first_octet()};
    for (std::size_t i = value.tag.size() - 1; i != 0; --i)
      tag.push_back(static_cast<std::uint8_t>((value.tag.number() >> 7 * (i - 1) & 0x7F) | (i > 1 ? 0x80 : 0)));
    if (value.tag.constructed() && now_and_then()) return concat({tag, {0x80}, value.content, {0, 0}});
    const std::size_t size = value.content.size();
    if (now_and_then())
      return concat(
          {tag, {0x83, 0, static_cast<std::uint8_t>(size >> 8), static_cast<std::uint8_t>(size)}, value.content});
    const Data plain = tlv(0, value.content);
    return concat({tag, Data(plain.begin() + 1, plain.end())});
  }

  static Loose in_pieces(der::Tag tag, const Data& content) {
    if (!now_and_then()) return {tag, content};
    const bool of_bits = tag == der::tags::bit_string;
    const std::size_t first = of_bits ? 1 : 0;
    if (content.size() == first) return {with_form(tag, true), {}};
    const auto cut = content.begin() + static_cast<std::ptrdiff_t>(first + Generator::below(content.size() - first));
    Data front(content.begin(), cut);
    Data back(cut, content.end());
    if (of_bits) back.insert(back.begin(), std::exchange(front[0], 0));
    const der::Tag piece = of_bits ? tag : der::tags::octet_string;
    return {with_form(tag, true), concat({bytes(in_pieces(piece, front)), bytes(in_pieces(piece, back))})};
  }

  static Loose as_der(const auto& value) {
    const Data encoded = *der::detail::encode_compactly(value);
    return {der::first_element(encoded).tag, der::to_buffer(der::first_element(encoded).content)};
  }

  Loose joined(der::Tag tag, std::vector<Data> parts) const {
    for (std::size_t i = parts.size(); tag == der::tags::set && knows_schema_ && i > 1; --i)
      std::swap(parts[i - 1], parts[Generator::below(i)]);
    Loose whole{tag};
    for (const Data& part : parts) whole.content = concat({whole.content, part});
    return whole;
  }

  template <class T>
    requires requires { der::Codec<T>::check(der::Bytes()); } || std::same_as<T, der::Any> ||
             std::same_as<T, der::AnyText>
  Loose loose(const T& value) const {
    auto [tag, content] = as_der(value);
    if (tag == der::tags::boolean && content[0] != 0) content[0] = static_cast<std::uint8_t>(1 + Generator::below(255));
    if constexpr (requires { value.mask(); }) {
      if (knows_schema_ && now_and_then())
        content.resize(content.size() + 1 + Generator::below(2)),
            content[0] = static_cast<std::uint8_t>(Generator::below(8));
    }
    if (tag == der::tags::bit_string)
      content.back() |= static_cast<std::uint8_t>(Generator::below(std::size_t{1} << content[0]));
    const bool is_string = der::is_string(tag) || tag == der::tags::octet_string || tag == der::tags::bit_string ||
                           tag == der::tags::utc_time;
    return is_string ? in_pieces(tag, content) : Loose{tag, content};
  }

  template <std::uint32_t N, class T, der::TagClass Class>
  Loose loose(const der::Implicit<N, T, Class>& value) {
    if (der::shape_of<T>.untagged) return {der::Tag(Class, N, true), ber<T>(value)};  // X.680 31.2.7
    if (!knows_schema_) return as_der(value);
    const Loose inner = loose(static_cast<const T&>(value));
    return {der::Tag(Class, N, inner.tag.constructed()), inner.content};
  }

  template <std::uint32_t N, class T, der::TagClass Class>
  Loose loose(const der::Explicit<N, T, Class>& value) {
    return {der::Tag(Class, N, true), ber<T>(value)};
  }

  template <class T, der::Tag Own>
  Loose loose(const der::Encapsulated<T, Own>& value) {
    return in_pieces(Own, knows_schema_ ? concat({Data(Own == der::tags::bit_string ? 1 : 0), ber<T>(value)})
                                        : as_der(value).content);
  }

  template <class T>
  Loose loose(const der::Optional<T>& value) {
    return value ? loose(*value) : Loose();
  }

  template <class T, auto Value>
  Loose loose(const der::Default<T, Value>& value) {
    const bool is_left_out = der::detail::same<T>(value, value.default_value()) && (!knows_schema_ || now_and_then());
    return is_left_out ? Loose() : loose(static_cast<const T&>(value));
  }

  template <class T>
  Loose loose(const der::Recursive<T>& value) {
    return loose(*value);
  }

  template <class T>
  Loose loose(const der::Wrapper<T>& value) {
    return loose(static_cast<const T&>(value));
  }

  template <class... Ts>
  Loose loose(const der::Choice<Ts...>& value) {
    return value.visit([&](const auto& held) { return this->loose(held); });
  }

  template <class... Rows>
  Loose loose(const der::DefinedBy<Rows...>& value) {
    const auto loose_held = [&](const auto& held) { return this->loose(held); };
    return der::detail::visit_from<0>(der::detail::HeldIn::of<const der::DefinedBy<Rows...>>(value), loose_held);
  }

  Loose loose(const der::Ellipsis& unknown) { return {der::Tag(), unknown.empty() ? Data() : ber(unknown.front())}; }

  template <class T, der::Tag Own>
  Loose loose(const der::List<T, Own>& list) {
    std::vector<Data> parts;
    for (const T& element : list) parts.push_back(ber(element));
    return joined(Own, parts);
  }

  Loose members(der::Tag tag, const auto& value) {
    std::vector<Data> parts;
    boost::pfr::for_each_field(value, [&](const auto& member) { parts.push_back(this->ber(member)); });
    return joined(tag, parts);
  }

  template <class T>
  Loose loose(const der::Set<T>& value) {
    return knows_schema_ ? members(der::tags::set, static_cast<const T&>(value)) : as_der(value);
  }

  template <der::detail::PlainStruct T>
    requires(!std::same_as<T, der::Null>)
  Loose loose(const T& value) {
    return members(der::tags::sequence, value);
  }

  bool knows_schema_;
};

}  // namespace derkit::test
