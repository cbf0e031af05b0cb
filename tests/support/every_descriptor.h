#pragma once

#include "der/der.h"

namespace derkit::test {

enum class Colour : std::int16_t { red = 0, green = 5, blue = -300 };
enum class Flag : std::uint8_t { first = 0, ninth = 8 };

struct Unordered {
  der::Implicit<2, der::Integer> late{};
  der::Optional<der::Boolean> early{};
  der::Choice<der::Implicit<3, der::Null>, der::Utf8String> either{};
};

struct Typed {
  using Value = der::DefinedBy<der::Case<der::oid<"1.2.3">, der::Integer>,
                               der::Case<der::oid<"1.2.4">, der::Optional<der::Explicit<0, der::Ia5String>>>,
                               der::Otherwise<der::Any>>;
  der::Oid type{};
  Value value{};
};

struct Strings {
  der::Optional<der::PrintableString> printable{};
  der::Optional<der::NumericString> numeric{};
  der::Optional<der::VisibleString> visible{};
  der::Optional<der::TeletexString> teletex{};
  der::Optional<der::BmpString> bmp{};
  der::Optional<der::UniversalString> universal{};
};

struct EveryDescriptor {
  der::Default<der::Explicit<0, der::Integer>, 7> version{};
  der::Enumerated<Colour::red, Colour::green, Colour::blue> colour{};
  der::NamedBits<Flag> flags{};
  der::Optional<der::Implicit<1000, der::BitString, der::TagClass::application>> bits{};
  der::Received<der::Set<Unordered>> unordered{};
  der::SetOf<Typed> typed{};
  der::Sized<der::SequenceOf<der::AnyText>, 1, 3> texts{};
  der::InOctetString<Strings> strings{};
  der::Optional<der::InBitString<der::Ranged<der::Integer, -5, 500>>> small{};
  der::Choice<der::UtcTime, der::GeneralizedTime, der::Named<"raw", der::OctetString>> when{};
};

/// What IMPLICIT tags, strings and DEFAULTs hide from a converter of BER that has no schema.
struct Hidden {
  der::Default<der::Boolean, false> flag{};
  der::Default<der::Implicit<0, der::Boolean>, true> tagged_flag{};
  der::Implicit<1, der::Utf8String> text{};
  der::Implicit<2, der::NamedBits<Flag>> flags{};
  der::Implicit<3, der::InOctetString<der::InBitString<der::SetOf<der::OctetString>>>> twice{};
  der::Implicit<4, der::Set<Unordered>> unordered{};
};

struct Tree {
  der::SequenceOf<Tree> branches{};
};

}  // namespace derkit::test
