#pragma once

#include "bench/handcoded/parse.h"
#include "bench/schema_made.h"

namespace derkit::test {

/// Whether the schema-made and the hand-coded parsers give one answer on these bytes, and read the same fields.
inline bool same_as_hand_coded(der::Bytes bytes) {
  constexpr pkix::Policy strict{.strict = true};
  const handcoded::Span input{bytes.data(), bytes.size()};
  handcoded::Pkcs10 request{};
  handcoded::List list{};
  const auto parsed = pkcs10::parse(bytes, strict);
  const auto messages = crmf::parse(bytes, strict);
  if (handcoded::parse_pkcs10(input, request) != parsed.has_value() ||
      handcoded::parse_crmf(input, list) != messages.has_value())
    return false;
  // A request that is alone reads the same in one pass as in two, and any other is refused.
  const std::uintptr_t alone = messages && messages->size() == 1 ? bench::read_crmf(bytes) : 0;
  const auto one = crmf::parse_one(bytes, strict);
  if (one.has_value() != (alone != 0) || handcoded::read_one_crmf(input) != alone ||
      (one && bench::read_one_crmf(bytes) != alone))
    return false;
  if (parsed) {
    return bench::read_pkcs10(bytes) == handcoded::read_pkcs10(input) &&
           request.subject.count == parsed->info.subject.size() &&
           request.attributes.count == parsed->info.attributes.size() &&
           request.attributes_unsorted != parsed->deviations.empty();
  }
  return !messages || (bench::read_crmf(bytes) == handcoded::read_crmf(input) && list.count == messages->size());
}

}  // namespace derkit::test
