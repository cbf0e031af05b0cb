// Each case must fail to compile, with the words after it; what follows a semicolon must be in the message too.
// tests/programs/compile_test.py defines one macro at a time.
#include "der/der.h"

namespace der = derkit::der;

#if defined(SAME_TAG_IN_CHOICE)  // two alternatives of a CHOICE have one tag; (First = |alike<)[\w:]*Implicit<0
using Schema =
    der::Choice<der::Null, der::Implicit<0, der::Null>, der::Choice<der::Integer, der::Explicit<0, der::Null>>>;
#elif defined(AMBIGUOUS_OPTIONAL)  // an OPTIONAL or DEFAULT member cannot be told from the next field; "first".*"third"
struct Schema {
  der::Optional<der::Integer> first;
  der::Default<der::Boolean, false> second;
  der::Integer third;
};
#elif defined(IMPLICIT_CHOICE)     // IMPLICIT cannot tag a CHOICE or an ANY
using Schema = der::Implicit<0, der::Choice<der::Null, der::Integer>>;
#elif defined(IMPLICIT_ANY)        // IMPLICIT cannot tag a CHOICE or an ANY
using Schema = der::Implicit<0, der::Any>;
#elif defined(NO_DESCRIPTOR)       // a member of this schema is no descriptor
struct Schema {
  der::Integer fine;
  int wrong;
};
#elif defined(SAME_TAG_IN_SET)     // two members of a SET have one tag; "first".*"third"
struct Members {
  der::Integer first;
  der::Null second;
  der::Integer third;
};
using Schema = der::Set<Members>;
#elif defined(DEFINED_BY_NOTHING)  // a DefinedBy member needs an Oid member before it
struct Schema {
  der::Null first;
  der::DefinedBy<der::Otherwise<der::Any>> value;
};
#elif defined(BAD_OID)             // this is no OID
using Schema = der::Null;
constexpr der::Oid id = der::oid<"3.1">;
#elif defined(TEMPORARY_BUFFER)    // deleted
using Schema = der::Null;
const auto dangling = der::decode<Schema>(der::Buffer{5, 0});
#elif defined(BUILT_IN_TYPE)       // a built-in type is no descriptor
using Schema = der::Explicit<0, int>;
#elif defined(BASE_CLASS)          // a schema struct cannot have a base class
struct Base {
  der::Integer first;
};
struct Schema : Base {
  der::Null second;
};
#elif defined(TOO_MANY_MEMBERS)    // a schema struct has too many members
#define TEN(x) x##0, x##1, x##2, x##3, x##4, x##5, x##6, x##7, x##8, x##9
#define SEVENTY(x) TEN(x##0), TEN(x##1), TEN(x##2), TEN(x##3), TEN(x##4), TEN(x##5), TEN(x##6)
struct Schema {
  der::Null SEVENTY(a), SEVENTY(b), SEVENTY(c);
};
#elif defined(EXTRA_MEMBER)         // a type derived from a descriptor has a member of its own
struct Ticket {
  der::Optional<der::Integer> seat;
  der::Boolean paid;
};
struct Schema : der::Explicit<1, Ticket> {
  der::Boolean extra;
};
#elif defined(WRONG_KEY_MEMBER)     // a DefinedByMember must name an Oid member before it
struct Schema {
  der::Oid type;
  der::Integer number;
  der::DefinedByMember<1, der::Otherwise<der::Any>> value;
};
#elif defined(EARLY_ELLIPSIS)       // an Ellipsis must be the last member
struct Schema {
  der::Ellipsis later;
  der::Null last;
};
#elif defined(TAG_AROUND_OPTIONAL)  // a tag goes inside Optional or Default
using Schema = der::Explicit<0, der::Optional<der::Null>>;
#elif defined(CHANGE_TO_A_COPY)     // (discards qualifiers|no viable overloaded|no match for)
struct Schema {
  der::Integer seat;
};
void change(der::SequenceOf<Schema> list) { list.front().seat = 5; }
#elif defined(NO_SIZE)              // SIZE needs a list, a string
using Schema = der::Sized<der::Integer, 1, 2>;
#elif defined WITH_WARNINGS         // These build, and each has a part that does nothing.
constexpr der::Oid one = der::oid<"2.999.1">;
constexpr der::Oid same = der::oid<"2.999.1">;
constexpr der::Oid other = der::oid<"2.999.2">;
struct Schema {
  der::Oid type;
#if WITH_WARNINGS == 0
  der::DefinedBy<der::Case<one, der::Null>, der::Case<same, der::Integer>> twice;
#elif WITH_WARNINGS == 1
  der::DefinedBy<der::Case<one, der::Null>, der::Otherwise<der::Any>, der::Case<other, der::Null>> late;
#elif WITH_WARNINGS == 2
  der::Tolerant<der::Integer, der::Errc::non_minimal_integer, 32> high;
#else
  der::Sized<der::Tolerant<der::OctetString, der::Errc::size_out_of_range, 0>, 1> inside;
#endif
};
#else
using Schema = der::Null;
#endif

bool decodes(der::Bytes bytes) { return der::decode<Schema>(bytes).has_value(); }
