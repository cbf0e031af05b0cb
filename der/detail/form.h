#pragma once

#include "der/any.h"
#include "der/bit_string.h"
#include "der/decode.h"
#include "der/defined_by.h"
#include "der/optional.h"
#include "der/recursive.h"
#include "der/set.h"

// A schema as data, with what it takes to turn its BER into DER. One walker then serves every schema. A codec is known
// by its bases, so a descriptor of the user's that is built on another needs no code here.
namespace derkit::der::detail {

struct Form;

/// A member, an alternative, a row of a table, or what a list, a tag or a string holds.
struct Part {
  const Shape* shape = nullptr;
  /// A function, as a schema may hold itself.
  Form (*form)() = nullptr;
  std::string_view name{};
  bool is_ellipsis = false;
  /// For a DefinedBy: the member that picks its row, and that row from the member's DER.
  std::size_t key = 0;
  Part (*row)(Bytes key) = nullptr;
};

struct Form {
  enum class Kind : std::uint8_t { opaque, primitive, named_bits, enclosing, structure, list, choice };

  Kind kind = Kind::opaque;
  /// The tag that it has if no IMPLICIT one replaces it.
  Tag own{};
  const Part* parts = nullptr;
  std::size_t count = 0;
  Result<Buffer> (*default_der)() = nullptr;
};

template <class T>
Form form_of();

template <class T>
inline constexpr Part part_of{&shape_of<T>, &form_of<T>, alternative_name<T>};

template <class Key, class... Rows>
Part row_for(Bytes encoded) {
  Key key;
  Diagnosis<Options> diagnosis{.options = &default_options, .start = encoded.data()};
  constexpr std::array rows{part_of<typename Rows::Type>..., part_of<Any>};
  return rows[diagnose<Key>(encoded, diagnosis, key) ? first_match<Rows...>(key) : sizeof...(Rows)];
}

template <class T, std::size_t I, std::size_t KeyAt, class... Rows>
consteval Part member_part(const TableCodec<KeyAt, Rows...>* /*codec*/) {
  constexpr std::size_t key = TableCodec<KeyAt, Rows...>::template key<Members<T>, I>();
  return {.name = member_name<T, I>, .key = key, .row = &row_for<MemberType<T, key>, Rows...>};
}

template <class T, std::size_t I>
consteval Part member_part(const void* /*codec*/) {
  return {&shape_of<MemberType<T, I>>, &form_of<MemberType<T, I>>, member_name<T, I>, I == Members<T>::known};
}

template <class T, std::size_t... I>
Form form_of_members(Tag own, std::index_sequence<I...> /*members*/) {
  static constexpr std::array<Part, sizeof...(I)> parts{
      member_part<T, I>(static_cast<const Codec<MemberType<T, I>>*>(nullptr))...};
  return {Form::Kind::structure, own, parts.data(), parts.size()};
}

inline Form form_by(const void* /*codec*/) { return {}; }

template <class T, Tag Own>
Form form_by(const PrimitiveCodec<T, Own>* /*codec*/) {
  return {Own == Tag() || Own.constructed() ? Form::Kind::opaque : Form::Kind::primitive, Own};
}

template <class Enum>
Form form_by(const Codec<NamedBits<Enum>>* /*codec*/) {
  return {Form::Kind::named_bits, tags::bit_string};
}

template <class T>
Form form_by(const WrapperCodec<T>* /*codec*/) {
  return form_of<T>();
}

template <class T>
Form form_by(const Codec<Optional<T>>* /*codec*/) {
  return form_of<T>();
}

template <class T>
Form form_by(const Codec<Recursive<T>>* /*codec*/) {
  return form_of<T>();
}

template <class T, auto Value>
Form form_by(const Codec<Default<T, Value>>* /*codec*/) {
  Form form = form_of<T>();
  form.default_der = [] { return encode_compactly(Default<T, Value>::default_value()); };
  return form;
}

template <class Self, class T, Tag Own>
Form form_by(const EnclosingCodec<Self, T, Own>* /*codec*/) {
  return {Form::Kind::enclosing, Own, &part_of<T>, 1};
}

template <class... Ts>
Form form_by(const Codec<Choice<Ts...>>* /*codec*/) {
  static constexpr std::array parts{part_of<Ts>...};
  return {Form::Kind::choice, Tag(), parts.data(), parts.size()};
}

template <class T, Tag Own>
Form form_by(const Codec<List<T, Own>>* /*codec*/) {
  return {Form::Kind::list, Own, &part_of<T>, 1};
}

template <class T>
Form form_by(const Codec<Set<T>>* /*codec*/) {
  return form_of_members<T>(tags::set, MemberIndices<T>());
}

template <PlainStruct T>
Form form_by(const ConstructedCodec<Codec<T>, tags::sequence>* /*codec*/) {
  return form_of_members<T>(tags::sequence, MemberIndices<T>());
}

template <class T>
Form form_of() {
  return detail::form_by(static_cast<const Codec<T>*>(nullptr));
}

}  // namespace derkit::der::detail
